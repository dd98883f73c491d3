import numpy as np
import pytest

from fci_assets.errors import DataError


def column(*cells, separator=";"):
    rows = (f'2024-{month:02}{separator}"{cell}"\n' for month, cell in enumerate(cells, start=1))
    return f"date{separator}BAA\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1234.5) for cell in ("1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\xa0234,5")],
        *[
            (cell, 1234.5)
            for cell in ("1'234.5", "1.2345E3", "1,2345e+03", "$1,234.50", "1.234,50 €", "+1234.5")
        ],
        *[
            (cell, -0.5)
            for cell in ("-.5", "\u22120.5", "(0.5)", "0,5-", "-0.5%", "-0,5 %", "-0.5 (p)", "-0.5*")
        ],
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("0,123", 0.123),
        ("2.5\xb9", 2.5),
        ("\uff11\uff12.5", 12.5),
    ],
)
def test_each_usual_spelling_gives_its_number(read, cell, value):
    assert read(column(cell)) == {"BAA": {"2024-01": value}}


@pytest.mark.parametrize(
    "marker", ["", ".", "..", ":", "-", "NA", "n/a", "N.A.", "NaN", "Null", "#N/A", "ND"]
)
@pytest.mark.parametrize("separator", [",", ";"])
def test_each_usual_marker_is_a_missing_value(read, marker, separator):
    assert read(column("1.5", marker, "2.5", separator=separator))["BAA"] == {"2024-01": 1.5, "2024-03": 2.5}


@pytest.mark.parametrize(
    "cell", ["5,2x", "about 5", "1.2.3", "12,34,5", "#DIV/0!", "--5", "1_000", "5 kg", "TRUE"]
)
@pytest.mark.parametrize("separator", [",", ";"])
def test_a_cell_that_is_no_number_is_refused_by_row_and_column(read, cell, separator):
    with pytest.raises(DataError) as refusal:
        read(column("1.5", cell, "2.5", separator=separator))
    remedy = " If it marks a gap, list it under missing." if cell in ("#DIV/0!", "TRUE") else ""
    expected = f'rates.csv, row 3, column BAA: "{cell}" is not a number.{remedy}'
    assert str(refusal.value) == f"{expected} Nothing was loaded from this file."


def test_a_bad_cell_far_down_a_clean_file_is_found(read):
    rows = [f"{1800 + number},1.5\n" for number in range(212)]
    with pytest.raises(DataError, match='row 214, column BAA: "5x" is not a number'):
        read("".join(["year,BAA\n", *rows, "2100,5x\n"]))


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "1e999"])
def test_nothing_infinite_is_read(read, cell):
    with pytest.raises(DataError, match=r"row 3, column BAA: .*not a number"):
        read(column("1.5", cell, separator=","))


def test_a_column_of_figures_with_an_unknown_unit_is_not_taken_for_text(read):
    with pytest.raises(DataError, match=r'column y: "1\.5 kg" is not a number'):
        read("date,x,y\n2024-01,1,1.5 kg\n2024-02,2,2.5 kg\n")


@pytest.mark.parametrize(
    ("cell", "separator"), [("1,234", ";"), ("1,234", ","), ("1,234", "\t"), ("1.234", ";")]
)
def test_a_thousand_or_a_decimal_names_the_option_that_settles_it(read, cell, separator):
    text = column(cell, "987", separator=separator)
    with pytest.raises(DataError, match=r"row 2, column BAA: .* thousand or a decimal. Set decimal"):
        read(text)
    assert {read(text, decimal=mark)["BAA"]["2024-01"] for mark in ".,"} == {1.234, 1234}


def test_a_point_in_a_comma_separated_file_is_a_decimal(read):
    assert read(column("8.210", "8.225", separator=","))["BAA"] == {"2024-01": 8.21, "2024-02": 8.225}


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_another_column_may_show_the_decimal_mark(read, separator):
    text = 'date|loans|rate\n2024-01|1.234|"2,5"\n'.replace("|", separator)
    assert read(text) == {"loans": {"2024-01": 1234}, "rate": {"2024-01": 2.5}}


def test_two_decimal_marks_in_one_column_are_refused(read):
    with pytest.raises(DataError, match=r'row 4, column BAA: "5,4" is not a number where decimal = "\."'):
        read(column("5.2", "5.3", "5,4"))


def test_a_stray_comma_does_not_make_a_rate_a_thousand_times_larger(read):
    with pytest.raises(DataError, match='"5,250" can be a thousand or a decimal'):
        read(column("5.2", "5.3", "5,250"))
    assert read(column("998.5", "999.5", "1,001"))["BAA"]["2024-03"] == 1001


@pytest.mark.parametrize("marker", ["-999", "closed"])
def test_other_markers_can_be_declared(read, marker):
    assert read(column("1.5", marker, separator=","), missing=[marker]) == {"BAA": {"2024-01": 1.5}}


def test_traded_volumes_may_be_abbreviated(read):
    assert read("Date,Vol.\n2024-01,1.5K\n2024-02,2.25M\n")["Vol."] == {"2024-01": 1500, "2024-02": 2250000}


@pytest.mark.filterwarnings("ignore::pandas.errors.DtypeWarning")
def test_true_far_down_a_long_column_is_not_read_as_one(read):
    """pandas parses 16,384 such rows at a time, and would take a whole batch of True for numbers."""
    days = np.datetime_as_string(np.datetime64("1950-01-01") + np.arange(16_385))
    header = ",".join(["date", *(f"s{number}" for number in range(40))])
    rows = [header, *(day + ",1.5" * 40 for day in days[:-1]), days[-1] + ",True" * 40]
    with pytest.raises(DataError, match='row 16386, column s0: "True" is not a number'):
        read("\n".join(rows))


def test_a_declared_marker_may_have_a_decimal_comma(read):
    assert read(column("1,5", "-999,0"), missing=["-999,0"]) == {"BAA": {"2024-01": 1.5}}
