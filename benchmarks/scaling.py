"""Ten times the series, and ten times the indices, on simulated data."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from measure import FCI, report, run_measured

BLOCKS = 5
START_UP = (
    "from fci_assets.pipeline.gc_thresholds import *; collect_rarely(); import fci_assets.assets.launch"
)


def write_spec(folder: Path, name: str, series: int) -> Path:
    rng, months = np.random.default_rng(series), pd.period_range("2000-01", "2019-12", freq="M", name="date")
    factor = pd.Series(rng.normal(size=len(months))).ewm(alpha=0.1).mean().to_numpy()
    values = 4 * factor[:, None] + rng.normal(size=(len(months), series))
    pd.DataFrame(values, months).add_prefix("s").to_csv(folder / f"{name}.csv")
    lines = ["[index]", f'id = "{name}"', "[[sources]]", f'file = "{name}.csv"']
    for block in range(BLOCKS):
        lines += [f"[blocks.b{block}]", f'anchor = "s{block}"']
        lines += [f'indicators.s{at} = "s{at}"' for at in range(block, series, BLOCKS)]
    (folder / f"{name}.toml").write_text("\n".join(lines))
    return folder / f"{name}.toml"


def seconds(indices: int, series: int) -> float:
    with TemporaryDirectory() as folder:
        specs = [write_spec(Path(folder), f"i{number}", series) for number in range(indices)]
        return run_measured(
            [*FCI, "run", *specs, "--home", Path(folder, "home"), "--as-of", "2020-01-31"]
        ).seconds


seconds(1, 30)  # compiles the kernels
start_up = run_measured([FCI[0], "-c", START_UP]).seconds
one = seconds(1, 30)
for what, many in (("300 series, over 30", seconds(1, 300)), ("Ten indices, over one", seconds(10, 30))):
    report(what, many / one, "times", at_most=12)
    report("  without the start-up", (many - start_up) / (one - start_up), "times", at_most=12)
