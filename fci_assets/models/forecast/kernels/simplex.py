"""Quantile regression by the simplex method of Barrodale and Roberts (1973), on a sample that grows.

The solution fits one row exactly for each coefficient: the basis. A step lets one of those rows go, moves
the plane for as long as the loss falls, and takes in the row that stops it. Each sample starts from the
solution of the one before, which is seldom more than a step away.
"""

import numpy as np

from fci_assets.models.arrays import Floats, Integers
from fci_assets.models.forecast.kernels.elementary import dot, kernel, step

_FLAT = 1e-11
_MOST_STEPS = 10_000


def solve_quickly(y: Floats, design: Floats, levels: Floats, stops: Integers) -> Floats:
    size = len(design)
    coefficients = np.empty((len(stops), len(levels), size))
    work, small = np.empty((7, len(y) + 1)), np.empty((size + 3, size))
    _solve(y, design, levels, stops, coefficients, work, small, np.empty(size, np.int64))
    return coefficients


@kernel
def _solve(
    y: Floats,
    design: Floats,
    levels: Floats,
    stops: Integers,
    coefficients: Floats,
    work: Floats,
    small: Floats,
    basis: Integers,
) -> None:
    size = len(design)
    # Along edge k the fit rises by one at basis row k, and stays as it is at the others.
    edges, beta, pull, bulk = small[:size], small[size], small[size + 1], small[size + 2]
    for at in range(len(levels)):
        level, rows = levels[at], 0
        for k in range(size):
            basis[k], beta[k], bulk[k] = -1, 0.0, 0.0  # until it has a row, edge k frees coefficient k
            for j in range(size):
                edges[k, j] = 1.0 if j == k else 0.0
        for sample in range(len(stops)):
            for i in range(rows, stops[sample]):
                work[0, i] = y[i]
                for j in range(size):
                    work[0, i] -= beta[j] * design[j, i]
                    bulk[j] += abs(design[j, i])
            rows = stops[sample]
            residuals, signs, moves = work[0, :rows], work[1, :rows], work[2, :rows]
            for _ in range(_MOST_STEPS):
                for i in range(rows):
                    signs[i] = level - 1 if residuals[i] < 0 else level if residuals[i] > 0 else 0.0
                for j in range(size):
                    pull[j] = dot(signs, design[j])
                edge, sense, descent = -1, 0.0, 0.0
                for k in range(size):
                    along, rounding = 0.0, 0.0
                    for j in range(size):
                        along += pull[j] * edges[k, j]
                        rounding += _FLAT * bulk[j] * abs(edges[k, j])
                    gain = abs(along) - (0.0 if basis[k] < 0 else 1 - level if along > 0 else level)
                    if gain > rounding and gain > descent:
                        edge, sense, descent = k, 1.0 if along > 0 else -1.0, gain
                if edge < 0:
                    break
                for i in range(rows):
                    moves[i] = 0.0
                for j in range(size):
                    column, rate = design[j], sense * edges[edge, j]
                    for i in range(rows):
                        moves[i] += rate * column[i]
                for k in range(size):
                    if k != edge and basis[k] >= 0:
                        moves[basis[k]] = 0.0
                row = _stopping_row(residuals, moves, descent, work)
                if row < 0:
                    break
                distance = residuals[row] / moves[row]
                for i in range(rows):
                    residuals[i] -= distance * moves[i]
                residuals[row], basis[edge] = 0.0, row
                for j in range(size):
                    beta[j] += distance * sense * edges[edge, j]
                    edges[edge, j] *= sense / moves[row]
                for k in range(size):
                    lift = 0.0
                    for j in range(size if k != edge else 0):
                        lift += design[j, row] * edges[k, j]
                    for j in range(size):
                        edges[k, j] -= lift * edges[edge, j]
            for j in range(size):
                coefficients[sample, at, j] = beta[j]


@step
def _stopping_row(residuals: Floats, moves: Floats, descent: float, work: Floats) -> int:
    """Each row that the plane crosses takes its move off the descent. Select the one where it runs out."""
    distances, near, weights, below = work[3], work[4], work[5], work[6]
    for i in range(len(moves)):
        distances[i] = residuals[i] / moves[i]
    count = 0
    for i in range(len(moves)):
        near[count], weights[count] = distances[i], abs(moves[i])
        count += (distances[i] > 0) & (distances[i] < np.inf)
    found = -1.0
    while count:
        trial = near[count // 2]
        for i in range(count):
            below[i] = 1.0 if near[i] <= trial else 0.0
        crossed, kept = dot(below[:count], weights), 0
        is_past = crossed >= descent
        if is_past:
            found = trial
        else:
            descent -= crossed
        for i in range(count):
            distance = near[i]
            near[kept], weights[kept] = distance, weights[i]
            kept += distance < trial if is_past else distance > trial
        count = kept
    for i in range(len(moves)):
        if distances[i] == found and found > 0:
            return i
    return -1
