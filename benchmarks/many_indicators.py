"""A whole run of 1,000 simulated indicators with default settings, and so with every variant."""

from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import pandas as pd
from measure import FCI, floor, report, run_measured

INDICATORS = 1000


def write_spec(folder: Path, months: int, blocks: int, *, demanding: bool) -> Path:
    """A demanding spec has indicators that start late, variables to be purged of, and a target."""
    rng, dates = (
        np.random.default_rng(0),
        pd.period_range(end="2019-12", periods=months, freq="M", name="date"),
    )
    factor = pd.Series(rng.normal(size=months)).ewm(alpha=0.1).mean().to_numpy()
    series = pd.DataFrame(4 * factor[:, None] + rng.normal(size=(months, INDICATORS)), dates).add_prefix("s")
    lines = ["[index]", 'id = "many"']
    if demanding:
        starts = rng.integers(months - 60, size=INDICATORS) * (np.arange(INDICATORS) % 2)
        macro = pd.DataFrame(rng.normal(size=(months, 3)) - factor[:, None], dates).add_prefix("m")
        series = series.mask(np.arange(months)[:, None] < starts).join(macro)
        lines += [f'purge.{name} = "{name}"' for name in macro] + ["[forecast]", 'targets.m0 = "m0"']
    series.to_csv(folder / "many.csv")
    lines += ["[[sources]]", 'file = "many.csv"']
    for block in range(blocks):
        lines += [f"[blocks.b{block}]", f'anchor = "s{block}"']
        lines += [f'indicators.s{at} = "s{at}"' for at in range(block, INDICATORS, blocks)]
    (folder / "many.toml").write_text("\n".join(lines))
    return folder / "many.toml"


def measure(what: str, months: int, blocks: int, *, demanding: bool = False) -> None:
    with TemporaryDirectory() as folder:
        spec, home = write_spec(Path(folder), months, blocks, demanding=demanding), Path(folder, "home")
        run = run_measured([*FCI, "run", spec, "--home", home, "--as-of", "2020-01-31"])
        with duckdb.connect(home / "fci.duckdb", read_only=True) as db:
            if failures := db.sql("SELECT failure FROM index_methods WHERE failure IS NOT NULL").fetchall():
                raise SystemExit(f"Some variants failed: {failures}")
    report(what, run.seconds / floor(), "floors", at_most=15)
    report("  its memory", run.gigabytes, "GB", at_most=2)


if __name__ == "__main__":
    measure("1,000 indicators in five blocks, 240 months", 240, 5)
    measure("In one block, 430 months, half of them late, purged, with a target", 430, 1, demanding=True)
