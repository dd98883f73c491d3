"""Unbroken stretches, such as the part of a ragged sample that can be used."""

import numpy as np

from fci_assets.models.arrays import Flags


def runs(flags: Flags) -> list[range]:
    """The positions of each unbroken stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def longest_run(flags: Flags) -> slice:
    """The earliest of the longest runs, or an empty slice."""
    longest = max(runs(flags), key=len, default=range(0))
    return slice(longest.start, longest.stop)
