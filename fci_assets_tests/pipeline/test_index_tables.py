from datetime import date

import numpy as np
import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.models.index.methods import METHODS, IndexMethods
from fci_assets.periods import month_number
from fci_assets.pipeline import index_rows, variants
from fci_assets.pipeline.comparisons import Yardsticks
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.revisions import data_effects
from fci_assets.pipeline.vintage import KnownSeries, Vintage
from fci_assets.spec.load import load_spec
from fci_assets_tests.acme import SPEC, economy

PURGE = '\n[index.purge]\ngrowth = "100 * diff(log(IP))"\n'


@pytest.fixture
def edition(tmp_path):
    """edition(index, more, data): the invented economy, with some keys added to [index] and some tables."""

    def make(index="", more="", data=None):
        path = tmp_path / "acme.toml"
        path.write_text(SPEC.replace("[[sources]]", f"window = 48\n{index}\n[[sources]]") + more)
        spec, data = load_spec(path), economy() if data is None else data
        known = {
            name: KnownSeries(
                name,
                name,
                spec.options(name, None),
                "monthly",
                x.dropna().index.to_timestamp().to_numpy("M8[D]"),
                x.dropna().to_numpy(),
                False,
                [],
            )
            for name, x in data.items()
        }
        return Edition(spec, Vintage(date(2013, 1, 31), 0, known, {}))

    return make


def beside(edition):
    return {table.name: rows for table, rows in index_rows.beside_release(edition).items()}


@pytest.mark.parametrize("method", ["rolling_pca_purged", "tvp_favar"])
@pytest.mark.usefixtures("with_variants")
def test_another_headline_goes_through_releases_revisions_forecasts_and_alerts(acme, method):
    acme.configure(
        PURGE, method=('start = "2002-01"', f'start = "2002-01"\nmethod = "{method}"\nwindow = 48')
    )
    acme.release("2008-10-31", "2008-11-30")
    assert ("very_tight", "acme") in acme.alerts()
    gaps = acme.sql(
        """SELECT max(abs(i.value - v.value)) AS variant, max(abs(i.value - total)) AS parts
        FROM index_values i JOIN index_variants v USING (month) JOIN index_methods USING (method)
        JOIN (SELECT month, sum(contribution) AS total FROM contributions GROUP BY 1) USING (month)
        WHERE headline AND method = ?""",
        method,
    )
    assert gaps.iloc[0].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert set(acme.sql("SELECT method FROM index_variants")["method"]) == set(METHODS)
    split = acme.sql("SELECT revision - new_data - revised_data - reestimation AS rest FROM revisions")
    assert split["rest"].abs().max() < 1e-12
    assert acme.sql("SELECT min(n) AS n FROM forecast_scores WHERE basis = 'backtest'")["n"].item() > 20


@pytest.mark.parametrize("method", ["equal_weights", "pca_purged", "recursive_pca_purged", "tvp_favar"])
@pytest.mark.parametrize("name", ["BAA", "IP"])
def test_a_revised_value_is_booked_as_revised_data_under_its_series(edition, method, name):
    data = economy()
    data.loc["2012-12", name] *= 1.002
    old, new = (edition(f'method = "{method}"', PURGE, each) for each in (None, data))
    in_all, by_series = data_effects(old, new)
    revision = (new.composite.index - old.composite.index).iloc[-1]
    assert in_all["revised_data"].iloc[-1] == pytest.approx(revision, rel=0.25, abs=1e-12)
    assert not in_all["new_data"].any()
    assert set(by_series["series"]) == (set() if (method, name) == ("equal_weights", "IP") else {name})


def test_a_purged_reading_is_provisional_while_a_macro_variable_is_filled(edition):
    data = economy()
    data.loc["2012-12", "IP"] = np.nan
    assert edition('method = "pca_purged"', PURGE, data).panel.provisional[-2:].tolist() == [False, True]
    assert not edition("", PURGE, data).panel.provisional.any()


def test_without_its_macro_series_a_variant_says_why_and_a_headline_is_refused(edition):
    data = economy().drop(columns="IP")
    tables = beside(edition("", PURGE, data))
    failures = tables["index_methods"].set_index("method")["failure"].dropna()
    assert set(failures.index) == {m for m in METHODS if "purged" in m or "tvp" in m}
    assert failures.str.contains("index.purge.growth: nothing of IP is known").all()
    assert set(tables["index_variants"]["method"]) == set(METHODS) - set(failures.index)
    with pytest.raises(DataError, match="cannot be purged"):
        _ = edition('method = "tvp_favar"', PURGE, data).composite


@pytest.mark.parametrize("error", [MemoryError(), np.linalg.LinAlgError("Singular matrix"), KeyError("x")])
@pytest.mark.parametrize(
    ("owner", "step"), [(IndexMethods, "index"), (IndexMethods, "windows"), (Yardsticks, "method_rows")]
)
def test_any_error_in_a_variant_is_recorded_and_spares_the_others(edition, monkeypatch, owner, step, error):
    made = edition(
        'variants = ["rolling_pca", "pca"]\nrecessions = ["2008-01/2009-06"]', '\n[benchmarks]\nbaa = "BAA"'
    )
    whole, real = beside(made), getattr(owner, step)

    def failing(self, method, *more):
        if method == "rolling_pca":
            raise error
        return real(self, method, *more)

    monkeypatch.setattr(owner, step, failing)
    tables = beside(made)
    failures = tables.pop("index_methods").set_index("method")["failure"].dropna()
    assert list(failures.index) == ["rolling_pca"]
    assert failures.item().startswith(f"acme.toml, index.variants: {type(error).__name__}")
    for name, rows in tables.items():
        others = whole[name][~whole[name].isin(["rolling_pca"]).any(axis=1)]
        pd.testing.assert_frame_equal(rows, others.reset_index(drop=True))


