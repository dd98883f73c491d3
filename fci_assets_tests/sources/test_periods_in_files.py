import pytest

from fci_assets.errors import DataError

SPELLINGS = {
    "2024-03-15": [
        *("2024-03-15", "2024/3/15", "2024.03.15", "20240315", "15/03/2024", "3/15/2024", "15.03.24"),
        *("15 Mar 2024", "15-Mar-24", "15MAR2024", "March 15, 2024", "15. März 2024", "Fri, 15 Mar 2024"),
        *("2024-03-15T23:30:00-05:00", "2024-03-15 00:00:00", "3/15/2024 4:00 PM", "45366", "45366.75"),
    ],
    "2024-03": [
        *("2024-03", "2024-3", "2024-M03", "2024M3", "2024m03", "202403", "20240300", "2024Mar", "2024 MAR"),
        *("Mar-24", "March 2024", "Mrz 24", "mars 2024", "03/2024", "03.2024", "2024.03", "2024-03 (p)"),
    ],
    "2024Q1": [
        "2024Q1",
        "2024-Q1",
        "2024 q1",
        "2024:Q1",
        "Q1 2024",
        "Q1-24",
        "1Q24",
        "2024K1",
        "1. Quartal 2024",
    ],
    "2024": ["2024", "2024.0", "2024-A1", "2024 [YR2024]"],
    "2024-03-17": ["2024-W11"],
}


def table(*periods):
    return "date,x\n" + "".join(f'"{period}",{number}.5\n' for number, period in enumerate(periods))


@pytest.mark.parametrize(("period", "text"), [(p, text) for p, texts in SPELLINGS.items() for text in texts])
def test_each_usual_spelling_gives_its_period(read, period, text):
    assert read(table(text)) == {"x": {period: 0.5}}


@pytest.mark.parametrize("bad", ["2026-M13", "2026-Q5", "2026-02-30", "2026-S1", "2026.1", "soon", ""])
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_bad_period_is_refused_by_row_wherever_it_stands(read, bad, position):
    periods = ["2026-01", "2026-02"]
    periods.insert(position, bad)
    with pytest.raises(DataError, match=rf"rates.csv, row {position + 2}, column date: .*period"):
        read(table(*periods))


def test_an_open_order_of_day_and_month_names_the_option_that_settles_it(read):
    text = table("01/02/2024", "01/03/2024", "01/04/2024")
    with pytest.raises(DataError, match=r'row 2, column date: "01/02/2024".*day_first'):
        read(text)
    assert list(read(text, day_first=True)["x"]) == ["2024-02", "2024-03", "2024-04"]
    assert list(read(text, day_first=False)["x"]) == ["2024-01-02", "2024-01-03", "2024-01-04"]


def test_one_late_row_settles_the_order_for_all(read):
    assert list(read(table("01/02/2024", "02/02/2024", "13/02/2024"))["x"])[:1] == ["2024-02-01"]


@pytest.mark.parametrize("form", ["{month}/1/{year}", "01/{month:02}/{year}"])
def test_first_days_over_more_than_a_year_settle_the_order(read, form):
    months = [(year, month) for year in (2020, 2021) for month in range(1, 13)]
    found = read(table(*(form.format(year=year, month=month) for year, month in months)))
    assert list(found["x"]) == [f"{year}-{month:02}" for year, month in months]


def test_dates_in_both_orders_are_refused(read):
    with pytest.raises(DataError, match=r'row 4, column date: "01/15/2024" is no date with the day first'):
        read(table("13/01/2024", "14/01/2024", "01/15/2024"))


def test_two_digit_years_that_cross_the_turn_of_the_century_rule_are_refused(read):
    assert list(read(table("Dec-99", "Jan-00"))["x"]) == ["1999-12", "2000-01"]
    with pytest.raises(DataError, match="century"):
        read(table("Dec-39", "Jan-40"))


def test_a_date_format_reads_any_other_spelling(read):
    assert list(read(table("2024:01", "2024:02"), date_format="%Y:%m")["x"]) == ["2024-01", "2024-02"]


