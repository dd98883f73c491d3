"""Dynamic model averaging over all subsets, beside R's eDMA, and the memory that 18 predictors take.

Both get the same data and two threads, and both work out inclusion probabilities, coefficient paths and the
variance decomposition. Neither's start-up is timed. Where eDMA is not installed, the plain twin stands in.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import report, run_measured

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast import dynamic_model_average
from fci_assets.models.forecast.averaging import DISCOUNTS

MONTHS, THREADS, FORGETTING = 500, 2, 0.99
EDMA = f"""
suppressMessages(library(eDMA))
data <- read.csv(commandArgs(TRUE)[1], header = FALSE)
seconds <- system.time(fit <- DMA(V1 ~ ., data = data, vDelta = c{DISCOUNTS}, dAlpha = {FORGETTING},
                                  vKeep = 1, bParallelize = TRUE, iCores = {THREADS}))[["elapsed"]]
stopifnot(fit@Est$iM == 2^(ncol(data) - 1))
cat(seconds, tail(fit@Est$mincpmt, 1)[-1], tail(fit@Est$vyhat, 250))
"""


def simulated(predictors: int) -> tuple[Floats, Floats]:
    """Three predictors matter, one of them with a coefficient that drifts."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(MONTHS, predictors))
    signal = 0.5 * X[:, 0] - 0.3 * X[:, 1] + np.linspace(-1, 1, MONTHS) * X[:, 2]
    return signal + rng.normal(size=MONTHS), X


def ours(predictors: int, *, compiled: bool = True) -> tuple[float, Floats, Floats]:
    """The seconds, the last inclusion probabilities and the forecasts."""
    y, X = simulated(predictors)
    started = time.perf_counter()
    result = dynamic_model_average(
        y, X, subsets="all", forgetting=FORGETTING, threads=THREADS, compiled=compiled
    )
    wanted = "mean inclusion discount_probabilities coefficients log_score selected_mean selected variance"
    for name in (*wanted.split(), "noise", "estimation", "predictor_choice", "time_variation"):
        getattr(result, name)
    return time.perf_counter() - started, result.inclusion[-1], result.mean


def has_edma() -> bool:
    check = ["Rscript", "-e", 'quit(status = !requireNamespace("eDMA", quietly = TRUE))']
    return bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode


def edma(predictors: int) -> tuple[float, Floats, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.csv"), Path(folder, "run.R")
        np.savetxt(data, np.column_stack(simulated(predictors)), delimiter=",")
        script.write_text(EDMA)
        threads = {"OMP_NUM_THREADS": str(THREADS), "OPENBLAS_NUM_THREADS": "1"}
        printed = subprocess.check_output(["Rscript", script, data], env=os.environ | threads, text=True)
    numbers = np.array(printed.split(), float)
    return numbers[0], numbers[1 : 1 + predictors], numbers[1 + predictors :]


def main() -> None:
    ours(3)  # loads the kernel, or compiles it the first time
    seconds, inclusion, forecasts = sorted((ours(12) for _ in range(9)), key=lambda run: run[0])[4]
    report("4,096 models, 5 discounts, 500 months (median of 9)", 1000 * seconds, "ms")
    if has_edma():
        peer = "eDMA"
        theirs, their_inclusion, their_forecasts = sorted(
            (edma(12) for _ in range(3)), key=lambda run: run[0]
        )[1]
    else:
        print("eDMA is not installed, so the kernel is compared with its plain NumPy twin.")
        peer = "the twin"
        theirs, their_inclusion, their_forecasts = ours(12, compiled=False)
    report(f"The same by {peer}", theirs, "s")
    report(f"Faster than {peer}", theirs / seconds, "times", at_least=20 if peer == "eDMA" else None)
    gaps = forecasts[-250:] - their_forecasts[-250:]
    report(
        f"Largest gap to {peer} in a last inclusion probability",
        np.abs(inclusion - their_inclusion).max(),
        "",
    )
    report(f"RMS gap to {peer} in the last 250 forecasts", np.sqrt(np.mean(gaps**2)), "noise deviations")

    large = run_measured([sys.executable, __file__, 18])
    report("18 predictors (262,144 models), the whole process", large.seconds, "s")
    report("Its peak memory", large.gigabytes, "GB", at_most=1)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        ours(int(sys.argv[1]))
    else:
        main()
