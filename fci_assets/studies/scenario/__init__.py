"""The paths that follow a given shock or path, against the baseline."""
