"""A small invented economy with a known stress, its spec, and ways to release it and query the result."""

from datetime import date

import duckdb
import numpy as np
import pandas as pd

from fci_assets.assets.run import Run
from fci_assets.pipeline.executor import Workers
from fci_assets.spec.load import load_spec
from fci_assets.store.database import open_store
from fci_assets.store.registry import Entry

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
    def __init__(self, folder, home):
        self.folder, self.home, self.spec, self.data = folder, home, folder / "acme.toml", economy()
        self.save(self.data)
        self.configure()

    def save(self, data):
        data.to_csv(self.folder / "rates.csv")

    def configure(self, more="", **replacements):
        text = SPEC + more
        for old, new in replacements.values():
            assert old in text
            text = text.replace(old, new)
        self.spec.write_text(text, encoding="utf-8")

    def release(self, *days, workers=Workers(1)):  # noqa: B008
        """The steps of a run, without Dagster. Several days make a backfill."""
        days = [date.fromisoformat(str(day)) for day in days or ["2013-01-31"]]
        spec = load_spec(self.spec)
        with open_store(self.home) as db:
            entry = Entry(spec.id, str(self.spec))
            run = Run(self.home, entry, spec, days, lambda: db, is_backfill=len(days) > 1, workers=workers)
            with run.step("Running"):
                run.store_observations()
                assert run.verdicts
                run.backfill()
                run.publish()
        return run

    def sql(self, query, *parameters):
        with duckdb.connect() as db:
            db.execute(f"ATTACH '{self.home.published}' AS fci (READ_ONLY); USE fci")
            return db.execute(query, parameters).df()

    def alerts(self):
        rows = self.sql("FROM alerts WHERE vintage = (SELECT max(vintage) FROM releases)")
        return {(row.rule, row.subject): row for row in rows.itertuples()}
