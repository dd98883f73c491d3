"""The bootstrap tests of predictive power: their speed beside statsmodels, their size and their power."""

import time

import numpy as np
import pandas as pd
from _statsmodels_loop import statistics
from measure import report
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from fci_assets.models.forecast.evaluation import predictive_power
from fci_assets.models.forecast.evaluation.nested import Regressions, compare_quickly
from fci_assets.models.forecast.evaluation.null import fit_null

LEVEL = 0.1


def economy(seed, months, *, effect=0.0, storm=1.0):
    """Three persistent predictors. The shocks of "a" move against the target's, and "b" can have an effect.

    In six months of the second half, every shock is `storm` times as large.
    """
    shocks = np.random.default_rng(seed).normal(size=(4, months))
    shocks[1] = 0.6 * shocks[1] - 0.8 * shocks[0]
    shocks[:, 4 * months // 5 :][:, :6] *= storm
    predictors = pd.DataFrame(lfilter([1], [1, -0.95], shocks[1:]).T, columns=["a", "b", "c"])
    changes = lfilter([1], [1, -0.3], 0.2 + shocks[0] + effect * predictors["b"].shift(fill_value=0))
    return pd.Series(changes.cumsum()), predictors


def speed(replications=500, looped=3, horizons=(1, 3, 6, 12, 24), first=215):
    """One predictor over 430 months, with up to 12 lags of it and of the target."""
    target, predictors = economy(0, 431)
    options = {"horizons": horizons, "first_origin": first + 1}
    predictive_power(target, predictors[["a"]], replications=1, **options)
    started = time.process_time()
    predictive_power(target, predictors[["a"]], replications=replications, **options)
    ours = (time.process_time() - started) / replications

    null = fit_null(target.diff()[1:].to_numpy(), predictors[["a"]][1:].to_numpy(), 12)
    changes, x = null.draw(looped, np.random.default_rng(0))
    started = time.process_time()
    expected = [
        [statistics(*sample, h, first, 12) for h in horizons] for sample in zip(changes, x, strict=True)
    ]
    theirs = (time.process_time() - started) / looped
    found = compare_quickly(Regressions.of(changes, x, np.array(horizons), first, 12)).statistics()
    report(
        "A replication, against a loop of statsmodels regressions",
        theirs / ours,
        "times faster",
        at_least=100,
    )
    report(
        "The largest difference in a statistic",
        1e12 * np.abs(found - expected).max(),
        "x 1e-12",
        at_most=10_000,
    )


def rejections(what, runs, resampling="iid", **truth):
    """The share of p-values at or below the level: for each predictor alone, and for the best of three."""
    options = {"horizons": (1, 6), "max_lags": 4, "replications": 59, "resampling": resampling}
    tests = [predictive_power(*economy(run, 240, **truth), seed=run, **options).tests for run in range(runs)]
    rejected = pd.concat(tests, keys=range(runs), names=["run"])[["p_value", "robust_p_value"]] <= LEVEL
    if truth.get("effect"):
        shares = {"the planted predictor, robust": rejected["robust_p_value"].xs("b", level="predictor")}
    else:
        best = rejected.groupby(["run", "horizon", "test"]).any()
        shares = {"each alone": rejected["p_value"], "any of three": best["p_value"]}
        shares["any of three, robust"] = best["robust_p_value"]
    table = pd.DataFrame({name: each.groupby("test").mean() for name, each in shares.items()}).T
    print(f"\n{what}: rejected at {LEVEL:.0%}, {runs} runs\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        rejections("No predictor helps", 400)
        rejections("One predictor helps", 100, effect=0.15)
        for resampling in ("iid", "wild"):
            rejections(f"No predictor helps, six stormy months, {resampling}", 200, resampling, storm=8)
