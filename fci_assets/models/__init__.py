"""The mathematics: arrays and frames in, result objects out. Nothing here reads a file or a spec."""
