"""Whether the index, and each of its indicators, helps to forecast the targets."""