def test_years_with_a_quarters_digit_are_not_serials(read):
    assert list(read(table(20231, 20232, 20233, 20234, 20241))["x"])[-2:] == ["2023Q4", "2024Q1"]


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("Year,Month,x\n2023,12,1\n2024,1,2\n", ["2023-12", "2024-01"]),
        ("Jahr;Monat;x\n2023;November;1\n;Dezember;2\n2024;Januar;3\n", ["2023-11", "2023-12", "2024-01"]),
        ("year,quarter,x\n2023,4,1\n2024,Q1,2\n", ["2023Q4", "2024Q1"]),
        ("Year,Period,x\n2023,M12,1\n2024,M01,2\n", ["2023-12", "2024-01"]),
        ("day,month,year,x\n2,1,2024,1\n3,1,2024,2\n", ["2024-01-02", "2024-01-03"]),
        ("year,month,date,x\n2023,12,2023-12,1\n2024,1,2024-01,2\n", ["2023-12", "2024-01"]),
    ],
)
def test_a_period_may_be_spread_over_columns(read, text, periods):
    assert {key: list(values) for key, values in read(text).items()} == {"x": periods}


@pytest.mark.parametrize(
    ("frequency", "days"),
    [
        ("daily", ["2024-01-31", "2024-02-01"]),
        ("daily", ["2024-01-25", "2024-03-07", "2024-06-12", "2024-09-30"]),
        ("weekly", ["2024-03-08", "2024-03-15", "2024-03-22", "2024-04-05"]),
        ("monthly", ["2024-01-31", "2024-02-29", "2024-03-28", "2024-05-31"]),
        ("monthly", ["2024-01-02", "2024-02-01", "2024-03-01"]),
        ("quarterly", ["2023-12-31", "2024-03-31", "2024-09-30"]),
        ("annual", ["2021-01-01", "2022-01-01", "2023-01-01"]),
    ],
)
def test_frequency_is_inferred_from_the_dates(parse, frequency, days):
    assert parse(table(*days))[0].frequency == frequency


def test_a_column_filled_in_every_third_month_is_quarterly(read):
    rows = "".join(f"2023-{month:02},{month},{'' if month % 3 else month}\n" for month in range(1, 13))
    found = read("period,ip,gdp\n" + rows)
    assert len(found["ip"]) == 12
    assert found["gdp"] == {"2023Q1": 3, "2023Q2": 6, "2023Q3": 9, "2023Q4": 12}


def test_a_sparse_monthly_column_stays_monthly(read):
    assert list(read("month,x\n2023-03,1\n2023-04,\n2023-05,\n2023-06,2\n")["x"]) == ["2023-03", "2023-06"]


def test_years_among_months_need_the_frequency_option(read):
    text = table("2023", "2023 NOV", "2023 DEC")
    with pytest.raises(DataError, match=r"row 2, column date: this period is annual.*set frequency"):
        read(text)
    assert read(text, frequency="monthly") == {"x": {"2023-11": 1.5, "2023-12": 2.5}}


def test_the_frequency_option_settles_a_single_date(read):
    assert read(table("2024-04-01"), frequency="quarterly") == {"x": {"2024Q2": 0.5}}


@pytest.mark.parametrize(("rule", "value"), [("first", 0.5), ("last", 2.5), ("mean", 1.5)])
def test_two_values_for_one_period_name_both_rows_and_the_option(read, rule, value):
    text = table("2024-01", "2024-02", "2024M1")
    with pytest.raises(DataError, match=r"row 4.*x has two values for 2024-01.*row 2.*duplicates"):
        read(text)
    assert read(text, duplicates=rule)["x"] == {"2024-01": value, "2024-02": 1.5}


def test_a_row_that_is_repeated_exactly_counts_once(read):
    assert read("date,x\n2024-01,1\n2024-01,1\n2024-02,2\n") == {"x": {"2024-01": 1, "2024-02": 2}}


def test_a_colon_marks_quarters_or_months_as_the_column_shows(read):
    def periods(*texts, **options):
        return list(read("obs,x\n" + "".join(f"{text},1\n" for text in texts), **options)["x"])

    assert periods("1990:1", "1990:2", "1990:3", "1990:4", "1991:1")[-2:] == ["1990Q4", "1991Q1"]
    assert periods("1990:04", "1990:05") == ["1990-04", "1990-05"]
    assert periods("1990:1", "1990:2", frequency="quarterly") == ["1990Q1", "1990Q2"]
    with pytest.raises(DataError, match="can be a month or a quarter"):
        periods("1990:1", "1990:2")
