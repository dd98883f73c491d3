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

from math import prod

import numpy as np

from fci_assets.models.arrays import Floats, Integers
from fci_assets.models.forecast.discounted import COLLINEAR, FIELDS, Regressions
from fci_assets.models.forecast.kernels.elementary import (
    accumulate,
    add_products,
    copy,
    dot,
    kernel,
    log,
    step,
)
from fci_assets.models.forecast.kernels.weighing import (
    add_model,
    close_summary,
    raise_references,
)

# The rows of the work space.
_RATIO, _SQUARES, _MEAN, _NOISE, _SCALE, _DENSITY, _EVIDENCE, _SHARE, _INVERSES = range(9)
_LINE = 8
"""Numbers in a cache line. Vectors are padded to whole lines."""


def average_quickly(group: Regressions) -> tuple[Floats, Floats]:
    size, rows = group.design.shape
    free, times = size - group.common, (rows - group.horizon + _LINE) // _LINE * _LINE
    depth = 1 if group.single else free
    summary = np.zeros((len(group.discounts), FIELDS + 2 * size, group.kept))
    own = np.empty((3, len(group.discounts), free if group.single else 1 << free, group.itemised))
    tree, work = _aligned(1 + depth, size + 2, size + 2, times), _aligned(_INVERSES + 2 * size, times)
    # For the models under each node of the path: their weighted coefficients, and last their weight.
    below = np.zeros((1 + group.common + depth, size + 1, group.kept))
    _walk(group, tree, work, below, np.zeros((2, size + 1), np.int64), summary, own)
    return summary, own


def _aligned(*shape: int) -> Floats:
    """An uninitialised array that starts on a cache line."""
    count = prod(shape)
    memory = np.empty(count + _LINE)
    start = -memory.__array_interface__["data"][0] // 8 % _LINE
    return memory[start : start + count].reshape(shape)


@kernel
def _walk(
    group: Regressions,
    tree: Floats,
    work: Floats,
    below: Floats,
    path: Integers,
    summary: Floats,
    own: Floats,
) -> None:
    """The regressors that every model has are eliminated in place, and each further one into a new matrix."""
    size, common, count = len(group.design), group.common, len(group.freedom)
    pivots, codes, kept = path[0], path[1], slice(count - group.kept, count)
    inverses, wholes = work[_INVERSES:], work[_INVERSES + size :]
    evidence, density = work[_EVIDENCE][kept], work[_DENSITY][kept]
    mean, noise, scale = work[_MEAN][kept], work[_NOISE][kept], work[_SCALE][kept]
    for d in range(len(group.discounts)):
        _cross_products(group, group.discounts[d], tree[0], wholes)
        level = pivot = seen = int(np.intp(0))  # a plain 0 would have its own copy of each step compiled
        while level > 0 or pivot == 0:
            if pivot < size:  # down, to the model that has this regressor too
                rest = size if group.single and pivot >= common else pivot + 1
                parent, matrix = tree[max(level - common, 0)], tree[max(level + 1 - common, 0)]
                _eliminate(group, parent, matrix, pivot, rest, wholes[pivot], inverses[level], work[_RATIO])
                code = codes[level] + (1 << (pivot - common) if pivot >= common else 0)
                pivots[level], codes[level + 1] = pivot, code
                level += 1
                if pivot >= (common if group.single else common - 1):
                    _forecast(group, group.discounts[d], matrix, work)
                    raise_references(summary[d], below, evidence, density, seen == 0)
                    add_model(summary[d], below[level, size], evidence, density, mean, noise, scale, code)
                    at = seen if group.single else code
                    for t in range(-group.itemised, 0):
                        own[0, d, at, t], own[1, d, at, t], own[2, d, at, t] = evidence[t], mean[t], scale[t]
                    seen += 1
                pivot = rest
            else:  # up, and on to the next regressor unless every model must have this one
                level -= 1
                pivot = pivots[level]
                rest = size if group.single and pivot >= common else pivot + 1
                row, first = tree[max(level - common, 0), pivot], group.training + count - group.kept
                _substitute(row, inverses[level], first, pivot, rest, below[level:], summary[d], work[_SHARE])
                pivot = pivot + 1 if pivot >= common else size
        close_summary(summary[d], below[0])


