import json
from datetime import date

import pytest

from fci_assets.errors import DataError
from fci_assets.sources.tables import timeline

FRED_MD = "sasdate,RPI,S&P 500\nTransform:,5,5\n1/1/2024,1.5,2.5\n2/1/2024,1.75,\n"
FRED_QD = "sasdate,GDPC1\nfactors,0\ntransform,5\nsasdate,gdpc1\n3/1/2024,1.5\n,\n6/1/2024,2.5\n"


def fred_reply(*rows, window=("1776-07-04", "9999-12-31"), **more):
    fields = ("date", "realtime_start", "realtime_end", "value")
    observations = [dict(zip(fields, row, strict=True)) for row in rows]
    return json.dumps(
        {"realtime_start": window[0], "realtime_end": window[1], "observations": observations} | more
    )


REVISED = (
    ("2024-01-01", "2024-04-25", "2024-05-29", "1.0"),
    ("2024-01-01", "2024-05-30", "2024-08-28", "1.1"),
    ("2024-01-01", "2024-08-29", "9999-12-31", "."),
    ("2024-04-01", "2024-07-25", "9999-12-31", "2.0"),
)


def test_freds_old_and_new_layouts_give_the_same_observations(read):
    old = read("DATE,X\n2024-01-01,1.5\n2024-02-01,.\n2024-03-01,2.5\n")
    new = read("observation_date,X\n2024-01-01,1.5\n2024-02-01,\n2024-03-01,2.5\n")
    assert old == new == {"X": {"2024-01": 1.5, "2024-03": 2.5}}


@pytest.mark.parametrize("closing", ["", ",,\n"])
def test_fred_md_keeps_its_ragged_last_row_and_not_its_codes(read, closing):
    assert read(FRED_MD + closing) == {"RPI": {"2024-01": 1.5, "2024-02": 1.75}, "S&P 500": {"2024-01": 2.5}}


def test_fred_qd_is_told_by_its_quarters_and_named_by_its_first_header(parse, values_of):
    (series,) = parse(FRED_QD)
    assert (series.key, series.provider, values_of(series)) == (
        "GDPC1",
        "fred_qd",
        {"2024Q1": 1.5, "2024Q2": 2.5},
    )


@pytest.mark.parametrize(
    ("name", "vintage"),
    [
        ("2024-02.csv", date(2024, 2, 29)),
        ("2025-04-md.csv", date(2025, 4, 30)),
        ("fred-md_2025m04.csv", date(2025, 4, 30)),
        ("FRED-MD_2024m3.csv", date(2024, 3, 31)),
        ("2026-rev-08-md.csv", date(2026, 8, 31)),
        ("vintages-2015-01-to-2024-12.zip/2016-05.csv", date(2016, 5, 31)),
        ("2020-01/current.csv", None),
    ],
)
def test_a_fred_md_file_is_dated_by_its_base_name(parse, name, vintage):
    assert {(series.provider, series.vintage) for series in parse(FRED_MD, name)} == {("fred_md", vintage)}


def test_an_ordinary_file_gets_no_vintage_from_its_name(parse):
    assert parse("date,x\n2024-01,1\n", "2024-02.csv")[0].vintage is None


def test_alfreds_columns_are_vintages_of_one_series(parse, values_of):
    found = parse("observation_date\tX_20240405\tX_20240308\n2024-01-01\t1.1\t1.0\n2024-02-01\t2.0\t\n")
    assert [(series.key, series.vintage, values_of(series)) for series in found] == [
        ("X", date(2024, 3, 8), {"2024-01": 1.0}),
        ("X", date(2024, 4, 5), {"2024-01": 1.1, "2024-02": 2.0}),
    ]


def test_real_time_intervals_give_the_whole_series_as_it_stood_on_each_day(parse, values_of):
    assert {str(series.vintage): values_of(series) for series in parse(fred_reply(*REVISED))} == {
        "2024-04-25": {"2024Q1": 1.0},
        "2024-05-30": {"2024Q1": 1.1},
        "2024-07-25": {"2024Q1": 1.1, "2024Q2": 2.0},
        "2024-08-29": {"2024Q2": 2.0},
    }


