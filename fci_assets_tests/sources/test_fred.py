import json
import logging
from datetime import date

import pytest

API_KEY = "0123456789abcdef0123456789abcdef"
CSV = "observation_date,X\n2024-01-01,1.5\n2024-02-01,2.5\n"
VALUES = {"2024-01": 1.5, "2024-02": 2.5}


@pytest.fixture
def with_key(server, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", API_KEY)


def fred_api(rows, *, page=100, most_vintages=2000):
    """FRED's two endpoints over rows of date, first day, last day and value."""

    def answer(request):
        start, end = (request.query.get(f"realtime_{side}", "2030-01-01") for side in ("start", "end"))
        vintages = sorted({row[1] for row in rows})
        if request.path.endswith("vintagedates"):
            field, items = "vintage_dates", vintages
        elif sum(start <= day <= end for day in vintages) > most_vintages:
            return 400, json.dumps({"error_message": "Bad Request. There are too many vintage dates."})
        else:
            field = "observations"
            items = [
                {
                    "date": day,
                    "realtime_start": max(first, start),
                    "realtime_end": min(last, end),
                    "value": value,
                }
                for day, first, last, value in rows
                if first <= end and last >= start
            ]
        offset = int(request.query["offset"])
        window = {"realtime_start": start, "realtime_end": end, "count": len(items), "offset": offset}
        return json.dumps(window | {field: items[offset : offset + page]})

    return answer


ROWS = [
    ("2024-01-01", "2024-02-05", "2024-03-04", "1.0"),
    ("2024-01-01", "2024-03-05", "9999-12-31", "1.5"),
    ("2024-02-01", "2024-03-05", "2024-04-04", "2.0"),
    ("2024-02-01", "2024-04-05", "9999-12-31", "2.5"),
]
VINTAGES = {
    date(2024, 2, 5): {"2024-01": 1.0},
    date(2024, 3, 5): {"2024-01": 1.5, "2024-02": 2.0},
    date(2024, 4, 5): VALUES,
}


def test_without_a_key_fred_is_asked_for_its_csv_and_the_reply_is_kept_unchanged(server, get, values_of):
    server.answers(CSV)
    result = get()
    assert server.requests[0].target == "/graph/fredgraph.csv?id=X"
    assert (result.keys, result.error, result.files[0].content) == (("X",), None, CSV.encode())
    assert values_of(result.series[0]) == VALUES


@pytest.mark.usefixtures("with_key")
def test_with_a_key_freds_pages_are_merged_into_vintages(server, get, values_of):
    server.answers(fred_api(ROWS, page=3))
    result = get()
    assert [request.query["offset"] for request in server.requests] == ["0", "3"]
    assert len({file.name for file in result.files}) == 2
    assert {series.vintage: values_of(series) for series in result.series} == VINTAGES


@pytest.mark.usefixtures("with_key")
def test_too_many_vintages_for_one_request_are_fetched_in_windows(server, get, values_of, monkeypatch):
    monkeypatch.setattr("fci_assets.sources.providers.services.fred._VINTAGES_IN_A_WINDOW", 1)
    server.answers(fred_api(ROWS, page=2, most_vintages=2))
    assert {series.vintage: values_of(series) for series in get().series} == VINTAGES


@pytest.mark.usefixtures("with_key")
@pytest.mark.parametrize("vintages", [True, False])
def test_the_present_is_fetched_if_alfred_lacks_the_series_or_is_not_wanted(server, get, values_of, vintages):
    refusal = (400, '{"error_message": "The series does not exist in ALFRED but may exist in FRED."}')
    server.answers(*[refusal][: int(vintages)], fred_api(ROWS))
    assert [(s.vintage, values_of(s)) for s in get(vintages=vintages).series] == [(None, VALUES)]


@pytest.mark.usefixtures("with_key")
def test_a_service_that_ignores_paging_is_not_asked_for_ever(server, get):
    first_page = fred_api(ROWS, page=1)
    server.answers(lambda request: first_page(server.requests[0]))
    assert "the page at row 0, not at row 1" in get().error


@pytest.mark.usefixtures("with_key")
@pytest.mark.parametrize("status", [200, 400, 302])
def test_the_key_is_sent_but_is_in_no_log_file_or_error(server, get, caplog, status):
    caplog.set_level(logging.DEBUG)
    reply = fred_api(ROWS)
    server.answers(
        lambda request: (
            status,
            json.dumps(json.loads(reply(request)) | {"message": f"You sent {API_KEY}"}),
            {"Location": request.target},
        )
    )
    result = get()
    assert server.requests[0].query["api_key"] == API_KEY
    assert (result.error is None) == (status == 200)
    assert "/fred/series/observations" in caplog.text
    assert API_KEY not in repr(result) + caplog.text
