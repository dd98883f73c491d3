"""Invented numbers in publishers' layouts. NAME.expected.csv holds what `fci read` makes of each file."""

import csv
from pathlib import Path

import pytest

from fci_assets.errors import DataError
from fci_assets.sources.attempt import Assumption
from fci_assets.sources.read import load, read_series
from fci_assets.spec.source import ReadOptions

FOLDER = Path(__file__).with_name("cases")
FILES = {path.stem: path for path in sorted(FOLDER.iterdir()) if not path.stem.endswith(".expected")}
READABLE = [name for name, path in FILES.items() if path.with_suffix(".expected.csv").exists()]
REFUSED = {
    "duplicate_headings": r'columns 2 and 4.*ignore_columns = \["4"\] keeps column 2',
    "fiscal_years": 'row 2, column Year: .*"2004-05" look like fiscal years.*date_format = "%Y-%y"',
    "repeated_period_label": r"row 5.*sequence.*2021-10 \(October\).*absent. Correct the label.*duplicates",
}


def series_of(name, notes=None, **options):
    return read_series(load(FILES[name]), ReadOptions(**options), notes=notes)


@pytest.mark.parametrize("name", READABLE)
def test_each_file_gives_the_expected_rows_in_every_vintage(values_of, name):
    _, *expected = csv.reader(FILES[name].with_suffix(".expected.csv").read_text().splitlines())
    rows = [
        [series.key, period, str(value), *([str(series.vintage)] if series.vintage else [])]
        for series in series_of(name)
        for period, value in values_of(series).items()
    ]
    assert sorted(rows) == sorted(expected)


@pytest.mark.parametrize("name", sorted(FILES.keys() - READABLE))
@pytest.mark.parametrize("options", [{}, {"frequency": "annual"}, {"duplicates": "last"}])
def test_each_ambiguous_file_is_refused_and_no_unfit_option_gets_past_that(name, options):
    with pytest.raises(DataError, match=REFUSED[name]):
        series_of(name, **options)


def test_the_advice_in_a_refusal_gives_the_right_numbers(values_of):
    (credit,) = series_of("fiscal_years", date_format="%Y-%y")
    assert (values_of(credit)["2005"], values_of(credit)["2012"]) == (1306.1, 2732.9)
    for ignored, rate in [("4", 3.97), ("column 2", 2.33)]:
        found = series_of("duplicate_headings", ignore_columns=[ignored])
        assert {series.key: series.values[0] for series in found} == {"rate": rate, "spread": 1.44}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bls_m13", "annual averages or totals are left out (1)"),
        ("french_missing_codes", "-999 and -99.99: read as missing"),
        ("half_years", "closing quarter"),
        ("one_unreadable_sheet", 'sheet Changes, row 4, column date: "Easter" is not a period'),
        ("ons_mixed_frequencies", "not monthly are left out (5)"),
        ("utc_evening_timestamps", "local midnight"),
    ],
)
def test_what_bears_on_the_values_is_an_assumption(name, words):
    series_of(name, notes := [])
    (assumed,) = (note for note in notes if isinstance(note, Assumption))
    assert words in assumed


@pytest.mark.parametrize(
    ("name", "key", "aliases"),
    [
        ("statcan_full_table", "Ontario.Prime rate", {"v900000003"}),
        ("philadelphia_vintages", "ROUTPUT", {"ROUTPUT23Q4", "ROUTPUT.ROUTPUT23Q4"}),
        ("bundesbank_vintages", "bundesbank_vintages", {"2024-02-07"}),
        ("bis_wide_years_and_months", "M.ZA.628", {"M:ZA:628", "ZA.M:ZA:628"}),
        ("valet_observations", "V900002", {"Long rate"}),
    ],
)
def test_a_series_answers_to_its_other_names(name, key, aliases):
    assert aliases <= set({series.key: series for series in series_of(name)}[key].aliases)


def test_read_says_which_layout_it_used_and_picks_a_vintage(call):
    status, out, notes = call("read", FILES["philadelphia_vintages"], "--as-of", "2023-08-14")
    assert (status, out.splitlines()[-1]) == (0, "ROUTPUT,2023Q1,924.2")
    assert "sheet ROUTPUT: read as the Philadelphia Fed's vintages." in notes
    assert "15th of its middle month" in notes
