"""Bootstrapped and generalised responses against their peers, and the studies' memory at full size.

Each peer is timed in the same run, on one thread. R's vars is used if it is installed.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measure import FCI, floor, reference_data, report, run_measured
from statsmodels.tsa.vector_ar.var_model import VAR
from threadpoolctl import threadpool_limits

from fci_assets.models import var
from fci_assets.models.var import signs, transition

LAGS, HORIZON = 6, 48
R_VARS = """
suppressMessages(library(vars))
fit <- VAR(read.csv(commandArgs(TRUE)[1], header = FALSE), p = 6)
cat(min(replicate(2, system.time(irf(fit, n.ahead = 48, runs = 100))[["elapsed"]])) / 100)
"""


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs, which leaves out any compiling."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def simulated(months: int, size: int) -> np.ndarray:
    generator = np.random.default_rng(0)
    slopes = 0.8 * np.eye(size) + generator.normal(0, 0.03, (size, size))
    return var.simulate(slopes[None], np.zeros((1, size)), generator.standard_normal((months, size)))


def vars_replication(values: np.ndarray) -> float | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "values.csv"), Path(folder, "time.R")
        np.savetxt(data, values, delimiter=",")
        script.write_text(R_VARS)
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True, check=False)
    return None if done.returncode else float(done.stdout)


def bootstrapped_responses(months: int) -> None:
    """Ours is charged for the replications that the signs reject, and all take their bands."""
    values = simulated(months, 6)
    model = var.fit_var(values, LAGS)
    shocks = {"demand": {"a": "+", "b": "+", "c": "+"}, "supply": {"a": "+", "b": "-", "d": "+"}}
    svar = signs.identify(model, signs.sign_restrictions("abcdef", shocks), horizon=HORIZON, rotations=100)
    ours = seconds(lambda: var.bands(signs.bootstrap_svar(svar, replications=2000).responses, 0.95)) / 2000

    def statsmodels_loop() -> None:
        fit = VAR(values).fit(LAGS)
        draws = [VAR(fit.simulate_var(months)).fit(LAGS).orth_ma_rep(HORIZON) for _ in range(100)]
        var.bands(np.array(draws), 0.95)

    what = f"A bootstrap replication on {months} months ({1000 * ours:.2f} ms)"
    in_r = vars_replication(values)
    if in_r:
        report(f"{what} against R's vars", in_r / ours, "times as fast", at_least=30)
    loop = seconds(statsmodels_loop, 2) / 100
    report(f"{what} against statsmodels", loop / ours, "times as fast", at_least=None if in_r else 15)


def generalised_responses() -> None:
    """The thesis's size: 547 histories, 1,000 draws, 25 months and four shocks."""
    model = transition.fit_lstvar(simulated(549, 4), 2, transition.Switch(2, 2))
    fast = seconds(lambda: transition.generalised_responses(model, 0))
    plain = seconds(lambda: transition.generalised_responses(model, 0, compiled=False), 2)
    report(f"Generalised responses ({fast:.2f} s) against NumPy", plain / fast, "times as fast", at_least=10)


def whole_studies() -> None:
    data = reference_data() / "us"
    with tempfile.TemporaryDirectory() as home:
        options = ["--data", data, "--as-of", "2026-02-28", "--home", home, "--workers", 2]
        run = run_measured([*FCI, "study", "us", "svar", "lstvar", *options])
    report("fci study us svar lstvar, with its two workers", run.gigabytes, "GB", at_most=1)
    report("fci study us svar lstvar", run.seconds / floor(), "floors")


if __name__ == "__main__":
    with threadpool_limits(1):
        bootstrapped_responses(195)  # the paper's sample
        bootstrapped_responses(430)  # the us preset's
        generalised_responses()
    whole_studies()
