from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.monitor import checks
from fci_assets.monitor.expectations import Check, validate, validate_each
from fci_assets.spec.checks import Expected
from fci_assets_tests.acme import month_ends

POSITIVE = Check(
    "positive",
    "",
    [Expected("expect_column_values_to_be_between", {"column": "x", "min_value": 0})],
    lambda row: f"{row.x}",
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


def test_a_pass_is_recalled_only_for_the_same_check_on_the_same_values(monkeypatch):
    frame = pd.DataFrame({"x": [5.0, 6.0]})
    [name] = [each.name for each in POSITIVE.expectations]
    stricter = replace(POSITIVE, expectations=[Expected(name, {"column": "x", "min_value": 6})])
    assert [verdict.passed for verdict in validate(frame, [POSITIVE])] == [True]
    for _ in range(2):
        assert [verdict.passed for verdict in validate(frame, [POSITIVE, stricter])] == [True, False]
        assert not validate(-frame, [POSITIVE])[0].passed
    monkeypatch.setattr("fci_assets.monitor.expectations.evaluate", None)
    assert validate(frame, [POSITIVE])[0].passed


def test_frames_that_are_tried_together_each_get_their_own_verdict():
    good, bad, empty = (pd.DataFrame({"x": x}) for x in ([1, 2], [3, -4], []))
    for frames in ([good, good], [good, bad, good], [empty, good]):
        assert validate_each(frames, [POSITIVE]) == [validate(frame, [POSITIVE]) for frame in frames]


def failed(edition):
    try:
        [verdicts] = checks.vet(
            [edition], checks.ON_A_RELEASE if "composite" in vars(edition) else checks.ON_THE_DATA
        )
    except checks.Blocked as blocked:
        verdicts = blocked.verdicts
    return [verdict.name for verdict in verdicts if not verdict.passed]


def test_each_check_fails_on_the_fault_that_it_names(acme):
    edition = acme.release().edition
    baa = edition.vintage.series["BAA"]

    def with_baa(**faults):
        vintage = replace(edition.vintage, series={"BAA": replace(baa, **faults)})
        return failed(replace(edition, vintage=vintage))

    assert with_baa() == []
    assert "values_are_finite" in with_baa(values=np.append(baa.values[:-1], np.inf))
    assert with_baa(periods=np.append(baa.periods[:-1], baa.periods[-2])) == ["keys_are_unique"]
    assert with_baa(periods=np.delete(baa.periods, 70), values=baa.values[1:]) == [
        "calendar_has_no_unexplained_gap"
    ]

    edition.forecasts.forecasts.loc[0, "q25"] = 1e6
    assert failed(edition) == ["quantiles_are_ordered"]
    edition.composite.index.iloc[5] += 1e-6
    assert failed(edition) == ["contributions_add_up"]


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


def test_a_backfill_stops_at_the_vintage_that_fails_a_check_and_no_other_run_publishes_its_part(
    acme, monkeypatch
):
    monkeypatch.setattr("fci_assets.release.backfill.VINTAGES_PER_TASK", 1)
    acme.configure("[series.BAA]\nmax = 50\n")
    acme.save(acme.data.iloc[:-12])
    acme.release("2012-01-31")
    acme.save(acme.data.replace(acme.data["BAA"].iloc[-12], 612.0))
    acme.configure()
    acme.release("2012-03-31")
    acme.configure("[series.BAA]\nmax = 50\n")
    acme.save(acme.data)
    acme.release("2012-04-30")
    with pytest.raises(checks.Blocked, match="not released as of 2012-03-31"):
        acme.release(*month_ends("2012-01", "2012-05"))
    before = acme.sql("FROM releases")
    acme.twin("beta").release()
    assert acme.sql("FROM releases WHERE index_id = 'acme'").equals(before)
    assert acme.release(*month_ends("2012-01", "2012-02")).added == 0
    assert len(acme.sql("FROM releases WHERE index_id = 'acme'")) > len(before)
