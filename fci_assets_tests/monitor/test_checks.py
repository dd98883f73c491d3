from dataclasses import replace

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.monitor import checks
from fci_assets.monitor.expectations import Check, validate

POSITIVE = Check(
    "positive", "", [gxe.ExpectColumnValuesToBeBetween(column="x", min_value=0)], lambda row: f"{row.x}"
)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"x": []}),
        pd.DataFrame({"x": [np.nan, np.nan]}),
        pd.DataFrame({"x": ["a", "b"]}),
        pd.DataFrame({"y": [1.0]}),
    ],
    ids=["empty", "nulls", "crashes", "no column"],
)
def test_nothing_passes_by_being_empty_null_or_broken(frame):
    [verdict] = validate(frame, [POSITIVE])
    assert verdict.critical
    assert not verdict.passed


def test_a_verdict_lists_the_offending_rows():
    [good], [bad] = (validate(pd.DataFrame({"x": x}), [POSITIVE]) for x in ([1, 2], [1, -2, 3, -4]))
    assert good.passed
    assert (bad.problems, bad.offenders) == (["-2", "-4"], 2)


def failed(verdicts):
    return [verdict.name for verdict in verdicts if not verdict.passed]


def test_each_check_fails_on_the_fault_that_it_names(acme):
    edition = acme.release().edition
    baa = edition.vintage.series["BAA"]

    def with_baa(**faults):
        vintage = replace(edition.vintage, series={"BAA": replace(baa, **faults)})
        return failed(checks.check_observations(replace(edition, vintage=vintage)))

    assert with_baa() == []
    assert "values_are_finite" in with_baa(values=np.append(baa.values[:-1], np.inf))
    assert with_baa(periods=np.append(baa.periods[:-1], baa.periods[-2])) == ["keys_are_unique"]
    assert with_baa(periods=np.delete(baa.periods, 70), values=baa.values[1:]) == [
        "calendar_has_no_unexplained_gap"
    ]

    edition.forecasts.forecasts.loc[0, "q25"] = 1e6
    assert failed(checks.check_forecasts(edition)) == ["quantiles_are_ordered"]
    edition.composite.index.iloc[5] += 1e-6
    assert failed(checks.check_index(edition)) == ["contributions_add_up"]


def test_a_failed_check_leaves_the_last_release_and_a_corrected_file_then_publishes(acme):
    acme.configure("[series.BAA]\nmax = 50\n")
    acme.save(acme.data.iloc[:-1])
    acme.release("2012-12-31")
    before = acme.home.published.read_bytes()

    acme.save(acme.data.replace(acme.data["BAA"].iloc[-1], 612.0))
    with pytest.raises(DataError, match=r"rates.csv, BAA, 2012-12: 612 is above its max of 50"):
        acme.release("2013-01-31")
    assert acme.home.published.read_bytes() == before

    acme.save(acme.data)
    assert acme.release("2013-01-31").added == 1
    assert acme.sql("FROM observations WHERE value = 612").empty


def test_the_log_of_a_negative_value_names_the_series_and_the_month(acme):
    acme.data.loc["2010-04", "IP"] = -37.6
    acme.save(acme.data)
    with pytest.raises(DataError, match=r"targets.output: IP is zero or negative in 2010-04"):
        acme.release()
    assert not acme.home.published.exists()
