import numpy as np
import pytest

from fci_assets.errors import DataError

HEADER, ROWS = "date,BAA,AAA\n", "2024-01,5.5,4.5\n2024-02,5.25,4.25\n"
RATES = {"BAA": {"2024-01": 5.5, "2024-02": 5.25}, "AAA": {"2024-01": 4.5, "2024-02": 4.25}}

LAYOUTS = {
    "title": "Bond yields, 2024\n\n" + HEADER + ROWS,
    "a title that is a period": "March 2024,,\n" + HEADER + ROWS,
    "export details": "Date,2024-03-01\nUser,research\nRows,2\n" + HEADER + ROWS,
    "comments": "# made in 2024\n# by hand\n" + HEADER + ROWS + "# 2 rows, 4\n",
    "units": HEADER + ",%,% p.a.\n" + ROWS,
    "units under an unknown heading": "when,BAA,AAA\n,%,% p.a.\n" + ROWS,
    "groups": ",Low grade,High grade\n" + HEADER + ROWS,
    "groups over an unknown heading": ",Low grade,High grade\nwhen,BAA,AAA\n" + ROWS,
    "metadata under keys": '"",BAA,BAA_FLAGS,AAA\n"",Low grade,,High grade\nDecimals,2,,2\nunit,%,,%\n'
    + '2024-01,5.5,,4.5\n2024-02,5.25,Provisional value,4.25\n"",Comment on 2024-02: revised\n',
    "keys under metadata": "Title,Low,High\nUnits,%,%\n\nSource,a,b\nSeries ID,BAA,AAA\n" + ROWS,
    "a ticker row": "Price,BAA,AAA\nTicker,X,X\nDate,,\n" + ROWS,
    "footnotes": HEADER + ROWS + "\n1) Provisional.\n2024-02: the scope changed\nSource: Bank, 2024\n",
    "a total": HEADER + ROWS + "Total,10.75,8.75\n",
    "blank rows": HEADER + "\n" + ROWS.replace("\n", "\n,,\n  \n"),
    "the header again": HEADER + ROWS.replace("\n", "\n" + HEADER, 1),
    "newest first": HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
    "periods last": "BAA,AAA,when\n5.5,4.5,2024-01\n5.25,4.25,2024-02\n",
    "row numbers": ",DATE,BAA,AAA\n0,2024-01,5.5,4.5\n1,2024-02,5.25,4.25\n",
    "a column of text": "date,BAA,AAA,checked\n2024-01,5.5,4.5,yes\n2024-02,5.25,4.25,no\n",
    "a declared separator": "sep=;\n" + (HEADER + ROWS).replace(",", ";"),
    "spaces and a closing separator": (HEADER + ROWS).replace(",", " , ").replace("\n", ",\n"),
    "long": "Series,Date,Value\nBAA,2024-01,5.5\nAAA,2024-01,4.5\nBAA,2024-02,5.25\nAAA,2024-02,4.25\n",
    "long, unknown headings": "when,what,value\n2024-01,BAA,5.5\n2024-01,AAA,4.5\n2024-02,BAA,5.25\n"
    + "2024-02,AAA,4.25\n",
    "periods as columns": "Yields\n\n,2024-01,2024-02\nBAA,5.5,5.25\nAAA,4.5,4.25\n\nSource: Bank\n",
    "periods as columns, with flags": "TIME,2024-01,,2024-02,\nGEO,,,,\nBAA,5.5,,5.25,p\nAAA,4.5,e,4.25,\n",
    "periods as columns, with units": "name,unit,Jan 2024,Feb 2024\nBAA,%,5.5,5.25\nAAA,%,4.5,4.25\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_series(read, layout):
    assert read(LAYOUTS[layout]) == RATES


def test_what_is_passed_over_is_noted_with_its_place(parse):
    notes = []
    parse(HEADER + ",%,%\n" + ROWS + "Total,10.75,8.75\n", notes=notes)
    assert notes == [
        'rates.csv, row 2: "%" is metadata, not data.',
        'rates.csv, row 5: "Total" is not a row of data.',
    ]


def test_a_short_row_ends_in_missing_values(read):
    assert read(HEADER + "2024-01,5.5\n2024-02,5.25,4.25\n")["AAA"] == {"2024-02": 4.25}


def test_a_column_without_values_is_still_a_series(parse):
    empty = parse("date,x,y\n2024-01,1,\n2024-02,2,.\n")[1]
    assert (empty.key, np.isnan(empty.values).tolist()) == ("y", [True, True])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (HEADER, "there are no data rows"),
        ("name,town\nA,B\nC,D\n", "no column or row of periods"),
        ("date,who\n2024-01,A\n", "no column beside the periods holds numbers"),
        ("date,x,x\n2024-01,1,2\n", '2 columns are named "x"'),
        (ROWS, "row 1, column 2: this column has values but no heading"),
        (HEADER + ROWS + "2024-03,5,5,4.5\n", "row 4, column 4: this column has values but no heading"),
        (HEADER + ROWS + "2024-03;5.5;4.5\n", 'row 4, column date: "2024-03;5.5;4.5" is not a period'),
        (HEADER + ROWS + "Mrach 2024,5.5,4.5\n", 'row 4, column date: "Mrach 2024" is not a period'),
        (HEADER + '"' + ROWS, "row 2: a quote opens here and is never closed"),
        ("series,date,value\nx,2024-01,1\n,2024-01,2\n", "row 3, column series: the row names no series"),
        ("s,2024-01,2024-02,2024-13\nx,1,2,3\n", 'row 1, column 4: "2024-13" is not a period'),
        ("s,2024-01,2024-02\nx,1,2\ny,3,4x\n", 'row 3, column 2024-02: "4x" is not a number'),
        ("s,2024-01,2024-02\nx,1,2\ny,3x,4x\n", 'row 3, column 2024-01: "3x" is not a number'),
        ("<!DOCTYPE html><title>Access denied</title>", r'web page \(HTML\), not data: "Access denied"'),
        ("%PDF-1.7", "this is a PDF"),
        ("date,x\n2024-01,1\0\n", "zero bytes"),
    ],
)
def test_a_file_that_cannot_be_read_in_full_is_refused_with_its_cause(read, text, message):
    with pytest.raises(DataError, match=rf"^rates\.csv.*{message}.*Nothing was loaded from this file\.$"):
        read(text)


