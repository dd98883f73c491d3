from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.models.index import adjust_by_stl
from fci_assets.periods import month_number
from fci_assets.pipeline.edge import FILLS
from fci_assets.pipeline.evaluator import EDGE, HOLE, REAL
from fci_assets.pipeline.inputs import inputs_of
from fci_assets.pipeline.vintage import KnownSeries, Vintage
from fci_assets.spec.fields import ParsedFormula
from fci_assets.spec.formula import parse, series_in
from fci_assets.spec.index import SeriesOptions

START = month_number("2000-01")
STEPS = {"daily": "B", "monthly": "MS", "quarterly": "QS"}


def series(values, frequency="monthly", **options):
    periods = pd.date_range("2000-01-01", periods=len(values), freq=STEPS[frequency]).to_numpy("M8[D]")
    values, known = np.asarray(values, float), ~np.isnan(values)
    return KnownSeries("", "", SeriesOptions(**options), frequency, periods[known], values[known], False, [])


def inputs(text, as_of=date(2010, 1, 31), **known):
    tree = parse(text)
    vintage = Vintage(as_of, 0, {name: replace(s, name=name) for name, s in known.items()}, {})
    return inputs_of({"here": ParsedFormula(text, tree, tuple(series_in(tree)))}, vintage, None)


def evaluate(text, last="2009-12", **known):
    return inputs(text, **known).evaluator(month_number(last)).evaluate(parse(text), "here")


def walk(count=120, seed=0):
    return 100 + np.random.default_rng(seed).normal(size=count).cumsum()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x + 2 * y / 4 - 1", lambda x, y: -x + y / 2 - 1),
        ("sqrt(abs(x - y)) + exp(x / 100)", lambda x, y: (x - y).abs() ** 0.5 + np.exp(x / 100)),
        ("yoy(x / y)", lambda x, y: np.log(x / y).diff(12)),
        ("diff(x, 3) + lag(y)", lambda x, y: x.diff(3) + y.shift()),
        ("moving_average(x, 5) + moving_average(y)", lambda x, y: x.rolling(5).mean() + y.rolling(3).mean()),
        ("realised_vol(x, 3)", lambda x, y: (x.diff() ** 2).rolling(3).sum()),
        ("correlation(x, y)", lambda x, y: x.rolling(12).corr(y)),
        ("detrend(x)", lambda x, y: x - np.polyval(np.polyfit(x.index, x, 1), x.index)),
        ("lag(x, 600)", lambda x, y: x * np.nan),
    ],
)
def test_formulas_equal_pandas(text, expected):
    x, y = walk(), walk(seed=1)
    flagged = evaluate(text, x=series(x), y=series(y))
    np.testing.assert_allclose(flagged.values, expected(pd.Series(x), pd.Series(y)), atol=1e-8)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x", {}, lambda month: month["x"].mean()),
        ("x", {"aggregate": "last"}, lambda month: month["x"].iloc[-1]),
        ("realised_vol(x)", {}, lambda month: (month["dx"] ** 2).sum()),
        ("correlation(diff(x), y)", {}, lambda month: month["dx"].corr(month["y"])),
    ],
)
def test_days_become_a_month(text, options, expected):
    x, y = series(walk(200), "daily", **options), series(walk(200, 1), "daily")
    days = pd.DataFrame({"x": x.values, "dx": np.diff(x.values, prepend=np.nan), "y": y.values}, x.periods)
    assert evaluate(text, x=x, y=y).values[4] == pytest.approx(expected(days.loc["2000-05"]))


def test_a_quarter_sits_in_its_month_and_those_between_lie_on_the_curve():
    months = np.arange(1, 119, 3)
    flagged = evaluate("x", x=series(months**2, "quarterly", quarter_month=2))
    np.testing.assert_allclose(flagged.values[1:119], np.arange(1, 119) ** 2)
    assert list(flagged.state[117:]) == [REAL, REAL, EDGE]


