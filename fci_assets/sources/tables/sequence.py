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
