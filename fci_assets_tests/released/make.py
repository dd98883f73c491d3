"""Make home.tar.xz and recorded.json. Both are evidence of what commit 5180f1b did: never remake them with
later code to get a test to pass.

Copy this folder into a checkout of that commit, and there: python -m fci_assets_tests.released.make
The home is built in /srv/fci, because it stores the paths of its files.
"""

import json
import lzma
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fci_assets_tests.released import library
from fci_assets_tests.released.owner import ARCHIVE, MADE_IN, make_history


def write_acme(folder, rng):
    """Series that share a stress, which peaks in October 2016, as delivered in three successive months."""
    months = pd.period_range("2011-01", "2021-05", freq="M", name="date")
    noise = rng.normal(size=(9, len(months)))
    peak = 4 * np.exp(-np.abs(np.arange(len(months)) - months.get_loc("2016-10")) / 4)
    stress, treasury = peak + lfilter([0.25], [1, -0.8], noise[0]), 5 + 0.1 * noise[1].cumsum()
    columns = {
        "GS10": treasury,
        "BAA": treasury + 2 + stress + 0.1 * noise[2],
        "AAA": treasury + 1 + 0.4 * stress + 0.1 * noise[3],
        "DESK": treasury + 3 + 0.7 * stress + 0.2 * noise[4],
        "SURVEY": stress + 0.4 * noise[5],
        "LOANS": 500 * np.exp((0.006 - 0.003 * stress + 0.002 * noise[6]).cumsum()),
        "CPI": 100 * np.exp((0.002 + 0.001 * noise[7]).cumsum()),
        "IP": 90 * np.exp((0.002 - 0.003 * stress + 0.004 * noise[8]).cumsum()),
    }
    data = pd.DataFrame(columns, months)
    data.loc["2020-04", "IP"] *= 0.9  # an outlier for the forecasts to treat
    quarters = data["IP"][:"2021-03"].groupby(lambda month: month.asfreq("Q")).mean()
    quarters.round(4).rename("GDP").to_csv(folder / "gdp.csv", index_label="quarter")
    (folder / "deliveries").mkdir()
    for month in pd.period_range("2021-04", "2021-06", freq="M"):
        data.loc[month - 3, "BAA"] += 0.25
        data[: month - 1].round(4).to_csv(folder / "deliveries" / f"{month}.csv")


def write_world(folder, rng):
    """Three countries in each of which r - y / 2 is stationary, their trade, and one exchange rate."""
    folder.mkdir()
    quarters, codes = pd.period_range("2000Q1", "2020Q4", freq="Q", name="quarter"), ["AAA", "BBB", "CCC"]
    common, countries = rng.normal(size=len(quarters)), {}
    for code in codes:
        own, gap = rng.normal(size=(2, len(quarters)))
        y = 0.01 * (0.1 + 0.5 * common + own).cumsum()
        countries[code] = pd.DataFrame({"r": y / 2 + lfilter([0.01], [1, -0.4], gap), "y": y}, quarters)
    pd.concat(countries, names=["iso3"]).round(6).to_csv(folder / "series.csv")
    flows = [
        (year, a, b, rng.integers(20, 90))
        for year in range(2000, 2021)
        for a in codes
        for b in codes
        if a != b
    ]
    trade = pd.DataFrame(flows, columns=["year", "reporter", "partner", "trade"])
    trade.to_csv(folder / "trade.csv", index=False)

    months = pd.period_range("2015-01", "2020-12", freq="M", name="date")
    columns = {"north_currency": 2 * np.exp(0.03 * rng.normal(size=len(months)).cumsum())}
    for name in ("home", "north"):
        inflation, cycle, rate = lfilter([1], [1, -0.9], rng.normal(size=(3, len(months))))
        columns[f"{name}_prices"] = 80 * np.exp((0.003 + 0.001 * inflation).cumsum())
        columns[f"{name}_output"] = 90 * np.exp(0.002 * np.arange(len(months)) + 0.01 * cycle)
        columns[f"{name}_rate"] = 5 + 0.3 * inflation + 0.2 * cycle + 0.2 * rate
    pd.DataFrame(columns, months).round(4).to_csv(folder / "currencies.csv")


def pack(folder):
    """Without what a run makes afresh: the reports, the exports and Dagster's history."""

    def kept(member):
        member.uname = member.gname = ""
        return None if member.name in ("./home/reports", "./home/exports", "./home/dagster") else member

    with tarfile.open(ARCHIVE, "w:xz", preset=9 | lzma.PRESET_EXTREME) as archive:
        archive.add(folder, ".", filter=kept)


if __name__ == "__main__":
    folder, rng = Path(MADE_IN), np.random.default_rng(0)
    shutil.copytree(Path(__file__).with_name("specs"), folder)
    try:
        write_acme(folder, rng)
        write_world(folder / "world", rng)
        make_history(folder)
        pack(folder)
    finally:
        shutil.rmtree(folder)
    recorded = {"names": library.public_names(), "estimates": library.estimates()}
    library.RECORDED.write_text(json.dumps(recorded, indent=1) + "\n", encoding="utf-8")
