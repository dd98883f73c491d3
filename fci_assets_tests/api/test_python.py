"""The Python interface gives what the commands give."""

import pickle
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

import fci_assets as fci
from fci_assets.store import tables

AS_OF = "2013-01-31"
MONTHLY = [table.name for table in tables.PUBLISHED if table not in tables.OF_STUDIES]


@pytest.mark.usefixtures("with_variants")
def test_compute_and_run_give_every_table_as_it_is_published(acme):
    acme.configure("[series.AAA]\nprivate = true\n")
    computed = pickle.loads(pickle.dumps(fci.compute(acme.spec, as_of=AS_OF)))
    assert not acme.home.store.exists()
    ran = fci.run(fci.load_spec(acme.spec), home=acme.home.path, as_of=date(2013, 1, 31))
    for name in MONTHLY:
        published = fci.read_table(name, home=acme.home.path).drop(columns="released_at", errors="ignore")
        for result in (computed, ran):
            rows = result.table(name).drop(columns="released_at", errors="ignore")
            pd.testing.assert_frame_equal(rows, published, rtol=0, atol=1e-12, obj=name)
    assert "AAA" not in set(computed.table("observations")["series"])
    assert computed.index.to_dict() == acme.sql("FROM index_values").set_index("month")["value"].to_dict()
    assert repr(computed) == f"<Result acme as of {AS_OF}: {computed.index.iloc[-1]:+.2f} in 2012-12>"
    assert acme.home.report("acme").exists()


def test_run_gives_the_release_of_its_own_date_and_says_if_it_is_new(acme):
    acme.release("2012-06-30")
    acme.release(AS_OF)
    result = fci.run(acme.spec, home=acme.home.path, as_of="2012-06-30")
    assert (result.is_new, result.index.index[-1]) == (False, pd.Timestamp("2012-05"))
    assert result.notes[0].startswith("2012-06 is stored for BAA")


def test_a_blocked_run_raises(acme):
    acme.configure("[series.BAA]\nmax = 1\n")
    for call in (fci.compute, lambda spec: fci.run(spec, home=acme.home.path)):
        with pytest.raises(fci.DataError, match="values_are_in_bounds failed"):
            call(acme.spec)
    assert not acme.home.published.exists()


FRAMES = {
    "periods": lambda data: data,
    "first days": lambda data: data.to_timestamp(),
    "last days, unnamed": lambda data: data.to_timestamp(how="end").rename_axis(None),
    "in a zone": lambda data: data.to_timestamp().tz_localize("Asia/Tokyo"),
    "a column": lambda data: data.to_timestamp().reset_index(),
    "long": lambda data: data.rename_axis("period").reset_index().melt("period", var_name="series"),
}


@pytest.fixture(scope="module")
def with_a_quarterly_series(tmp_path_factory):
    from fci_assets_tests.acme import Acme

    acme = Acme(tmp_path_factory.mktemp("frames"), None)
    acme.configure("[series.LOANS]\nlag = 40\n")
    acme.data += np.random.default_rng(0).normal(0, 1e-5, acme.data.shape)
    acme.data.loc[acme.data.index.month % 3 > 0, "LOANS"] = np.nan
    acme.save(acme.data)
    expected = fci.compute(acme.spec, as_of=AS_OF)
    long = fci.read_file(acme.folder / "rates.csv")
    acme.save(acme.data**2)  # the spec's own file must not be read in the frame's place
    return acme, expected, long


@pytest.mark.parametrize("shape", [*FRAMES, "read_file"])
def test_a_frame_stands_in_for_the_sources(with_a_quarterly_series, shape):
    acme, expected, long = with_a_quarterly_series
    result = fci.compute(acme.spec, data=FRAMES[shape](acme.data) if shape in FRAMES else long, as_of=AS_OF)
    pd.testing.assert_series_equal(result.index, expected.index, rtol=0, atol=1e-9)
    series = result.table("series").set_index("series")
    assert series.loc["LOANS", ["frequency", "lag_days"]].tolist() == ["quarterly", 40]


def test_each_series_of_a_frame_keeps_the_lag_and_privacy_of_its_own_source(acme):
    acme.configure('[[sources]]\nfile = "bank.csv"\nlag = 45\nprivate = true\n')
    acme.data[["LOANS", "CPI"]].to_csv(acme.folder / "bank.csv")
    acme.save(acme.data.drop(columns=["LOANS", "CPI"]))
    series = fci.compute(acme.spec, data=acme.data, as_of=AS_OF).table("series").set_index("series")
    assert (
        series.index[series["private"]].tolist()
        == series.index[series["lag_days"] == 45].tolist()
        == ["CPI", "LOANS"]
    )
    (acme.folder / "bank.csv").unlink()
    with pytest.raises(fci.UsageError, match="does not say which of them BAA is from"):
        fci.compute(acme.spec, data=acme.data, as_of=AS_OF)


