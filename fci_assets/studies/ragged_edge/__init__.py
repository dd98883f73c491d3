"""How well each way of filling the ragged edge does."""
