"""Array types, and the lag matrix that every time-series model starts from."""

from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]


def lag_matrix(values: Floats, count: int) -> Floats:
    """The `count` latest values at each time, newest first. The first row belongs to time `count - 1`.

    With several variables the columns run lag by lag, so that dropping the last ones drops the oldest lags.
    """
    windows = sliding_window_view(values.reshape(len(values), -1), count, axis=0)
    return windows[:, :, ::-1].transpose(0, 2, 1).reshape(len(windows), -1)
