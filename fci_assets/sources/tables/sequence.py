"""What the order of a series' rows says about labels that are wrong or come twice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Mislabelled(NamedTuple):
    position: int
    expected: int
    """The period that its neighbours leave room for."""


def mislabelled(periods: NDArray[np.int64]) -> list[Mislabelled]:
    """The rows that break an otherwise orderly run, just where a period is absent.

    `periods` are numbered so that one follows another by 1, and stand in the order of the file.
    """
    if len(periods) < 4:
        return []
    before, own, after = periods[:-2], periods[1:-1], periods[2:]
    between = (before + after) // 2
    step = np.sign(np.median(np.diff(periods))) or 1
    odd = np.flatnonzero((after - before == 2 * step) & (own != between))
    odd = odd[~np.isin(between[odd], periods)]
    mended = periods.copy()
    mended[odd + 1] = between[odd]
    if (np.diff(mended) == step).mean() < 0.9:
        return []
    return [Mislabelled(int(at) + 1, int(between[at])) for at in odd]


def turn_within_a_year(periods: NDArray[np.int64], per_year: int) -> int | None:
    """The row at which an orderly run passes from December to January, or back, and keeps its year."""
    steps = np.diff(periods)
    for step in (1, -1) if len(periods) > 5 else ():
        turns = np.flatnonzero((steps == step * (1 - per_year)) & (np.diff(periods // per_year) == 0))
        if len(turns) and not ((steps - step) % per_year).any() and len(np.unique(periods)) == len(periods):
            return int(turns[0]) + 1
    return None