@step
def _cross_products(group: Regressions, discount: float, matrix: Floats, wholes: Floats) -> None:
    """Fill `matrix` with the bordered, discounted cross products, and `wholes` with its diagonal."""
    size, learned = len(group.design), len(group.y) - group.horizon
    for a in range(size + 2):
        for b in range(a, size + 2):
            if group.single and group.common <= a < b < size:
                continue
            entry, filled = matrix[a, b], learned + 1
            if b <= size:
                left, right = (
                    group.design[a] if a < size else group.y,
                    group.design[b] if b < size else group.y,
                )
                sums = entry[1:filled]
                for t in range(learned):
                    sums[t] = left[t] * right[t]
                entry[0] = dot(left[: group.training], right)
                accumulate(sums, discount, group.precision[a, b] if b < size else 0.0)
            elif a < size:
                copy(group.design[a, group.horizon - 1 :], entry)
            else:
                filled = 0
            padding = entry[filled:]
            for t in range(len(padding)):
                padding[t] = 0.0
        if a < size:
            copy(matrix[a, a], wholes[a])


@step
def _eliminate(
    group: Regressions,
    parent: Floats,
    matrix: Floats,
    pivot: int,
    rest: int,
    whole: Floats,
    inverse: Floats,
    ratio: Floats,
) -> None:
    """Fill `matrix` from row `rest` on. A redundant regressor changes nothing."""
    size, row = len(group.design), parent[pivot]
    left = row[pivot]
    for t in range(len(inverse)):
        inverse[t] = 1 / left[t] if left[t] > COLLINEAR * whole[t] + 1e-290 else 0.0
    for a in range(rest, size + 2):
        across = row[a]
        for t in range(len(inverse)):
            ratio[t] = -across[t] * inverse[t]
        for b in range(a, size + 2):
            if group.single and group.common <= a < b < size:
                continue
            old, new, down = parent[a, b], matrix[a, b], row[b]
            if pivot < group.common:
                add_products(new, ratio, down)
                continue
            for t in range(len(inverse)):
                new[t] = old[t] + ratio[t] * down[t]


@step
def _forecast(group: Regressions, discount: float, matrix: Floats, work: Floats) -> None:
    """One model's forecasts, their log densities (A.27), and its log evidence when each was made (A.25)."""
    size, first, horizon, freedom = len(group.design), group.training, group.horizon, group.freedom
    # A.16. The squared error over Q is what a row adds to the discounted residual sum of squares.
    before, after, squares = (
        matrix[size, size],
        matrix[size, size, 1:],
        work[_SQUARES, 1 : first + len(freedom)],
    )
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
    first: int,
    pivot: int,
    rest: int,
    below: Floats,
    summary: Floats,
    share: Floats,
) -> None:
    """Hand a finished branch to its parent. Back substitution is linear, so it serves a weighted sum of
    models as it does one."""
    size, kept = below.shape[1] - 1, below.shape[2]
    parent, branch = below[0], below[1]
    share, weight, outcome = share[:kept], branch[size], row[size, first:]
    for t in range(kept):
        share[t] = -weight[t] * outcome[t]
    for a in range(rest, size):
        add_products(share, row[a, first:], branch[a])
    inverse, coefficient, included = inverse[first:], parent[pivot], summary[FIELDS + pivot]
    for t in range(kept):
        coefficient[t] -= share[t] * inverse[t]
        included[t] += weight[t]
    for a in range(rest, size + 1):
        source, target = branch[a], parent[a]
        for t in range(kept):
            target[t] += source[t]
            source[t] = 0.0