def test_a_stray_double_row_does_not_make_a_remark_a_key(read):
    rows = "".join(f"{2000 + number},{number}.5,{'ab'[number % 2]}\n" for number in range(9))
    with pytest.raises(DataError, match="two values for 2008"):
        read("year,x,kind\n" + rows + "2008,99.5,b\n")


def test_a_single_column_without_a_header_takes_the_files_name(read):
    assert read("2024-01,1.5\n2024-02,2.5\n", name="data/vix.csv") == {
        "vix": {"2024-01": 1.5, "2024-02": 2.5}
    }


def test_repeated_headings_take_the_name_of_their_group(read):
    assert list(read(",DE,,FR,\ndate,cpi,ip,cpi,ip\n2024-01,1,2,3,4\n")) == [
        "DE.cpi",
        "DE.ip",
        "FR.cpi",
        "FR.ip",
    ]


def test_a_panel_is_keyed_by_country_and_column_and_na_is_namibia(read):
    found = read("country,month,cpi,ip\nCA,2024-01,1,2\nNA,2024-01,3,NA\n")
    assert found == {"CA.cpi": {"2024-01": 1}, "CA.ip": {"2024-01": 2}, "NA.cpi": {"2024-01": 3}, "NA.ip": {}}


def test_a_panels_keys_do_not_change_when_a_second_country_arrives(parse):
    series = parse("iso3,month,cpi,ip\nCAN,2024-01,1,2\nCAN,2024-02,3,4\n")[0]
    assert (series.key, series.aliases) == ("CAN.cpi", ("cpi",))


def test_a_long_table_is_found_by_name_or_by_key_at_each_series_frequency(parse):
    rate, survey = parse(
        "name,area,key,period,value\nrate,DE,MIR.1,2024-01,1\nrate,DE,MIR.1,2024-02,2\nsurvey,DE,BLS.2,2024-Q1,3\n"
    )
    assert (rate.key, rate.frequency, survey.frequency) == ("rate", "monthly", "quarterly")
    assert "MIR.1" in rate.aliases


def test_several_columns_make_up_a_key_and_codes_stay_text(read):
    text = "geo,code,year,value\nDE,01,2024,1\nDE,02,2024,2\nFR,01,2024,3\n"
    assert list(read(text)) == ["DE.01", "DE.02", "FR.01"]


def test_tenors_name_series(read):
    text = "date,tenor,yield\n" + "".join(
        f"{y},{t} years,1.{t}\n" for y in (2022, 2023, 2024) for t in (2, 10)
    )
    assert list(read(text)) == ["2 years.yield", "10 years.yield"]


def test_numeric_codes_name_series_once_declared(read):
    text = "ifs,year,gdp\n111,2024,1.5\n134,2024,2.5\n"
    with pytest.raises(DataError, match="key_columns"):
        read(text)
    assert list(read(text, key_columns=["IFS"])) == ["111.gdp", "134.gdp"]


