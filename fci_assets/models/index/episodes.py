"""Judging an index by its history: when it was tight, and how well it tells recessions from other times."""

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.runs import runs


def tight_episodes(
    index: ArrayLike, *, threshold: float = 1.0, margin: float = 0.5, pause: int = 2
) -> list[range]:
    """Find the spells in which an index reaches a threshold.

    Args:
        index: The readings, one a month.
        threshold (default 1.0): What a spell must reach, in the index's units.
        margin (default 0.5): A spell lasts while the index is within this of the threshold, so that a reading
            which hovers there makes one episode.
        pause (default 2): Spells this many months apart, or fewer, are joined.

    Returns:
        Each spell's positions.

    Example:
        >>> tight_episodes([0.0, 0.6, 1.4, 0.7, 0.1, 0.0, 0.2, 0.8, 0.3])
        [range(1, 4)]
    """
    index = np.asarray(index, dtype=float)
    spells: list[range] = []
    for run in runs(index >= threshold - margin):
        if spells and run.start - spells[-1].stop <= pause:
            spells[-1] = range(spells[-1].start, run.stop)
        else:
            spells.append(run)
    return [spell for spell in spells if np.nanmax(index[spell.start : spell.stop]) >= threshold]


def area_under_roc(values: Floats, events: Flags) -> float:
    """The chance that a month with the event reads higher than one without. A tie counts half."""
    inside, outside = values[events], np.sort(values[~events])
    if not len(inside) or not len(outside):
        raise ValueError("there must be months with the event and months without")
    below = np.searchsorted(outside, inside, "left") + np.searchsorted(outside, inside, "right")
    return float(below.mean() / 2 / len(outside))