@pytest.mark.parametrize("column", ["vintage", "known_from"])
def test_a_frame_s_vintages_are_respected(acme, column):
    rows = FRAMES["long"](acme.data.to_timestamp())
    rows[column] = rows["period"] + pd.DateOffset(months=3)
    assert fci.compute(acme.spec, data=rows, as_of="2008-11-15").index.index[-1] == pd.Timestamp("2008-08")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda acme: fci.compute(acme.spec, data=acme.data.drop(columns="BAA")), 'no series is named "BAA"'),
        (lambda acme: fci.compute(acme.spec, data=acme.data.reset_index(drop=True)), "the DataFrame"),
        (lambda acme: fci.compute(acme.spec, data=acme.data[:0]), "the DataFrame is empty"),
        (lambda acme: fci.compute(acme.spec, data=acme.data[["BAA", "BAA"]]), "one name of its own"),
        (lambda acme: fci.compute(acme.spec, data="nowhere"), "nowhere is not a folder"),
        (lambda acme: fci.compute(acme.spec, as_of="2999-01-01"), "as_of: 2999-01-01 is in the future"),
        (lambda acme: fci.compute(acme.spec, as_of=2013), 'as_of: "2013" is not a date'),
        (lambda acme: fci.compute(acme.spec, as_of=pd.NaT), '"NaT" is not a date'),
        (lambda acme: fci.compute("gvar"), "only studies"),
        (lambda acme: fci.compute({"index": {}}), "not a dict"),
        (
            lambda acme: fci.run(acme.spec, home=acme.home.path, data=acme.data),
            "`run` does not",
        ),
        (lambda acme: fci.read_table("index_value", home=acme.home.path), 'Did you mean "index_values"'),
        (lambda acme: fci.read_table("alerts", home=acme.home.path), "Run `fci run` first"),
        (lambda acme: fci.read_file(acme.folder / "rates.csv", sheets="a"), 'Did you mean "sheet"'),
        (lambda acme: fci.read_file("nowhere.csv"), "there is no such file"),
    ],
)
def test_a_mistake_is_an_error_that_names_it(acme, call, message):
    with pytest.raises(fci.FciError, match=message):
        call(acme)


def test_a_spec_that_was_altered_in_python_is_not_released_under_its_file_s_hash(acme):
    spec = fci.load_spec(acme.spec)
    del spec.blocks["money_and_credit"]
    with pytest.raises(fci.UsageError, match="changed or made in Python"):
        fci.run(spec, home=acme.home.path)


def test_read_file_gives_the_rows_that_fci_read_prints(acme):
    (acme.folder / "odd.csv").write_text("date;a\n01/02/2020;1,5\n01/03/2020;\n01/04/2020;2\n")
    rows = fci.read_file(acme.folder / "odd.csv", day_first=True)
    assert rows.to_numpy().tolist() == [
        ["a", "monthly", pd.Timestamp("2020-02"), 1.5],
        ["a", "monthly", pd.Timestamp("2020-04"), 2.0],
    ]


def test_the_plot_has_the_index_over_blocks_that_add_up_to_it(with_a_quarterly_series):
    result = with_a_quarterly_series[1]
    *blocks, line = result.plot().data
    assert [trace.name for trace in blocks] == ["credit risk", "money and credit"]
    np.testing.assert_allclose(np.sum([trace.y for trace in blocks], axis=0), result.index, atol=1e-3)
    np.testing.assert_allclose(line.y, result.index, atol=1e-3)


def test_importing_loads_nothing_and_compute_needs_no_dagster(acme):
    program = f"""if True:
        import sys, fci_assets as fci
        assert "pandas" not in sys.modules and set(fci.__all__) <= set(dir(fci))
        fci.compute({str(acme.spec)!r}, as_of="{AS_OF}")
        assert "dagster" not in sys.modules
        assert all(getattr(fci, name).__doc__ for name in fci.__all__)
        import warnings
        assert warnings.showwarning.__module__ == "warnings", "the checks' library has silenced them"
    """
    before = set(acme.folder.iterdir())
    done = subprocess.run([sys.executable, "-c", program], cwd=acme.folder, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert set(acme.folder.iterdir()) == before
