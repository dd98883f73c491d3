import json

import duckdb
import pytest
from pydantic import ValidationError

from fci_assets.sources.providers import download
from fci_assets.sources.providers.sdmx import fits
from fci_assets.spec.source import Source

CSV = "observation_date,X\n2024-01-01,1.5\n2024-02-01,2.5\n"
VALUES = {"2024-01": 1.5, "2024-02": 2.5}
SDMX = "FREQ,AREA,TIME_PERIOD,OBS_VALUE\nM,DE,2024-01,1.5\nM,DE,2024-02,2.5\n"


@pytest.mark.parametrize(
    ("provider", "key", "target"),
    [
        ("ecb", "IRS.M.DE", "/data/IRS/M.DE?format=csvdata"),
        ("bundesbank", "BBSIS.M.DE", "/data/BBSIS/M.DE?format=sdmx_csv"),
        ("oecd", "OECD.SDD,A@B,4.0/.DE", "/data/OECD.SDD,A@B,4.0/.DE?format=csvfile"),
        ("bis", "WS_SPP/M.DE", "/data/dataflow/BIS/WS_SPP/~/M.DE?format=csv"),
        ("eurostat", "irt_lt/M.DE", "/data/irt_lt/M.DE?format=SDMX-CSV"),
        ("imf", "IMF.STA,IMTS/M.DE", "/data/IMF.STA,IMTS/M.DE"),
    ],
)
def test_each_sdmx_service_is_asked_in_its_own_way(server, get, values_of, provider, key, target):
    server.answers(SDMX + "M,FR,2024-01,9\n")
    (series,) = get(provider, key).series
    assert server.requests[0].target == target
    assert (series.key, values_of(series)) == (key, VALUES)


def test_rows_that_a_reply_loses_to_the_frequency_are_noted(server, get):
    server.answers(SDMX + "M,DE,2024,2\n")
    (note,) = get("ecb", "IRS.M.DE", frequency="monthly").notes
    assert "rows that are not monthly are left out (1)" in note


@pytest.mark.parametrize(
    ("key", "cause"), [("IRS.M.DE+FR", "fits 2 series (M.DE and M.FR)"), ("IRS", "as in EXR.")]
)
def test_an_sdmx_key_must_name_one_series(server, get, key, cause):
    server.answers(SDMX + "M,FR,2024-01,9\n")
    assert cause in get("ecb", key).error


def test_an_sdmx_key_does_not_fit_the_same_codes_in_another_dataflow(parse):
    (series,) = parse("DATAFLOW,freq,geo,TIME_PERIOD,OBS_VALUE\nESTAT:IRT_LT(1.0),M,DE,2024-01,1\n")
    assert (fits("irt_lt/M.DE", series), fits("irt_st/M.DE", series)) == (True, False)


def test_the_reserve_bank_is_asked_for_the_whole_history(server, get):
    server.answers('[{"Period": "2024-01-02T00:00:00", "Timeseries": "Rand", "Value": 18.5}]')
    (series,) = get("sarb", "EXCX135D").series
    assert "/GetTimeseriesObservations/EXCX135D/1900-01-01/" in server.requests[0].path
    assert (series.key, series.values.tolist()) == ("EXCX135D", [18.5])


VARIABLES = json.dumps(
    {
        "variables": [
            {"code": "Mánuður", "text": "Month", "values": ["2024M01", "2024M02"]},
            {"code": "Vísitala", "text": "Index", "values": ["0", "1"], "valueTexts": ["CPI", "CPILH"]},
        ]
    }
)


