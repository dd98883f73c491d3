"""What 23 models say an exchange rate should be (Byrne, Korobilis and Ribeiro 2014, section 2.2 and B.1)."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.exchange.gap import FIRST_WINDOW, output_gap
from fci_assets.models.regression import NEGLIGIBLE
from fci_assets.models.runs import longest_run

REQUIRED = ("exchange_rate", "prices", "output", "short_rate")
OPTIONAL = ("money", "fci")


class TaylorRule(NamedTuple):
    """The gap between two countries' short rates, explained by their inflation and output gaps."""

    constant: bool
    homogeneous: bool
    """Whether both central banks respond alike, so that only differences enter."""
    further: tuple[str, ...]
    """The rate's own lag (smoothing), the real exchange rate (asymmetry), or financial conditions."""


_FURTHER = ((), ("lagged_rate",), ("real_rate",), ("lagged_rate", "real_rate"), ("fci",))
TAYLOR_RULES = {
    f"TR{number}": TaylorRule(*choices)
    for number, choices in enumerate(product((False, True), (True, False), _FURTHER), start=1)
}
"""Table B.1."""
PREDICTORS = (*TAYLOR_RULES, "MM", "PPP", "UIRP")


@dataclass(frozen=True)
class Fundamentals:
    """An exchange rate and its predictors, on one sample of months.

    Attributes:
        rate: 100 times the log of the home price of the foreign currency.
        deviations: z of eq. 4 for each model, in per cent.
        left_out: The models that could not be built, and why.
    """

    rate: pd.Series
    deviations: pd.DataFrame
    left_out: dict[str, str]


def economy(levels: pd.DataFrame, *, seasonal_months: int = 12) -> pd.DataFrame:
    """Prepare one country's inputs to `fundamentals`.

    Args:
        levels: By month: `exchange_rate` (its price of any one currency, the same for all countries),
            `prices`, `output`, `short_rate` in per cent a year, and optionally `money` and `fci`.
        seasonal_months (default 12): Prices, output and money are averaged over so many, which takes their
            seasonal pattern out.

    Returns:
        The same columns, with all but `short_rate` and `fci` as 100 times their log; and `inflation` in per
        cent a year, the output `gap` and the `lagged_rate`.
    """
    if lacking := [name for name in REQUIRED if name not in levels]:
        raise ValueError(f"there is no column named {lacking[0]}")
    frame = levels[[name for name in (*REQUIRED, *OPTIONAL) if name in levels]].astype(float)
    for name in frame.columns.intersection(["exchange_rate", "prices", "output", "money"]):
        if (frame[name] <= 0).any():
            raise ValueError(f"{name} is zero or negative in {(frame[name] <= 0).idxmax()}. Give its level")
        frame[name] = 100 * np.log(
            frame[name].rolling(1 if name == "exchange_rate" else seasonal_months).mean()
        )
    both = frame[["output", "prices"]]
    both = both.iloc[longest_run(both.notna().all(axis=1).to_numpy())]
    for name in ("output", "prices"):
        if len(both) >= FIRST_WINDOW and not both[name].iloc[:FIRST_WINDOW].diff().std() > 1e-9:
            raise ValueError(f"the growth of {name} does not vary in the first {FIRST_WINDOW} months")
    return frame.assign(
        inflation=12 * frame["prices"].diff(),
        gap=pd.Series(output_gap(both["output"], both["prices"]), both.index),
        lagged_rate=frame["short_rate"].shift(),
    )


def fundamentals(home: pd.DataFrame, foreign: pd.DataFrame, *, training: int = 60) -> Fundamentals:
    """Measure how far an exchange rate e lies from each model's value for it.

    That is z of Byrne, Korobilis and Ribeiro (2014, eq. 4). With each variable as home less foreign:

        MM: money - output - e,    PPP: prices - e,    UIRP: short_rate

    TR1 to TR20 are the short rate as fitted by the Taylor rules of their Table B.1 (eq. 11), each estimated
    afresh in each month. The sample is the longest stretch in which both countries have all that they share.

    Args:
        home: From `economy`.
        foreign: Likewise, with the same rows.
        training (default 60): The first so many months take the rules as estimated in the last of them.

    Returns:
        The rate and its deviations.

    Example:
        >>> rng, columns = np.random.default_rng(0), ["exchange_rate", "prices", "output", "short_rate"]
        >>> levels = np.exp(rng.normal(0, 0.01, size=(2, 80, 4)).cumsum(axis=1))
        >>> home, foreign = (economy(pd.DataFrame(each, columns=columns)) for each in levels)
        >>> fundamentals(home, foreign).left_out["MM"]
        'needs money for both countries'
    """
    if not home.index.equals(foreign.index):
        raise ValueError("the two economies must have the same rows")
    if training < FIRST_WINDOW:
        raise ValueError(f"training must cover the {FIRST_WINDOW} months of the first output gap")
    shared = home.columns.intersection(foreign.columns)
    rows = longest_run((home[shared] + foreign[shared]).notna().all(axis=1).to_numpy())
    home, foreign = home.iloc[rows][shared], foreign.iloc[rows][shared]
    if len(home) <= training:
        raise ValueError(f"the series share {len(home)} months, and training alone takes {training}")
    apart = home - foreign
    rate = apart["exchange_rate"]
    # Without a constant, a rule would otherwise depend on the price indices' base years.
    real_rate = rate - apart["prices"] - (rate - apart["prices"]).iloc[:training].mean()

    deviations: dict[str, Floats | pd.Series] = {}
    for name, rule in TAYLOR_RULES.items():
        paired = ["inflation", "gap", *(term for term in rule.further if term != "real_rate")]
        if set(paired) <= set(shared):
            terms = [apart[paired]] if rule.homogeneous else [home[paired], foreign[paired]]
            single = [real_rate] * ("real_rate" in rule.further) + [np.ones(len(rate))] * rule.constant
            design = np.column_stack([*terms, *single])
            deviations[name] = _recursive_fit(design, apart["short_rate"].to_numpy(), training)  # eq. 11
    if "money" in shared:
        deviations["MM"] = apart["money"] - apart["output"] - rate
    deviations |= {"PPP": apart["prices"] - rate, "UIRP": apart["short_rate"]}

    frame = pd.DataFrame(deviations, rate.index)
    needs = {name: "money" if name == "MM" else "a financial conditions index" for name in PREDICTORS}
    left_out = {name: f"needs {what} for both countries" for name, what in needs.items() if name not in frame}
    return Fundamentals(rate, frame, left_out)


def _recursive_fit(design: Floats, outcome: Floats, training: int) -> Floats:
    """Each row's fitted value from the rows up to it, by running normal equations that allow collinearity."""
    size = np.abs(design[:training]).max(axis=0)
    x = design / np.where(size > 0, size, 1.0)
    windows = np.maximum(np.arange(len(x)), training - 1)
    grams, moments = (x[:, :, None] * x[:, None]).cumsum(axis=0), (x * outcome[:, None]).cumsum(axis=0)
    inverses = np.linalg.pinv(grams[windows], rtol=NEGLIGIBLE, hermitian=True)
    fitted: Floats = np.vecdot(x, np.matvec(inverses, moments[windows]))
    return fitted
