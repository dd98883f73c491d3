import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.ar_model import AutoReg

from fci_assets.errors import FciError
from fci_assets.spec.load import load_spec
from fci_assets.studies.running import compute_study
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets_tests.acme import SPEC, economy

MORE = """
[series]
AAA = { private = true, lag = 20 }
LOANS = { lag = 25 }
[studies.stability]
first_window = 100
[studies.ragged_edge]
months = 12
horizons = [1, 3]
[studies.unit_roots]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory, vintage_of):
    folder = tmp_path_factory.mktemp("acme")
    economy().to_csv(folder / "rates.csv")
    (folder / "acme.toml").write_text(SPEC + MORE)
    vintage = vintage_of(folder / "acme.toml", "2013-01-31")

    def run(name, **settings):
        context = RunningStudy.of(
            load_spec(folder / "acme.toml", studies={name: settings} if settings else None), name, vintage
        )
        return {table.name: rows for table, rows in compute_study(context).items()}, context.edition

    run.as_of = lambda day: RunningStudy.of(
        load_spec(folder / "acme.toml"), "stability", vintage_of(folder / "acme.toml", day)
    )
    return run


def test_an_expanding_window_is_the_index_as_it_stood_and_the_last_is_todays(study):
    tables, edition = study("stability")
    paths = tables["expanding_indices"].groupby("window_end")["value"]
    np.testing.assert_allclose(
        paths.get_group(pd.Timestamp("2010-06")), study.as_of("2010-07-31").edition.composite.index
    )
    summary = tables["expanding_summary"].query("block == '(index)'")
    np.testing.assert_allclose(summary["final"], edition.composite.index)
    np.testing.assert_allclose(summary["real_time"].dropna(), paths.last())
    np.testing.assert_allclose(
        summary["median"], tables["expanding_indices"].groupby("month")["value"].median()
    )
    assert set(tables["window_loadings"]["indicator"]) == {"baa", "loans"}


def test_marginal_r_squared_equals_statsmodels_in_each_decade(study):
    tables, edition = study("stability")
    rows = tables["marginal_r_squared"].query("method == 'composite' and indicator == 'baa'")
    spread, index = edition.panel.values[:, 0], sm.add_constant(edition.composite.index.to_numpy())
    expected = [sm.OLS(spread[part], index[part]).fit().rsquared for part in np.s_[:, :96, 96:]]
    assert rows["r_squared"].tolist() == pytest.approx(expected)
    assert "quality" not in set(tables["marginal_r_squared"]["indicator"])


def test_the_races_errors_are_those_of_statsmodels_out_of_sample(study):
    tables, edition = study("ragged_edge")
    errors, logs = (
        tables["edge_errors"].set_index(["series", "fill", "horizon"]),
        np.log(economy()["LOANS"].to_numpy()),
    )
    for lags in (1, 3):
        fills = [
            logs[t - 3] + AutoReg(np.diff(logs[: t - 2]), lags).fit().forecast(3).sum()
            for t in range(144, 156)
        ]
        rmse = np.sqrt(np.mean((np.exp(fills) - np.exp(logs[144:])) ** 2))
        assert errors.loc[("LOANS", f"ar{lags}", 3), "rmse"] == pytest.approx(rmse)
    assert set(tables["edge_errors"]["series"]) == {"LOANS"}
    np.testing.assert_allclose(
        tables["edge_indices"].query("in_use")["value"], edition.composite.index.iloc[-13:]
    )


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("stability", {"first_window": 500}, "first_window: the index has 132 months"),
        ("stability", {"subsamples": ["1990-01/1999-12"]}, "runs from 2002-01 to 2012-12"),
        ("ragged_edge", {"series": ["LOAN"]}, 'Did you mean "LOANS"'),
        ("unit_roots", {"lags": 48}, "no public indicator has 144 unbroken months"),
    ],
)
def test_settings_that_do_not_suit_the_index_are_refused(study, name, settings, message):
    with pytest.raises(FciError, match=message):
        study(name, **settings)


def test_the_three_studies_are_published_and_drawn(acme, fci):
    acme.configure(MORE)
    result = fci("study", acme.spec, "--as-of", "2013-01-31")
    assert result.status == 0, result.err
    said = " ".join(result.out.split())
    assert all(words in said for words in ("as first estimated", "Over 1 series", "of 2 indicators"))
    tests = acme.sql("FROM unit_roots WHERE indicator = 'baa' AND differences = 1 AND NOT trend")
    assert (tests["rejects_at"] == 0.01).tolist() == [True] * 6
