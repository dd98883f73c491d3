"""The mathematics: arrays and frames in, result objects out. Nothing here reads a file or a spec.

The public names are those in the `__all__` of the packages below this one. See docs/methods/README.md.
Their examples assume `np`, `pd` and the names of their own package. In equations, dy is the change in y.
"""
