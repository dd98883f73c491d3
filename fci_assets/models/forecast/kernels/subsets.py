"""`discounted.average_plainly`, at a cost for each model that does not grow with its size.

A discounted regression is weighted least squares, and under a g-prior every model's normal equations are
part of one matrix. Border it with the outcome (Y) and with the regressors of the row to be forecast (X).
Eliminating a model's regressors then leaves its residual sum of squares at YY, minus its forecast at YX, and
minus x'C*x at XX. A model is one elimination away from the model without its last regressor, so the subsets
are walked as a tree (Furnival 1971), and half of them need only those three entries.

Each entry is a vector over time, so every loop vectorises. Position 0 holds the training rows' own cross
products, for the prior's S, and position t + 1 what is known after row t. Only the path from the root to the
current model is held, so memory does not grow with the number of models.
"""

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.discounted import COLLINEAR, FIELDS, Regressions
from fci_assets.models.forecast.kernels.elementary import accumulate, kernel, log, step
from fci_assets.models.forecast.kernels.weighing import (
    add_model,
    add_products,
    close_summary,
    raise_references,
)

# The rows of the work space.
_RATIO, _SQUARES, _MEAN, _NOISE, _SCALE, _DENSITY, _EVIDENCE, _SHARE = range(8)


@kernel
def average_quickly(group: Regressions) -> tuple[Floats, Floats]:
    size, rows = group.design.shape
    free, times = size - group.common, rows - group.horizon + 1
    levels = 1 + (group.common + 1 if group.single else size)
    summary = np.empty((len(group.discounts), FIELDS + 2 * size, group.kept))
    own = np.empty((3, len(group.discounts), free if group.single else 1 << free, group.itemised))
    tree, inverses = np.empty((levels, size + 2, size + 2, times)), np.empty((levels, times))
    # For the models under each node of the path: their weighted coefficients, and last their weight.
    below = np.empty((levels, size + 1, group.kept))
    work, path = np.empty((8, times)), np.empty((2, levels + 1), np.int64)
    for d in range(len(group.discounts)):
        _cross_products(group, group.discounts[d], tree[0])
        _walk(group, group.discounts[d], tree, inverses, below, work, path, summary[d], own[:, d])
    return summary, own


@step
def _walk(
    group: Regressions,
    discount: float,
    tree: Floats,
    inverses: Floats,
    below: Floats,
    work: Floats,
    path: NDArray[np.int64],
    summary: Floats,
    own: Floats,
) -> None:
    size, common, count = len(group.design), group.common, len(group.freedom)
    pivots, codes, kept = path[0], path[1], slice(count - group.kept, count)
    summary[:], below[:] = 0.0, 0.0
    level, pivot, codes[0], seen = 0, 0, 0, 0
    while level > 0 or pivot == 0:
        if pivot < size:  # down, to the model that has this regressor too
            rest = size if group.single and pivot >= common else pivot + 1
            _eliminate(group, tree, level, pivot, rest, inverses[level], work[_RATIO])
            pivots[level] = pivot
            code = codes[level + 1] = codes[level] + (1 << (pivot - common) if pivot >= common else 0)
            level += 1
            if pivot >= (common if group.single else common - 1):
                _forecast(group, discount, tree[level], work)
                evidence, density = work[_EVIDENCE][kept], work[_DENSITY][kept]
                mean, noise, scale = work[_MEAN][kept], work[_NOISE][kept], work[_SCALE][kept]
                raise_references(summary, below, evidence, density, seen == 0)
                add_model(summary, below[level, size], evidence, density, mean, noise, scale, code)
                at = seen if group.single else code
                for t in range(-group.itemised, 0):
                    own[0, at, t], own[1, at, t], own[2, at, t] = evidence[t], mean[t], scale[t]
                seen += 1
            pivot = rest
        else:  # up, and on to the next regressor unless every model must have this one
            level -= 1
            pivot = pivots[level]
            rest = size if group.single and pivot >= common else pivot + 1
            _substitute(tree[level, pivot], inverses[level], pivot, rest, below, level, summary, work[_SHARE])
            pivot = pivot + 1 if pivot >= common else size
    close_summary(summary, below[0])


