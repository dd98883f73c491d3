"""The part of a ragged sample that can be used."""

import numpy as np

from fci_assets.models.arrays import Flags


def longest_run(present: Flags) -> slice:
    """The longest stretch without a gap, and the earliest of those that are equally long."""
    starts, stops = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2).T
    if not len(starts):
        return slice(0, 0)
    longest = (stops - starts).argmax()
    return slice(int(starts[longest]), int(stops[longest]))