def test_statistics_iceland_is_sent_the_codes_for_the_labels_in_the_key(server, get, values_of):
    months = {"Mánuður": {"category": {"index": ["2024M01", "2024M02"]}}}
    server.answers(VARIABLES, json.dumps({"id": ["Mánuður"], "dimension": months, "value": [1.5, 2.5]}))
    (series,) = get("statistics_iceland", "prices/VIS01000.px?Index=CPILH").series
    assert json.loads(server.requests[1].body)["query"] == [
        {"code": "Mánuður", "selection": {"filter": "all", "values": ["*"]}},
        {"code": "Vísitala", "selection": {"filter": "item", "values": ["1"]}},
    ]
    assert values_of(series) == VALUES


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("", "must choose a value of Vísitala"),
        ("?Index=CPJ", 'Did you mean "CPI"'),
        ("?a=b", 'no variable "a"'),
    ],
)
def test_a_wrong_choice_in_a_table_is_named(server, get, choice, cause):
    server.answers(VARIABLES)
    assert cause in get("statistics_iceland", f"VIS01000.px{choice}").error


def test_a_key_in_icelandic_codes_is_tried_on_the_icelandic_service(server):
    cube = {"id": ["Mánuður"], "dimension": {"Mánuður": {"category": {"index": ["2024M01"]}}}, "value": [1.5]}
    server.answers(VARIABLES.replace("V\\u00edsitala", "Index"), VARIABLES, json.dumps(cube))
    source = Source(provider="statistics_iceland", base_url=f"{server.url}/pxen/api/v1/en")
    assert download(source, ["T.px?Vísitala=1"])[0].series[0].values.tolist() == [1.5]
    assert server.requests[-1].path == "/pxis/api/v1/is/T.px"


def test_a_url_takes_secrets_from_the_environment_and_shows_none(server, monkeypatch):
    url = server.url.replace("//", "//ann:hunter2@") + "/${DATA_TOKEN}/x.csv?token=written-out&lang=de"
    source = Source(provider="url", url=url, decimal=",")
    assert "DATA_TOKEN, which is not set" in download(source, [])[0].error
    monkeypatch.setenv("DATA_TOKEN", "from-the-environment")
    server.answers("date;x\n2024-01;1,234\n")
    (result,) = download(source, [])
    assert server.requests[0].target == "/from-the-environment/x.csv?token=written-out&lang=de"
    assert result.series[0].values.tolist() == [1.234]
    for secret in ("hunter2", "from-the-environment", "written-out"):
        assert secret not in repr(result) + source.label


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "team's.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute(
            "CREATE SCHEMA markets; CREATE TABLE markets.rates AS FROM (VALUES "
            "('x', DATE '2024-01-01', 1.5), ('x', DATE '2024-02-01', 2.5), ('y', DATE '2024-01-01', 9)"
            ") t(series, date, value)"
        )
    return str(path)


@pytest.mark.parametrize(
    "choice",
    [{"table": "markets.rates"}, {"query": "SELECT date, value AS x FROM markets.rates WHERE value < 5;"}],
)
def test_a_table_or_query_gives_its_series_and_the_same_bytes_each_time(database, values_of, choice):
    first, second = (
        download(Source(provider="duckdb", database=database, **choice), [])[0] for _ in range(2)
    )
    assert (first.series[0].key, values_of(first.series[0])) == ("x", VALUES)
    assert first.files[0].sha256 == second.files[0].sha256


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"table": "markets.rats"}, "rats does not exist"),
        ({"query": "DELETE FROM markets.rates"}, "one SELECT statement"),
        ({"query": "FROM markets.rates WHERE false"}, "no data rows"),
        ({"table": "rates", "database": "none.duckdb"}, "there is no file"),
    ],
)
def test_a_database_that_gives_no_series_says_why(database, choice, cause):
    assert cause in download(Source(provider="duckdb", **{"database": database} | choice), [])[0].error


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"provider": "url"}, 'needs "url"'),
        ({"provider": "url", "url": "rates.csv"}, "starts with"),
        ({"provider": "duckdb", "database": "a"}, 'either "table" or "query"'),
        ({"file": "a", "table": "b"}, 'goes with provider = "duckdb"'),
        ({"provider": "ecb", "vintages": False}, 'goes with provider = "fred"'),
        ({"provider": "fred_md", "since": 1990}, "asked for series by their keys"),
        ({"file": "a", "encoding": "morse"}, "no encoding is named"),
    ],
)
def test_an_incomplete_source_is_a_mistake_in_the_spec(options, cause):
    with pytest.raises(ValidationError, match=cause):
        Source(**options)
