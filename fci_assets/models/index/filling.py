"""Values that were not observed: the months between quarters, and the ragged edge (Metiu 2022, app. A)."""

import numpy as np

from fci_assets.models.arrays import Floats

# With fewer changes than this, an autoregression is mostly noise and the last value is carried forward.
FEWEST_CHANGES = 8
LARGEST_ROOT = 0.98


def cubic_convolution(values: Floats, steps: int) -> Floats:
    """Put `steps - 1` points between each pair of equally spaced values (Keys 1981, with a = -0.5).

    The ends use Keys's boundary condition, so a quadratic is reproduced exactly. Two values are joined by
    a line.
    """
    if len(values) < 3:
        return np.linspace(values[0], values[-1], (len(values) - 1) * steps + 1)
    before = 3 * values[0] - 3 * values[1] + values[2]
    after = 3 * values[-1] - 3 * values[-2] + values[-3]
    padded = np.concatenate([[before], values, [after]])
    neighbours = np.column_stack([padded[:-3], padded[1:-2], padded[2:-1], padded[3:]])
    kernel = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2
    powers = (np.arange(steps) / steps) ** np.arange(4)[:, None]
    return np.append(neighbours @ (kernel @ powers), values[-1])


def extend_by_ar1(values: Floats, steps: int, *, logs: bool = False) -> Floats:
    """The next `steps` values by an AR(1), with an intercept, in first differences or log differences.

    Missing values before the last one are passed over. The root is kept inside the unit circle, so that a
    fill never explodes.
    """
    levels = np.log(values) if logs else values
    changes = np.diff(levels)
    usable = ~np.isnan(changes[:-1] + changes[1:])
    earlier, later = changes[:-1][usable], changes[1:][usable]
    if len(later) < FEWEST_CHANGES:
        return np.full(steps, values[-1])
    centred = earlier - earlier.mean()
    spread = centred @ centred
    root = min(max(centred @ later / spread, -LARGEST_ROOT), LARGEST_ROOT) if spread > 0 else 0.0
    drift = (later.mean() - root * earlier.mean()) / (1 - root)
    surprise = 0.0 if np.isnan(changes[-1]) else changes[-1] - drift
    path: Floats = levels[-1] + np.cumsum(drift + surprise * root ** np.arange(1, steps + 1))
    return np.exp(path) if logs else path