@step
def _cross_products(group: Regressions, discount: float, matrix: Floats) -> None:
    size, learned = len(group.design), matrix.shape[2] - 1
    for a in range(size + 1):
        left = group.design[a] if a < size else group.y
        for b in range(a, size + 1):
            if group.single and group.common <= a < b < size:
                continue
            right, sums = group.design[b] if b < size else group.y, matrix[a, b, 1:]
            for t in range(learned):
                sums[t] = left[t] * right[t]
            trained = 0.0
            for t in range(group.training):
                trained += sums[t]
            matrix[a, b, 0] = trained
            accumulate(sums, discount, group.precision[a, b] if b < size else 0.0)
        if a < size:
            border, ahead = matrix[a, size + 1], left[group.horizon - 1 :]
            for t in range(learned + 1):
                border[t] = ahead[t]
    matrix[size, size + 1], matrix[size + 1, size + 1] = 0.0, 0.0


@step
def _eliminate(
    group: Regressions, tree: Floats, level: int, pivot: int, rest: int, inverse: Floats, ratio: Floats
) -> None:
    """Fill the next level, from row `rest` on. A redundant regressor changes nothing."""
    size, row = len(group.design), tree[level, pivot]
    left, whole = row[pivot], tree[0, pivot, pivot]
    for t in range(len(inverse)):
        inverse[t] = 1 / left[t] if left[t] > COLLINEAR * whole[t] + 1e-290 else 0.0
    for a in range(rest, size + 2):
        across = row[a]
        for t in range(len(inverse)):
            ratio[t] = across[t] * inverse[t]
        for b in range(a, size + 2):
            if group.single and group.common <= a < b < size:
                continue
            old, new, down = tree[level, a, b], tree[level + 1, a, b], row[b]
            for t in range(len(inverse)):
                new[t] = old[t] - ratio[t] * down[t]


@step
def _forecast(group: Regressions, discount: float, matrix: Floats, work: Floats) -> None:
    """One model's forecasts, their log densities (A.27), and its log evidence when each was made (A.25)."""
    size, first, horizon, freedom = len(group.design), group.training, group.horizon, group.freedom
    # A.16. The squared error over Q is what a row adds to the discounted residual sum of squares.
    before, after, squares = matrix[size, size], matrix[size, size, 1:], work[_SQUARES, 1:]
    for t in range(len(squares)):
        squares[t] = max(after[t] - discount * before[t], 0.0)
    squares[0] = max(after[0], 0.0)
    accumulate(squares, group.variance_discount, max(before[0], 0.0) / (first - 1))

    squares, forecast, spread = work[_SQUARES, first:], matrix[size, -1, first:], matrix[-1, -1, first:]
    mean, noise, scale, density = work[_MEAN], work[_NOISE], work[_SCALE], work[_DENSITY]
    drift, outcomes = 1 + horizon * (1 / discount - 1), group.y[first - 1 + horizon :]
    for t in range(len(freedom)):
        noise[t] = max(squares[t] / freedom[t], group.least_variance)
        scale[t] = noise[t] * (1 - drift * spread[t])
    for t in range(len(freedom)):
        mean[t] = -forecast[t]
    for t in range(len(freedom)):
        n, error = freedom[t], outcomes[t] - mean[t]
        density[t] = -0.5 * (log(scale[t]) + (n + 1) * log(1 + error * error / (n * scale[t])))

    work[_EVIDENCE, :horizon] = 0.0
    evidence, tempering = work[_EVIDENCE, horizon : len(freedom)], group.forgetting / horizon
    for t in range(len(evidence)):
        evidence[t] = tempering * density[t]
    accumulate(evidence, group.forgetting, 0.0)


@step
def _substitute(
    row: Floats,
    inverse: Floats,
    pivot: int,
    rest: int,
    below: Floats,
    level: int,
    summary: Floats,
    share: Floats,
) -> None:
    """Hand a finished branch to its parent. Back substitution is linear, so it serves a weighted sum of
    models as it does one."""
    size, kept = below.shape[1] - 1, below.shape[2]
    branch, parent, skipped = below[level + 1], below[level], len(inverse) - kept
    share, weight = share[:kept], branch[size]
    share[:] = 0.0
    for a in range(rest, size):
        add_products(share, row[a, skipped:], branch[a])
    outcome, inverse, coefficient = row[size, skipped:], inverse[skipped:], parent[pivot]
    for t in range(kept):
        coefficient[t] += (weight[t] * outcome[t] - share[t]) * inverse[t]
    included = summary[FIELDS + pivot]
    for t in range(kept):
        included[t] += weight[t]
    for a in range(rest, size + 1):
        source, target = branch[a], parent[a]
        for t in range(kept):
            target[t] += source[t]
            source[t] = 0.0
