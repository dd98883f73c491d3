"""The formulas of stress indices, against sums done by hand, and without a look at later months."""

import statistics
from datetime import date

import numpy as np
import pytest
from scipy.stats import percentileofscore

from fci_assets.errors import DataError
from fci_assets.pipeline.evaluator import Evaluator, Flagged
from fci_assets.spec.formula import Name, parse

X = np.exp(np.random.default_rng(0).normal(0, 0.1, 60).cumsum()).round(1)  # rounded, so that some tie
BY_HAND = {
    "rank": lambda seen: percentileofscore(seen, seen[-1]) / 100,
    "running_max": max,
    "drawdown": lambda seen: 1 - seen[-1] / max(seen),
    "zscore": lambda seen: (seen[-1] - statistics.mean(seen)) / statistics.stdev(seen),
    "rolling_sd": statistics.stdev,
}


def value(text, sample_from=0, **series):
    leaves = {Name(name): Flagged.real(np.array(values, float)) for name, values in series.items()}
    return Evaluator(leaves, len(series["x"]), str, sample_from).evaluate(parse(text), "here").values


@pytest.mark.parametrize("function", BY_HAND)
def test_a_window_holds_this_month_and_those_before(function):
    expected = [np.nan] * 23 + [BY_HAND[function](X[end - 24 : end].tolist()) for end in range(24, 61)]
    np.testing.assert_allclose(value(f"{function}(x, 24)", x=X), expected, atol=1e-12)


@pytest.mark.parametrize(("function", "fewest"), [("rank", 12), ("zscore", 12), ("drawdown", 1)])
def test_without_a_window_all_months_since_the_start_count(function, fewest):
    expected = [np.nan] * (4 + fewest) + [
        BY_HAND[function](X[5:end].tolist()) for end in range(5 + fewest, 61)
    ]
    np.testing.assert_allclose(value(f"{function}(x)", sample_from=5, x=X), expected, atol=1e-12)


def test_a_flat_window_has_no_z_score_and_a_missing_month_no_maximum():
    assert np.isnan(value("zscore(x, 3)", x=[0.1] * 5)).all()
    np.testing.assert_equal(value("running_max(x)", x=[2, np.nan, 1]), [2, np.nan, 2])


def test_a_splice_moves_no_earlier_month_and_needs_one_that_is_shared():
    old, new = [1, 2, 3, 9, np.nan], [np.nan, np.nan, 30, 32, 31]
    np.testing.assert_equal(value("splice(x, y)", x=old, y=new), [1, 2, 3, 5, 4])
    np.testing.assert_equal(value("splice(x, y)", x=old[:2], y=new[:2]), [1, 2])
    np.testing.assert_allclose(value("exp(splice(log(x), log(y)))", x=old, y=new), [1, 2, 3, 3.2, 3.1])
    with pytest.raises(DataError, match="here: x and y share no month"):
        value("splice(x, y)", x=[1, np.nan], y=[np.nan, 1])


def test_in_a_spec_later_data_move_no_earlier_month_of_them(acme, edition_of):
    formulas = [f"{function}(IP)" for function in BY_HAND] + ["splice(AAA, BAA)"]
    block = "".join(f'indicators.i{at} = "{text}"\n' for at, text in enumerate(formulas))
    acme.configure(f'[blocks.stress]\nanchor = "i2"\n{block}')
    acme.save(acme.data.assign(BAA=acme.data["BAA"]["2005-01":]))
    then, now = (edition_of(acme.spec, date(year, 1, 31)).panel.values[:, -6:] for year in (2009, 2013))
    np.testing.assert_allclose(then, now[: len(then)], atol=1e-12)
    assert np.isfinite(then[12:]).all()
