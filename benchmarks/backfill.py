"""All 319 vintages of `us`: their cost, and what they said at the time. FCI_KEEP names a home to keep."""

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from measure import FCI, floor, reference_data, report, run_measured


def size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def real_time_record(home: Path) -> None:
    with duckdb.connect(home / "fci.duckdb", read_only=True) as db:
        first = """SELECT month, arg_min(value, vintage) AS first FROM index_vintages
            WHERE month >= (SELECT min(last_month) FROM releases) GROUP BY month"""
        query = (
            f"SELECT corr(first, value) FROM ({first}) JOIN index_values USING (month) WHERE year(month) >= ?"
        )
        for since, target in ((1999, 0.95), (2004, None)):
            [(correlation,)] = db.execute(query, [since]).fetchall()
            report(
                f"First releases with the final index, from {since}",
                100 * correlation,
                "%",
                at_least=target and 100 * target,
            )
        for years in ((2004, 2006), (2013, 2018)):
            counts = (
                "SELECT rule, severity, count(*) FROM alerts WHERE year(vintage) BETWEEN ? AND ? GROUP BY ALL"
            )
            print(
                "Alerts of {} to {}:".format(*years), sorted(db.execute(counts, years).fetchall()), flush=True
            )
    subprocess.run([sys.executable, Path(__file__).with_name("forecast_record.py"), home], check=True)


reference = reference_data()
with TemporaryDirectory() as folder:
    data, home = Path(folder, "data"), Path(os.environ.get("FCI_KEEP") or Path(folder, "home"))
    shutil.copytree(reference / "us", data, ignore=shutil.ignore_patterns("fred_?d"))
    for name in ("fred_md", "fred_qd"):
        with tarfile.open(reference / "us_vintages" / f"{name}.tar.xz") as archive:
            archive.extractall(data / name, filter="data")
    run = run_measured(
        [*FCI, "backfill", "us", "--data", data, "--home", home, "--from", "1999-08", "--to", "2026-02"]
    )
    report("A floor", floor(), "seconds")
    report("The backfill", run.seconds / floor(), "floors", at_most=25)
    report("Its memory, with the workers'", run.gigabytes, "GB", at_most=1.5)
    report("The home, over the files loaded", size(home) / size(data), "times", at_most=1)
    real_time_record(home)
