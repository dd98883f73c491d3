"""The preset `us` on the reference data."""

import shutil
import subprocess
import sys
import tarfile

import duckdb
import pandas as pd
import pytest

from fci_assets.store.home import Home


def fci(*arguments):
    done = subprocess.run([sys.executable, "-m", "fci_assets", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def sql(home, query):
    with duckdb.connect(Home(home).published, read_only=True) as db:
        return db.execute(query).df()


def test_us_peaks_in_2008_and_agrees_with_the_fed_s_indices(reference_data, tmp_path):
    spec = tmp_path / "checked.toml"  # with a check on names that both FRED-MD and FRED-QD have
    spec.write_text(
        'extends = "us"\n[[checks]]\non = "BAA - AAA"\nexpectation = "expect_column_values_to_be_between"\n'
        "arguments = { min_value = 0 }\n"
    )
    fci("run", spec, "--data", reference_data / "us", "--as-of", "2026-02-28", "--home", tmp_path)
    index = sql(tmp_path, "FROM index_values").set_index("month")["value"]
    assert index.index.tolist() == pd.date_range("1990-04", "2026-01", freq="MS").tolist()
    assert index.idxmax().to_period("Q") == pd.Period("2008Q4")
    for name, least in (("NFCI", 0.75), ("STLFSI4", 0.85)):
        [path] = (reference_data / "us" / "benchmarks").glob(f"{name}.*")
        weekly = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
        assert index.corr(weekly.resample("MS").mean()) >= least
    totals = sql(tmp_path, "FROM contributions").groupby("month")["contribution"].sum()
    assert (totals - index).abs().max() < 1e-9


def cut_at_their_lags(source, target, day):
    """The files without vintages, as a download on that day would have given them."""
    lags = {"TEDRATE": 7, "NFCI": 5, "STLFSI4": 5, "USREC": 640 + 30, "DRTSCILM": 90 - 40}
    for path in [*source.glob("fred/*.csv"), *source.glob("benchmarks/*.csv")]:
        if path.stem.isupper():
            rows = pd.read_csv(path, dtype=str, keep_default_na=False)
            known = pd.to_datetime(rows.iloc[:, 0]) + pd.Timedelta(days=lags.get(path.stem, 1)) <= day
            rows[known].to_csv(target / path.name, index=False)


@pytest.mark.parametrize(
    ("first", "middle", "last"), [("2020-02", "2020-04", "2020-06"), ("2021-10", "2021-12", "2022-02")]
)
def test_a_backfilled_vintage_equals_a_run_on_the_files_of_its_day(
    reference_data, tmp_path, first, middle, last
):
    """Through the crash of 2020, and through the month in which the VXO became the VIX."""
    everything, then = tmp_path / "everything", tmp_path / "then"
    shutil.copytree(reference_data / "us", everything, copy_function=shutil.copyfile)
    for name in ("fred_md", "fred_qd"):
        (then / name).mkdir(parents=True)
        (everything / name).chmod(0o755)
        with tarfile.open(reference_data / "us_vintages" / f"{name}.tar.xz") as archive:
            for member in archive:
                month = member.name.rpartition("/")[2][:7]
                if first <= month <= last:
                    content = archive.extractfile(member).read()
                    for folder in [everything, then][: 1 + (month <= middle)]:
                        (folder / name / f"{month}.csv").write_bytes(content)
    day = pd.Period(middle).end_time.normalize()
    cut_at_their_lags(everything, then, day)

    fci("backfill", "us", "--data", everything, "--from", first, "--to", last, "--home", tmp_path / "a")
    fci("run", "us", "--data", then, "--as-of", f"{day:%Y-%m-%d}", "--home", tmp_path / "b")
    for table in ("index_vintages", "forecasts"):
        backfilled, single = (
            sql(tmp_path / home, f"FROM {table} WHERE vintage = '{day}'").drop(
                columns="release_id", errors="ignore"
            )
            for home in "ab"
        )
        assert len(single)
        pd.testing.assert_frame_equal(backfilled, single, rtol=0, atol=1e-9)
    rules = set(sql(tmp_path / "a", f"FROM alerts WHERE vintage = '{day}'")["rule"])
    assert ("tight" if middle == "2020-04" else "renamed") in rules
