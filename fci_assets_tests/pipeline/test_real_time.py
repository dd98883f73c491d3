"""Nothing in a release depends on what became known later, and each revision is explained."""

import numpy as np
import pandas as pd
import pytest

from fci_assets.store.home import Home
from fci_assets_tests.acme import Acme, month_ends

ALL_MODELS = ('models = ["rw", "ar"]', "")
LAGS = "[series]\nIP.lag = 45\nLOANS.lag = 40\n"


def vintage(acme, day):
    return [
        acme.sql(f"FROM {table} WHERE vintage = ?", day).drop(columns="release_id", errors="ignore")
        for table in ("index_vintages", "forecasts")
    ]


def test_a_backfilled_vintage_equals_a_run_that_never_saw_the_later_data(acme, tmp_path):
    acme.configure(LAGS, models=ALL_MODELS)
    assert acme.release(*month_ends("2008-08", "2008-12")).added == 5

    (tmp_path / "then").mkdir()
    then = Acme(tmp_path / "then", Home(tmp_path / "then" / "home"))
    then.configure(LAGS, models=ALL_MODELS)
    then.data.loc["2008-09":, ["IP", "LOANS"]] = np.nan
    then.save(then.data.loc[:"2008-09"])
    then.release("2008-10-31")
    for backfilled, single in zip(vintage(acme, "2008-10-31"), vintage(then, "2008-10-31"), strict=True):
        assert len(single)
        pd.testing.assert_frame_equal(backfilled, single, rtol=0, atol=1e-9)


def test_a_backfill_goes_on_where_it_stopped_and_scores_what_it_issued(acme):
    assert acme.release(*month_ends("2011-01", "2011-04")).added == 4
    assert acme.release(*month_ends("2011-01", "2011-07")).added == 3
    assert acme.release(*month_ends("2011-01", "2011-07")).added == 0

    issued = acme.sql(
        "FROM forecasts WHERE (target, model, horizon) = ('output', 'ar', 1) AND month < '2011-07-01'"
    )
    outcomes = (100 * np.log(acme.data["IP"])).diff().to_timestamp()[issued["month"]].to_numpy()
    query = "FROM forecast_scores WHERE (target, model, horizon, basis) = ('output', 'ar', 1, 'published')"
    [score] = acme.sql(query).itertuples()
    assert score.n == 6
    assert score.rmse == pytest.approx(np.sqrt(((issued["mean"] - outcomes) ** 2).mean()))


def test_index_as_of_gives_the_vintage_that_stood_on_the_day(acme):
    acme.release(*month_ends("2012-10", "2012-12"))
    assert acme.sql("FROM index_as_of('acme', '2012-12-30')").equals(vintage(acme, "2012-11-30")[0])
    assert acme.sql("FROM index_as_of('acme', '2012-10-30')").empty


def revisions(acme):
    rows = acme.sql("""
        SELECT r.*, new.value - old.value AS change FROM revisions r
        JOIN index_vintages new USING (index_id, vintage, month)
        JOIN index_vintages old ON (old.vintage, old.month) = (previous_vintage, r.month) ORDER BY r.month""")
    np.testing.assert_allclose(rows["revision"], rows["change"], atol=1e-12)
    np.testing.assert_allclose(
        rows[["new_data", "revised_data", "reestimation"]].sum(axis=1), rows["change"], atol=1e-9
    )
    return rows.set_index("month")


def test_new_data_alone_revise_nothing_through_revised_data(acme):
    acme.configure(LAGS)
    acme.release("2008-11-30", "2008-12-31")
    rows = revisions(acme)
    assert (rows["revised_data"] == 0).all()
    assert rows.index[rows["new_data"] != 0].tolist() == [pd.Timestamp("2008-10")]
    assert acme.sql("FROM revision_series")["series"].tolist() == ["LOANS"]


def test_revised_data_alone_revise_nothing_through_new_data(acme):
    acme.release("2013-01-15")
    acme.data.loc["2006-03", "AAA"] -= 0.5
    acme.save(acme.data)
    acme.release("2013-01-31")
    rows = revisions(acme)
    assert (rows["new_data"] == 0).all()
    assert rows.index[rows["revised_data"] != 0].tolist() == [pd.Timestamp("2006-03")]
    assert rows.loc["2006-03-01", "revised_data"] == pytest.approx(
        rows.loc["2006-03-01", "revision"], rel=0.2
    )
    assert acme.sql("FROM revision_series")["series"].tolist() == ["AAA"]


def test_a_vintage_simulated_between_two_others_splits_their_revision(acme):
    acme.release("2010-01-31", "2010-03-31")
    acme.release("2010-02-28")
    pairs = acme.sql("SELECT DISTINCT previous_vintage::VARCHAR, vintage::VARCHAR FROM revisions ORDER BY 1")
    assert pairs.to_numpy().tolist() == [["2010-01-31", "2010-02-28"], ["2010-02-28", "2010-03-31"]]
    assert acme.sql("FROM index_values")["month"].max() == pd.Timestamp("2010-02")


def test_contributions_sum_to_the_index_and_moves_to_its_change(acme):
    acme.release()
    index = acme.sql("FROM index_values").set_index("month")["value"]
    assert index.idxmax() in pd.date_range("2008-10", "2008-12", freq="MS")
    np.testing.assert_allclose(
        acme.sql("FROM contributions").groupby("month")["contribution"].sum(), index, atol=1e-9
    )
    np.testing.assert_allclose(
        acme.sql("FROM moves").groupby("month")["move"].sum(), index.diff()[1:], atol=1e-9
    )


def test_a_missing_row_is_flagged_and_annual_changes_still_span_twelve_months(acme):
    acme.save(acme.data.drop(pd.Period("2005-06")))
    acme.release()
    loans = acme.sql("FROM indicators WHERE indicator = 'loans'").set_index("month")
    assert loans.index[loans["filled"]].strftime("%Y-%m").tolist() == ["2005-06", "2006-06"]
    expected = np.log(acme.data["LOANS"] / acme.data["CPI"]).diff(12).to_timestamp()
    real = loans[~loans["filled"]]
    np.testing.assert_allclose(real["value"], expected[real.index], atol=1e-12)


def test_a_slow_series_is_filled_and_does_not_hold_the_index_back(acme):
    acme.data.loc["2012-10":, "LOANS"] = np.nan
    acme.save(acme.data)
    acme.release()
    index = acme.sql("FROM index_values")
    assert index[index["provisional"]]["month"].dt.strftime("%Y-%m").tolist() == [
        "2012-10",
        "2012-11",
        "2012-12",
    ]


def test_a_block_without_indicators_gives_its_weight_to_the_others(acme):
    acme.data.loc["2011-01":, "LOANS"] = np.nan
    acme.save(acme.data)
    acme.release()
    last = acme.sql("FROM subindices WHERE month = '2012-12-01'")
    assert last[["block", "weight"]].to_numpy().tolist() == [["credit_risk", 2.0]]
    assert {("dropped", "money_and_credit.loans"), ("late", "LOANS")} <= acme.alerts().keys()
