import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from fci_assets.spec.formula import Call, Name, parse, series_in
from fci_assets.spec.index import Index


def test_names_may_be_quoted_dotted_or_words_of_python():
    assert series_in(parse("`S&P 500` / ZAF.y - in * lambda")) == ["S&P 500", "ZAF.y", "in", "lambda"]
    assert parse("lag(x, 3)") == Call("lag", (Name("x"),), 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("logg(x)", 'Did you mean "log"'),
        ("x, y", "a formula is made of"),
        ("log(x", "brackets do not match"),
        ("lag(x, 1.5)", "whole number"),
        ("stl(x, 12)", r"write stl\(x\)"),
        ("S&P", "put the name in backticks"),
        ("1 + 2", "names no series"),
        ("-" * 500 + "x", "nested more than"),
    ],
)
def test_a_mistake_in_a_formula_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


@given(st.lists(st.sampled_from([*"x1.e+-*/(),` ", "log", "lag", "1e999"]), max_size=12).map("".join))
def test_any_text_is_a_formula_of_some_series_or_is_refused(text):
    try:
        tree = parse(text)
    except ValueError:
        return
    assert series_in(tree)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "pca_purged"}, "needs something to be purged of"),
        ({"variants": ["pca", "average_purged"]}, "average_purged needs something"),
        ({"method": "tvp_favar_smoothed"}, "cannot feed a forecast"),
        ({"recessions": "2008-01/2009-06"}, "or a list like"),
        ({"recessions": ["2009-06/2008-01"]}, "ends before it begins"),
        ({"recessions": ["2009-06"]}, "not a span of months"),
        ({"recessions": "log(x"}, "brackets do not match"),
    ],
)
def test_a_mistake_in_the_choice_of_methods_is_explained(settings, message):
    with pytest.raises(ValidationError, match=message):
        Index(id="x", **settings)