def test_series_may_have_the_names_that_other_columns_often_have(read):
    assert list(read("date,notes,month,land,value\n2024-01,1.5,2.5,3.5,4.5\n")) == [
        "notes",
        "month",
        "land",
        "value",
    ]


def test_options_place_the_header_the_periods_and_the_end(read):
    text = "date,a,b,c\ntraded,date,x,junk\n2024-01,2020-01,1,5x\n2024-02,2020-02,2,6\nForecast,,3,\n\n"
    found = read(text, header_row=2, period_column="traded", ignore_columns=["junk", "date"], footer_rows=1)
    assert found == {"x": {"2024-01": 1, "2024-02": 2}}


@pytest.mark.parametrize("option", [{"period_column": "dat"}, {"key_columns": ["dat"]}])
def test_an_option_that_names_no_column_is_refused(read, option):
    with pytest.raises(DataError, match='no column is named "dat"'):
        read(HEADER + ROWS, **option)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_names_survive_each_usual_encoding(read, encoding):
    assert list(read("Mánuður;Vísitala\r\n2024M01;1,5\r\n".encode(encoding))) == ["Vísitala"]


def test_a_legacy_code_page_is_noted_and_can_be_named(read):
    content, notes = "date,ставка\n2024-01,1.5\n".encode("cp1251"), []
    assert list(read(content, notes=notes)) != ["ставка"]
    assert "set encoding" in notes[0]
    assert list(read(content, encoding="cp1251")) == ["ставка"]


def test_tables_side_by_side_keep_their_own_dates_and_titles(read):
    text = "DAX,,,CAC,\nDate,Close,,Date,Close\n2024-01-02,1.5,,2024-01-03,3.5\n2024-01-04,2.5,,,\n"
    assert read(text) == {
        "DAX.Close": {"2024-01-02": 1.5, "2024-01-04": 2.5},
        "CAC.Close": {"2024-01-03": 3.5},
    }


def test_years_by_quarters_are_one_series(read):
    found = read("Year,Q1,Q2,Q3,Q4\n2023,1,2,3,4\n2024,5,,,\n", "gdp.csv")
    assert found == {"gdp": {"2023Q1": 1, "2023Q2": 2, "2023Q3": 3, "2023Q4": 4, "2024Q1": 5}}


def test_a_second_table_under_other_headings_is_refused(read):
    with pytest.raises(DataError, match="row 5: a second table starts here"):
        read("date,a,b\n2024-01,1,2\n2024-02,1,2\n\ndate,b,a\n2024-03,2,1\n")


def test_a_name_in_another_case_joins_its_series_unless_both_have_the_period(read):
    text = "series,date,value\nDAX,2024-01,1\nDAX,2024-02,2\ndax,{},3\n"
    assert read(text.format("2024-03")) == {"DAX": {"2024-01": 1, "2024-02": 2, "2024-03": 3}}
    assert read(text.format("2024-02")).keys() == {"DAX", "dax"}


def test_a_few_legacy_bytes_do_not_spoil_the_names_in_utf8(read):
    assert read("date,Prämie,Höhe\n2024-01,1,2\n".encode() + b"\xa9 ours\n").keys() == {"Prämie", "Höhe"}


@pytest.mark.parametrize(
    "table",
    ["date,a,b\n2024-01,1,3\n2024-02,2,4\n2024-03,9,9\n", "series,2024-01,2024-02\na,1,2\nb,3,4\nc,9,9\n"],
)
def test_footer_rows_are_counted_alike_whichever_way_the_periods_run(read, table):
    expected = {"a": {"2024-01": 1, "2024-02": 2}, "b": {"2024-01": 3, "2024-02": 4}}
    assert read(table + "\nSource: our own\n", footer_rows=2) == expected


def test_the_stated_header_row_is_not_also_read_as_data(read):
    assert read("2015,10\n2020,1.5\n2021,2.5\n", header_row=1) == {"10": {"2020": 1.5, "2021": 2.5}}


def test_a_series_can_be_named_country_first_whatever_the_order_of_the_columns(parse):
    found = parse("series,country,date,value\ncpi,DE,2024,1\ncpi,FR,2024,2\nrate,DE,2024,3\n")
    assert [series.values.tolist() for series in found if "DE.cpi" in series.aliases] == [[1]]


def test_a_name_that_is_spelled_in_two_ways_answers_to_both(parse):
    (series,) = parse("series,date,value\nDAX.,2023,1\nDAX,2024,2\n")
    assert {"DAX.", "DAX"} <= {series.key, *series.aliases}
