"""From a grid of cells to series. Every tabular format is read by this one route."""
