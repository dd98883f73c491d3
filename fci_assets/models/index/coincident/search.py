"""The choice of leaders on a hold-out, and the weights that follow (Eklund 2007, eq. 11, section 5.2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.index.coincident.elimination import eliminate
from fci_assets.models.parallel import Mapper, one_thread
from fci_assets.models.var import choose_lags, fit_var, largest_root

_MODELS_PER_TASK = 7


@dataclass(frozen=True)
class Trial:
    """One choice of leaders, estimated without the hold-out.

    Attributes:
        leaders: Their names.
        errors: Months held out by coincident variables: the forecast errors, in standard deviations.
        coefficients: How many are left after the elimination.
        largest_root: The modulus. Below one the VAR is stable.
        score: The root mean square of all the errors.
    """

    leaders: tuple[str, ...]
    errors: Floats
    coefficients: int
    largest_root: float

    @property
    def score(self) -> float:
        return float(rmsfe(self.errors.ravel()))


def rmsfe(errors: Floats) -> Floats:
    """The root mean squared forecast error of each column."""
    return np.asarray(np.sqrt((errors**2).mean(axis=0)))


def inverse_rmsfe_weights(rmsfes: Floats) -> Floats:
    """Equation 11."""
    return np.asarray((1 / rmsfes) / (1 / rmsfes).sum())


def search_leaders(
    coincident: pd.DataFrame,
    pool: pd.DataFrame,
    count: int,
    *,
    lags: int = 8,
    hold_out: int = 9,
    significance: float = 0.05,
    mapper: Mapper = map,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> list[Trial]:
    """Every choice of `count` leaders from the `pool` that can be estimated, the best first.

    The best has the smallest errors over the last `hold_out` months, among those that are stable.
    """
    choices = list(combinations(pool.columns, count))
    tasks = [choices[first : first + _MODELS_PER_TASK] for first in range(0, len(choices), _MODELS_PER_TASK)]
    outcomes: list[Trial | ValueError] = []
    for done in mapper(partial(_try, coincident, pool, lags, hold_out, significance), tasks):
        outcomes += done
        progress(len(outcomes), len(choices))
    trials = [outcome for outcome in outcomes if isinstance(outcome, Trial)]
    if not trials:
        raise ValueError(f"no choice of leaders can be estimated: {outcomes[0]}")
    return sorted(trials, key=lambda trial: (trial.largest_root >= 1, trial.score))


def _try(
    coincident: pd.DataFrame,
    pool: pd.DataFrame,
    lags: int,
    hold_out: int,
    significance: float,
    choices: Sequence[tuple[str, ...]],
) -> list[Trial | ValueError]:
    outcomes: list[Trial | ValueError] = []
    with one_thread():  # matrices this small only lose by threads
        for leaders in choices:
            values = np.column_stack([coincident, pool[list(leaders)]])
            try:
                model = eliminate(values[:-hold_out], lags, significance=significance)
            except ValueError as error:
                outcomes.append(error)
                continue
            errors = (values[-hold_out:] - model.forecast(hold_out))[:, : coincident.shape[1]]
            root = float(largest_root(model.coefficients))
            outcomes.append(Trial(leaders, errors, int(model.included.sum()), root))
    return outcomes


def autoregression_errors(values: Floats, steps: int, max_lags: int) -> Floats:
    """The benchmark: over the last `steps` rows, each column's errors from its own AR, with lags by AIC."""
    errors = []
    for column in values.T[:, :, None]:
        past = column[:-steps]
        model = fit_var(past, choose_lags(past, max_lags, criterion="aic"))
        errors.append(column[-steps:] - model.forecast(steps))
    return np.hstack(errors)