def test_a_variant_that_would_exhaust_the_memory_runs_only_if_it_is_listed(edition, monkeypatch):
    many = "\n[index.purge]\n" + "".join(f'x{n} = "lag(IP, {n})"\n' for n in range(1, 41))
    failures = beside(edition("var_lags = 12", many))["index_methods"].set_index("method")["failure"]
    assert "GB of memory, so it runs only if it is listed" in failures["tvp_favar"]
    monkeypatch.setattr(variants, "MOST_GIGABYTES", 0)
    assert "pca" not in set(beside(edition())["index_variants"]["method"])
    assert "pca" in set(beside(edition('variants = ["pca"]'))["index_variants"]["method"])


def test_variants_can_be_chosen_or_turned_off(edition):
    assert list(beside(edition('variants = ["pca"]'))["index_methods"]["method"]) == ["composite", "pca"]
    assert set(beside(edition("variants = []"))["index_variants"]["method"]) == {"composite"}


def test_the_known_stress_is_the_one_episode_and_its_drivers_add_up(edition):
    tables = beside(edition(more="\n[series]\nAAA = { private = true }"))
    (episode,), drivers = tables["episodes"].itertuples(), tables["episode_drivers"]
    assert episode.first_month < episode.peak_month == date(2008, 10, 1) < episode.last_month
    assert not episode.ongoing
    assert drivers[["mean", "peak"]].sum().tolist() == pytest.approx([episode.mean, episode.peak])
    assert episode.driver == drivers.groupby("block")["mean"].sum().idxmax()
    assert set(drivers["indicator"]) == {"baa", "(private)", "loans"}


def test_a_block_that_joins_in_a_crisis_raises_the_index_and_one_that_leaves_then_lowers_it(edition):
    more, data = (
        '\n[blocks.survey]\nanchor = "s"\nindicators.s = "SURVEY"\n[series]\nSURVEY = {{ {} }}',
        economy(),
    )
    months = np.arange(len(data)) - data.index.get_loc("2004-01")
    data["SURVEY"] = np.exp(-np.abs(months) / 3) + months % 2 / 100
    joined = edition("", more.format(""), data.assign(SURVEY=data["SURVEY"]["2004-01":]))
    later = edition("", more.format(""), data.assign(SURVEY=data["SURVEY"]["2004-02":]))
    (joins,) = beside(joined)["block_changes"].itertuples()
    assert (joins.month, joins.block, joins.change) == (date(2004, 1, 1), "survey", "joins")
    assert joins.effect == pytest.approx(
        (joined.composite.index - later.composite.index)[month_number("2004-01")]
    )
    assert joins.effect > 1
    ended = edition("", more.format('end = "2004-01"'), data.assign(SURVEY=data["SURVEY"][:"2004-01"]))
    (leaves,) = beside(ended)["block_changes"].itertuples()
    assert (leaves.month, leaves.change) == (date(2004, 2, 1), "leaves")
    assert leaves.move < leaves.effect < leaves.move / 2


def test_benchmarks_are_compared_over_their_real_months_and_private_ones_show_no_values(edition):
    data = economy()
    data["STRESS"] = data["SECRET"] = (data["BAA"] - data["AAA"])["2005-01":"2012-09"]
    more = '\n[benchmarks]\nstress = "STRESS"\nsecret = "SECRET"\n[series]\nSECRET = { private = true }'
    made = edition(more=more, data=data)
    tables, index = beside(made), pd.Series(made.composite.index.to_numpy(), data["2002-01":].index)
    rows = tables["benchmark_correlations"].query("method == 'composite'")
    assert rows["months"].tolist() == [93, 93]
    assert rows["correlation"].tolist() == pytest.approx([index.corr(data["STRESS"])] * 2)
    assert rows["change_correlation"].iloc[0] == pytest.approx(index.diff().corr(data["STRESS"].diff()))
    assert set(tables["benchmark_values"]["benchmark"]) == {"stress"}
    assert tables["benchmark_values"]["scaled"].std() == pytest.approx(index["2005-01":"2012-09"].std())


@pytest.mark.parametrize("given", ['["2009-02/2009-06", "2020-03/2020-04"]', '"SLUMP"'])
def test_a_recession_that_follows_the_stress_is_best_told_that_far_ahead(edition, given):
    data = economy()
    data["SLUMP"] = ((data.index >= "2009-02") & (data.index <= "2009-06")) * 1.0
    tables = beside(edition(f"recessions = {given}", data=data))
    assert tables["recessions"].to_numpy().tolist() == [[date(2009, 2, 1), date(2009, 6, 1)]]
    scores = tables["recession_scores"].query("name == 'pca'").set_index("horizon")
    assert (scores["auc"].idxmax(), scores["recession_months"][0], scores["months"][6]) == (6, 5, 126)
    assert scores["auc"][6] > 0.95


def test_a_benchmark_cannot_move_the_index_through_the_factor_of_a_fill(edition):
    data = economy().assign(OTHER=np.random.default_rng(0).normal(size=156))
    data.loc["2012-11":, "LOANS"] = np.nan
    alone, beside_it = (
        edition('fill = "em"', more, data) for more in ("", '\n[benchmarks]\nother = "OTHER"')
    )
    assert alone.composite.index.equals(beside_it.composite.index)
    assert not alone.composite.index.equals(edition(data=data).composite.index)
