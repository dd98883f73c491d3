"""1,000 bootstrap replications of the 26-region model of the preset's `to_2009`, solved for its four years.

The cost is that of a whole process which reads the tidy CSVs, estimates the model and bootstraps it on the
executor's workers. It is then set beside one worker, and beside a plain loop over replications and countries.
With --profile, the functions that one worker spends most time in are listed instead.
"""

import cProfile
import pstats
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from measure import floor, reference_data, report, run_measured
from threadpoolctl import threadpool_limits

from fci_assets.models.arrays import Floats
from fci_assets.models.resampling import resample
from fci_assets.models.var import (
    generalised_impact,
    generalised_variance_shares,
    largest_root,
    moving_average,
)
from fci_assets.models.var.cointegration import Shock
from fci_assets.models.var.gvar import Database, Gvar, Questions, bootstrap_gvar
from fci_assets.pipeline.executor import Workers
from fci_assets.spec.load import load_spec
from fci_assets.studies import settings_of
from fci_assets.studies.shared.world.estimation import estimate

REPLICATIONS, SOME = 1000, 100


def thesis_model() -> tuple[Gvar, Questions]:
    folder, settings = reference_data() / "gvar", settings_of(load_spec("gvar"))["to_2009"]
    countries = pd.read_csv(folder / "gvar2019_country_quarterly.csv", index_col=["quarter", "iso3"])
    series = countries[list(settings.variables)].unstack().swaplevel(axis=1).dropna(axis=1).copy()
    series["USA", "poil"] = pd.read_csv(folder / "gvar2019_global_quarterly.csv", index_col=0)["poil"]
    series = series.set_axis(pd.PeriodIndex(series.index, freq="Q")).loc[: settings.end]
    flows = pd.read_csv(folder / "trade_flows_1980_2016.csv", index_col=[0, 1, 2]).squeeze().unstack([1, 2])
    sizes = pd.read_csv(folder / "ppp_gdp_1990_2018.csv", index_col=[1, 0]).squeeze().unstack()
    world = Database(series, flows, sizes, settings.members, size_years=settings.size_years).world()
    shocks = [Shock(world.labels.index((unit, "y")), 0.01) for unit in ("CHN", "USA")]
    focus = [at for at, (unit, _) in enumerate(world.labels) if unit == "ZAF"]
    return estimate(settings, world, [], 0, settings.skip)[0], Questions(
        settings.solution_years, shocks, focus
    )


def plain_replication(model: Gvar, questions: Questions, residuals: Floats) -> list[Floats]:
    """One replication as a textbook has it: country by country, then the companion matrix's roots and the
    full moving average. It is spared the simulation's loop, which it shares with the product."""
    samples = model.refit(residuals[None])
    fits = {name: model.models[name].refit(fit.values[0]) for name, fit in samples.models.items()}
    replica, answers = Gvar(model.world, model.foreign, fits, model._links), []
    for year in questions.years:
        system = replica.solve(year)
        if largest_root(system.coefficients) < 1 + 1e-6:
            paths = moving_average(system.coefficients, questions.horizon) @ system.multiplier
            gaps = system.equations.beta.T @ paths
            spread = (gaps @ system.covariance * gaps).sum(axis=-1)
            answers += [
                paths @ generalised_impact(system.covariance)[:, [s.variable for s in questions.shocks]],
                generalised_variance_shares(paths[:, questions.decomposed], system.covariance),
                spread / spread[0],
            ]
    return answers


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main() -> None:
    model, questions = thesis_model()
    if "--all" in sys.argv:
        bootstrap_gvar(model, questions, replications=REPLICATIONS, mapper=Workers().map)
        return
    with threadpool_limits(1):
        if "--profile" in sys.argv:
            profile = cProfile.Profile()
            profile.runcall(bootstrap_gvar, model, questions, replications=SOME)
            pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(25)
            return
        alone = seconds(lambda: bootstrap_gvar(model, questions, replications=SOME)) / SOME
        drawn = resample(model.residuals, 6, np.random.default_rng(0))
        plain = np.median(
            [seconds(lambda each=each: plain_replication(model, questions, each)) for each in drawn]
        )
    whole = run_measured([sys.executable, __file__, "--all"])
    report(
        "Global VAR, 1,000 replications in four solution years", whole.seconds / floor(), "floors", at_most=15
    )
    report("  its peak memory, with the workers", whole.gigabytes, "GB", at_most=2)
    report("  one worker's time over the executor's", REPLICATIONS * alone / whole.seconds, "times")
    report("  a plain loop's time over one worker's", plain / alone, "times")


if __name__ == "__main__":
    main()