def test_a_short_hole_is_interpolated_and_flagged_and_a_long_one_stays_empty():
    values = np.arange(120.0)
    values[[10, 11, *range(50, 57)]] = np.nan
    flagged = evaluate("diff(x)", x=series(values))
    assert list(flagged.values[9:14]) == [1] * 5
    assert list(flagged.state[9:14]) == [REAL, HOLE, HOLE, HOLE, REAL]
    assert np.isnan(flagged.values[50:58]).all()


def test_the_edge_is_filled_inside_the_bounds_until_the_series_is_six_months_overdue():
    flagged = evaluate("x", x=series(np.arange(100.0), max=102))
    np.testing.assert_allclose(flagged.values[99:107], [99, 100, 101, 102, 102, 102, 102, np.nan])


@pytest.mark.parametrize("fill", FILLS)
def test_an_origin_sees_what_a_vintage_cut_there_would_have(fill):
    known = {
        "x": series(walk(), lag=45),
        "y": series(walk(seed=1) + walk()),
        "z": series(walk(40, 2), "quarterly", lag=70),
    }
    cut = {
        name: replace(known[name], periods=known[name].periods[:count], values=known[name].values[:count])
        for name, count in {"x": 99, "y": 100, "z": 32}.items()
    }
    whole, then = (inputs("log(x) + y + z", **each) for each in (known, cut))
    whole, then = (replace(each, fill=fill, of_indicators=tuple(each.leaves)) for each in (whole, then))
    month = START + 99
    for ours, theirs in zip(
        whole.evaluator(month, month).leaves.values(), then.evaluator(month).leaves.values(), strict=True
    ):
        np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-10)
        assert (ours.state == theirs.state).all()


@pytest.mark.parametrize(("fill", "share"), [("ar1", 0), ("faar1", 1), ("em", 1)])
def test_a_fill_with_a_factor_passes_on_a_shock_that_the_prompt_series_have_seen(fill, share):
    common = walk() + 10 * (np.arange(120) == 119)
    known = {name: series(common + walk(seed=n) / 10) for n, name in enumerate("yz", start=1)}
    made = inputs("x + y + z", x=series(common[:-1]), **known)
    x = replace(made, fill=fill, of_indicators=tuple(made.leaves)).evaluator(START + 119).leaves[parse("x")]
    assert x.values[-1] - x.values[-2] == pytest.approx(share * (common[-1] - common[-2]), abs=0.5)


@pytest.mark.parametrize(("frequency", "count", "at"), [("monthly", 120, 52), ("quarterly", 40, 17)])
def test_a_declared_break_leaves_no_trace_in_growth(frequency, count, at):
    stock = 100 * 1.01 ** np.arange(count)
    broken = series(
        stock * np.where(np.arange(count) >= at, 1.3, 1), frequency, breaks=["2004-05", "2030-01"]
    )
    np.testing.assert_allclose(
        evaluate("yoy(x)", x=broken).values, evaluate("yoy(x)", x=series(stock, frequency)).values
    )


def test_seasonal_adjustment_at_an_origin_uses_no_later_month_and_fills_its_edge_without_seasons():
    raw = walk() / 10 + 5 * (np.arange(120) % 12 == 11)
    month = START + 84
    flagged = (
        inputs("stl(x)", x=series(raw, lag=45)).evaluator(month, month).evaluate(parse("stl(x)"), "here")
    )
    np.testing.assert_allclose(flagged.values[:84], adjust_by_stl(raw[:84]))
    assert flagged.state[84] == EDGE
    assert abs(flagged.values[84] - flagged.values[83]) < 0.3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log(x)", "x is zero or negative in 2000-02"),
        ("y / (x - 10)", "the expression in x is zero in 2000-03"),
        ("exp(100 * y)", "y is too large in 2000-01"),
    ],
)
def test_arithmetic_that_fails_names_the_series_and_the_month(text, message):
    with pytest.raises(DataError, match=f"here: .*{message}"):
        evaluate(text, x=series([18.3, -37.6, 10.0]), y=series(walk()))
