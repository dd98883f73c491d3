"""`lag_choice.choose_plainly`, from cross products that each origin adds its new rows to."""

import numpy as np

from fci_assets.models.arrays import Floats, Integers
from fci_assets.models.forecast.kernels.elementary import dot, kernel, step
from fci_assets.models.forecast.lag_choice import FEWEST_OWN, FIRST, MOST_OTHER, MOST_OWN, STOP, Candidates
from fci_assets.models.regression import NEGLIGIBLE


def choose_quickly(candidates: Candidates) -> tuple[Floats, Floats, Integers]:
    size, origins = len(candidates.columns), len(candidates.samples)
    coefficients, squares, sizes = (
        np.empty((origins, size - 1)),
        np.empty(origins),
        np.empty(origins, np.int64),
    )
    _choose(candidates, np.empty((2, size, size)), np.empty(size, np.int64), coefficients, squares, sizes)
    return coefficients, squares, sizes


@kernel
def _choose(
    candidates: Candidates,
    work: Floats,
    used: Integers,
    coefficients: Floats,
    squares: Floats,
    sizes: Integers,
) -> None:
    columns, samples = candidates.columns, candidates.samples
    outcome, products, factor, first, summed = len(columns) - 1, work[0], work[1], -1, 0
    for origin in range(len(samples)):
        stop, most_own = samples[origin, STOP], samples[origin, MOST_OWN]
        afresh = samples[origin, FIRST] != first or stop < summed
        if afresh:
            first = summed = samples[origin, FIRST]
        for a in range(len(columns)):
            for b in range(a + 1):
                added = dot(columns[a, summed:stop], columns[b, summed:stop])
                products[a, b] = added if afresh else products[a, b] + added
        summed, best, floor = stop, np.inf, 1e3 * NEGLIGIBLE * products[outcome, outcome] + 1e-290
        penalty = np.exp(2 / (stop - first))  # AIC ranks as the sum of squares times this for each regressor
        factored = int(np.intp(0))  # a plain 0 would have its own copy of the step compiled
        for lags in range(1, samples[origin, MOST_OTHER] + 1):
            fixed = 1 + candidates.width * lags
            count = fixed + most_own
            for a in range(count):
                used[a] = a if a < fixed else candidates.own + a - fixed
            used[count] = outcome
            _factorise(products, used[: count + 1], factor, factored)
            factored, left, price, kept = fixed, products[outcome, outcome], 1.0, 0
            for a in range(count):
                left, price = left - factor[count, a] * factor[count, a], price * penalty
                if a + 1 >= fixed + samples[origin, FEWEST_OWN] and max(left, floor) * price < best:
                    best, kept, squares[origin] = max(left, floor) * price, a + 1, max(left, 0.0)
            if kept:
                sizes[origin], beta = kept, coefficients[origin]
                for a in range(len(beta)):
                    beta[a] = 0.0
                for a in range(kept - 1, -1, -1):
                    rest = factor[count, a]
                    for b in range(a + 1, kept):
                        rest -= factor[b, a] * beta[used[b]]
                    beta[used[a]] = rest * factor[a, a]
        if best == np.inf:  # the data overflow
            sizes[origin], squares[origin] = 1, np.nan


@step
def _factorise(products: Floats, used: Integers, factor: Floats, done: int) -> None:
    """Cholesky's factor from row `done` on, with the diagonal inverted. A redundant column is left zero."""
    for a in range(done, len(used)):
        for b in range(a + 1):
            left = products[used[a], used[b]]
            for c in range(b):
                left -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = left * factor[b, b]
            else:
                factor[a, a] = 1 / np.sqrt(left) if left > NEGLIGIBLE * products[used[a], used[a]] else 0.0
