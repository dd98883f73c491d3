"""All 319 vintages of `us`: floors, memory, and the size of the home. FCI_KEEP names a home to keep."""

import os
import shutil
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import FCI, floor, reference_data, report, run_measured


def size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


reference = reference_data()
with TemporaryDirectory() as folder:
    data, home = Path(folder, "data"), Path(os.environ.get("FCI_KEEP") or Path(folder, "home"))
    shutil.copytree(reference / "us", data, ignore=shutil.ignore_patterns("fred_?d"))
    for name in ("fred_md", "fred_qd"):
        with tarfile.open(reference / "us_vintages" / f"{name}.tar.xz") as archive:
            archive.extractall(data, filter="data")
    run = run_measured(
        [*FCI, "backfill", "us", "--data", data, "--home", home, "--from", "1999-08", "--to", "2026-02"]
    )
    report("A floor", floor(), "seconds")
    report("The backfill", run.seconds / floor(), "floors", at_most=100)
    report("Its memory, with the workers'", run.gigabytes, "GB", at_most=2)
    report("The home, over the files loaded", size(home) / size(data), "times", at_most=1)
