"""`paths.mean_paths`, compiled. Draws lie side by side, so that every inner loop is vectorised.

The time goes into multiplications, so the paths are kept standardised and in single precision, which
doubles their rate. That costs about 1e-6 of a standard deviation, far below the simulation's own error.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats
from fci_assets.models.compiling import Function, cached_jit
from fci_assets.models.var.transition.model import Lstvar

Singles: TypeAlias = NDArray[np.float32]
single = np.float32

LANES = 336


def _compiled(function: Function) -> Function:
    relaxed = {"contract", "reassoc", "nsz"}  # not "nnan" or "ninf": an explosive path must show
    return cached_jit(function, forceinline=True, fastmath=relaxed)


def mean_paths(model: Lstvar, starts: Floats, impulses: Floats, rows: NDArray[np.uint16]) -> Floats:
    size, lags = model.size, model.linear.lags
    centre, scale = model.outcome.mean(axis=0), model.outcome.std(axis=0)
    centres, scales = np.tile(centre, lags), np.tile(scale, lags)
    # The kernel keeps months oldest first and the constant last, the reverse of `regressors`.
    order = np.arange(1, 1 + size * lags).reshape(lags, size)[::-1].ravel()
    both = np.stack([model.lower, model.shift])
    constants = both[:, 0] + centres @ both[:, order] - [centre, np.zeros(size)]
    slopes = np.concatenate([both[:, order] * scales[:, None], constants[:, None]], axis=1) / scale
    switches, curves = np.empty(size, dtype=np.int64), np.empty((size, 2))
    for transition in model.transitions:
        at, equations = int(np.argmax(order == transition.switch.column(size))), list(transition.equations)
        switches[equations] = at
        curves[equations] = (
            transition.speed * scales[at] / transition.spread,
            (transition.threshold - centres[at]) / scales[at],
        )
    inputs = (
        slopes.transpose(2, 0, 1),
        curves,
        (starts[:, order] - centres) / scales,
        impulses / scale,
        model.residuals.ravel() / np.tile(scale, len(model.outcome)),
    )
    sums = np.zeros((len(starts), len(impulses), rows.shape[1], size))
    _kernel(size, size * lags)(
        *(np.ascontiguousarray(part, dtype=single) for part in inputs),
        switches,
        len(model.transitions) == 1,
        rows,
        sums,
    )
    means: Floats = centre + scale * sums / rows.shape[2]
    return means


@cache
def _kernel(size: int, width: int) -> Callable[..., None]:
    """Compiled once for each shape of model, so that the loop over the regressors is unrolled."""

    @_compiled
    def simulate(
        slopes: Singles,
        curves: Singles,
        starts: Singles,
        impulses: Singles,
        residuals: Singles,
        switches: NDArray[np.int64],
        shared: bool,
        rows: NDArray[np.uint16],
        sums: Floats,
    ) -> None:
        steps, draws = rows.shape[1:]
        paths = _aligned(len(impulses) * (width + steps * size) * LANES).reshape(len(impulses), -1)
        innovations, weights = _aligned(size * LANES), _aligned(LANES)
        for start in range(len(starts)):
            for path in paths:
                for column in range(width):
                    path[column * LANES : column * LANES + min(LANES, draws)] = starts[start, column]
            for first in range(0, draws, LANES):
                lanes = min(LANES, draws - first)
                for step in range(steps):
                    picks = rows[start, step, first:]
                    for lane in range(lanes):
                        for i in range(size):
                            innovations[i * LANES + lane] = residuals[np.uint64(picks[lane] * size + i)]
                    for impulse in range(len(impulses)):
                        past = paths[impulse, step * size * LANES :]
                        for i in range(size):
                            if i == 0 or not shared:
                                z, speed, threshold = (
                                    np.uint64(switches[i] * LANES),
                                    curves[i, 0],
                                    curves[i, 1],
                                )
                                for lane in range(lanes):
                                    weights[lane] = _logistic(speed * (past[z + np.uint64(lane)] - threshold))
                            constant = slopes[i, 0, width] + (
                                impulses[impulse, i] if step == 0 else single(0)
                            )
                            total = single(0)
                            for lane in range(lanes):
                                lower, shift = constant + innovations[i * LANES + lane], slopes[i, 1, width]
                                for column in range(width):
                                    lower += slopes[i, 0, column] * past[column * LANES + lane]
                                    shift += slopes[i, 1, column] * past[column * LANES + lane]
                                value = lower + weights[lane] * shift
                                past[(width + i) * LANES + lane] = value
                                total += value
                            sums[start, impulse, step, i] += total

    return simulate


@_compiled
def _logistic(x: np.float32) -> np.float32:
    """1 / (1 + exp(-x)), in arithmetic that vectorises: a Padé ratio for exp(x / 8), squared three times."""
    r = min(max(x, single(-20)), single(20)) * single(1 / 8)
    square = r * r
    even = single(1) + square * (single(3 / 28) + square * single(1 / 1680))
    odd = r * (single(1 / 2) + square * single(1 / 84))
    up, down = even + odd, even - odd
    for _ in range(3):
        up, down = up * up, down * down
    return up / (up + down)


@_compiled
def _aligned(length: int) -> Singles:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(length + 16, dtype=single)
    skip = -np.int64(spare.ctypes.data // 4) % 16
    return spare[skip : skip + length]
