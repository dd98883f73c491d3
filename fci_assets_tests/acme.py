"""A small invented economy with a known stress, its spec, and ways to release it and query the result."""

from datetime import date
from functools import cache
from threading import Lock

import duckdb
import numpy as np
import pandas as pd

from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.release.issue import issue
from fci_assets.release.request import Request
from fci_assets.spec.load import load_spec
from fci_assets.sql import quoted
from fci_assets.store import tables
from fci_assets.store.home import Home
from fci_assets.store.published import open_published

SPEC = """
[index]
id = "acme"
title = "Acme financial conditions"
start = "2002-01"

[[sources]]
file = "rates.csv"

[blocks.credit_risk]
anchor = "baa"
indicators.baa = "BAA - GS10"
indicators.quality = "BAA - AAA"

[blocks.money_and_credit]
anchor = "-loans"
indicators.loans = "yoy(LOANS / CPI)"

[forecast]
horizons = [1, 3]
models = ["rw", "ar"]
targets.output = "100 * log(IP)"
"""


_ONE_QUERY_AT_A_TIME = Lock()


@cache
def _reader():
    """Starting DuckDB takes longer than most queries. Without its file cache, each reads the file afresh."""
    return duckdb.connect(config={"enable_external_file_cache": False})


def economy(seed=0):
    """Monthly series from 2000 to 2012, which share a stress that peaks in October 2008."""
    rng, months = np.random.default_rng(seed), pd.period_range("2000-01", "2012-12", freq="M", name="date")
    distance = np.arange(len(months)) - months.get_loc("2008-10")
    stress = 4 * np.exp(-np.abs(distance) / 4) + 0.4 * np.sin(distance / 9)

    def noise(scale):
        return rng.normal(0, scale, len(months))

    treasury = 5 + noise(0.1).cumsum()
    columns = {
        "GS10": treasury,
        "BAA": treasury + 2 + stress + noise(0.05),
        "AAA": treasury + 1 + 0.4 * stress + noise(0.05),
        "LOANS": 500 * np.exp((0.006 - 0.003 * stress + noise(0.002)).cumsum()),
        "CPI": 100 * np.exp((0.002 + noise(0.001)).cumsum()),
        "IP": 90 * np.exp((0.002 - 0.003 * stress + noise(0.004)).cumsum()),
    }
    return pd.DataFrame(columns, months).round(4)


def month_ends(first, last):
    return [month.end_time.date() for month in pd.period_range(first, last, freq="M")]


class Acme:
    has_variants = False
    """They take a fifth of a release's time, and few tests look at them."""

    def __init__(self, folder, home, name="acme", seed=0):
        folder.mkdir(exist_ok=True)
        self.folder, self.home, self.spec, self.data = folder, home, folder / f"{name}.toml", economy(seed)
        self.save(self.data)
        self.configure()

    def twin(self, name):
        """Another economy in the same home."""
        return Acme(self.folder / name, self.home, name, seed=1)

    def elsewhere(self):
        """The same spec and data in a new home."""
        other = Acme(self.folder / "elsewhere", Home(self.folder / "elsewhere" / "home"), self.spec.stem)
        other.data = self.data.copy()
        other.save(other.data)
        other.spec.write_bytes(self.spec.read_bytes())
        return other

    def save(self, data):
        data.to_csv(self.folder / "rates.csv")

    def configure(self, more="", **replacements):
        text = SPEC.replace('"acme"', f'"{self.spec.stem}"') + more
        for old, new in replacements.values():
            assert old in text
            text = text.replace(old, new)
        if not self.has_variants and "variants" not in text:
            text = text.replace("[index]\n", "[index]\nvariants = []\n")
        self.spec.write_text(text, encoding="utf-8")

    def release(self, *days, workers=Workers(1)):  # noqa: B008
        """The steps of a run, without Dagster. Several days make a backfill."""
        days = tuple(date.fromisoformat(str(day)) for day in days or ["2013-01-31"])
        request = Request(load_spec(self.spec), None, days, is_backfill=len(days) > 1)
        return issue(self.home, request, workers, Listener())

    def sql(self, query, *parameters):
        with _ONE_QUERY_AT_A_TIME:
            db = _reader()
            db.execute(f"ATTACH '{self.home.published}' AS fci (READ_ONLY); USE fci")
            try:
                return db.execute(query, parameters).df()
            finally:
                db.execute("USE memory; DETACH fci")

    def alerts(self):
        rows = self.sql("FROM alerts WHERE vintage = (SELECT max(vintage) FROM releases)")
        return {(row.rule, row.subject): row for row in rows.itertuples()}


def assert_same_tables(one, other):
    """All that two homes have published, but for when and in which order they did."""
    with open_published(one.home) as ours, open_published(other.home) as theirs:
        for table in tables.PUBLISHED:
            columns = quoted(
                [
                    n
                    for n in table.names
                    if n not in ("release_id", "released_at", "made_at", "commentary", "approved_by")
                ]
            )
            query = f"SELECT {columns} FROM {table.name}" + " ORDER BY ALL" * ("release_id" in table.key)
            left, right = ours.execute(query).df(), theirs.execute(query).df()
            pd.testing.assert_frame_equal(left, right, rtol=0, atol=1e-9, obj=table.name)