def test_a_reply_for_the_present_has_no_vintage_and_takes_the_files_name(parse):
    today = ("2024-10-30", "2024-10-30")
    (series,) = parse(fred_reply(("2024-01-01", *today, "1.5"), window=today), "GDP.json")
    assert (series.key, series.vintage) == ("GDP", None)


def test_one_page_of_several_is_refused(parse):
    with pytest.raises(DataError, match="one page, with 4 of 9 observations"):
        parse(fred_reply(*REVISED, count=9))


def test_a_vintage_column_dates_each_value_and_a_month_counts_at_its_end(parse, values_of):
    found = parse("date,vintage,gdp\n2023Q4,2024-01,1.0\n2023Q4,2024-02,1.5\n2024Q1,2024-04,2.0\n")
    assert [str(series.vintage) for series in found] == ["2024-01-31", "2024-02-29", "2024-04-30"]
    assert values_of(found[-1]) == {"2023Q4": 1.5, "2024Q1": 2.0}


def test_thinned_vintages_keep_each_months_last_and_never_look_ahead(parse, monkeypatch):
    monkeypatch.setattr(timeline, "_MOST_VINTAGES", 100)
    days = [date.fromordinal(date(2024, 1, 1).toordinal() + number) for number in range(200)]
    found = parse(fred_reply(*((str(day), str(day), "9999-12-31", "1.5") for day in days)))
    assert [str(series.vintage) for series in found[:2]] == ["2024-01-31", "2024-02-29"]
    assert [series.periods[-1].item() for series in found] == [series.vintage for series in found]
    assert found[-1].vintage == days[-1]


def test_the_ecb_portals_key_is_taken_from_the_title(read):
    text = '"DATE","TIME PERIOD","Yield (in %) (FM.M.U2.EUR.YLD)"\n'
    text += '"2024-01-31","2024Jan","2.5"\n"2024-02-29","2024Feb"\n'
    assert read(text) == {"FM.M.U2.EUR.YLD": {"2024-01": 2.5}}


def test_eurostats_tsv_loses_its_flags_and_answers_to_the_dotted_key(parse, values_of):
    (series,) = parse("freq,geo\\TIME_PERIOD\t2024-01 \t2024-02 \t2024-03 \nM,DE\t1.5 ep\t: c\t2.5 \n")
    assert (series.key, series.aliases, values_of(series)) == (
        "M,DE",
        ("M.DE",),
        {"2024-01": 1.5, "2024-03": 2.5},
    )


@pytest.mark.parametrize(
    ("header", "row", "key", "provider"),
    [
        ("KEY,FREQ,AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT", "F.M.DE,M,DE,2024-01,1.125,6", "F.M.DE", "ecb"),
        ("DATAFLOW;FREQ;TIME_PERIOD;OBS_VALUE;BBK_ID", "BBK:F(1.0);M;2024-01;1.125;F.M", "F.M", "bundesbank"),
        ("FREQ,VALUE,UNIT,UNIT_MULT,TIME_PERIOD,OBS_VALUE", "M,N,028,0,2024-01,1.125", "M.N.028", None),
        (
            "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE",
            "ESTAT:F(1.0),04/08/23 23:00:00,M:Monthly,DE:Germany,2024-01,1.125",
            "M.DE",
            "eurostat",
        ),
        (
            "STRUCTURE,STRUCTURE_ID,ACTION,REF_AREA,Reference area,FREQ,Frequency,"
            "TIME_PERIOD,Time period,OBS_VALUE",
            "DATAFLOW,OECD.SDD:A@B(4.0),I,DEU,Germany,M,Monthly,2024-01,,1.125",
            "DEU.M",
            "oecd",
        ),
        (
            "DATAFLOW,COUNTRY,FREQUENCY,TIME_PERIOD,OBS_VALUE,SCALE,NOTE",
            'IMF.STA:IMTS(1.0.0),DEU,M,2024-M01,1.125,6,"two\nlines"',
            "DEU.M",
            "imf",
        ),
        ("FREQ:Frequency,TIME_PERIOD:Time period,OBS_VALUE:Value", "M: Monthly,2024-01,1.125", "M", None),
    ],
)
def test_sdmx_csv_is_keyed_by_its_dimensions_and_never_scaled(parse, values_of, header, row, key, provider):
    (series,) = parse(f"{header}\n{row}\n")
    assert (series.key, series.provider, values_of(series)) == (key, provider, {"2024-01": 1.125})
