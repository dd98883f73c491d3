import threading
import time
from email.utils import formatdate

import pytest

from fci_assets.sources import limits
from fci_assets.sources.providers import download
from fci_assets.sources.providers.pacing import Pacer, Rate
from fci_assets.spec.source import Source

CSV = "observation_date,X\n2024-01-01,1.5\n2024-02-01,2.5\n"
VALUES = {"2024-01": 1.5, "2024-02": 2.5}
NOW = {"Retry-After": 0}


@pytest.mark.parametrize(
    "failure",
    [
        (429, "", NOW),
        (500, "", NOW),
        (503, "", {"Retry-After": formatdate(0)}),
        (200, CSV[:30], {"Content-Length": 99}),
    ],
    ids=["429", "500", "503", "cut"],
)
def test_a_passing_failure_is_tried_again(server, get, values_of, failure):
    server.answers(failure, CSV)
    assert values_of(get().series[0]) == VALUES
    assert len(server.requests) == 2


def test_the_pause_that_a_service_asks_for_is_kept(server, get, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    server.answers((429, "", {"Retry-After": 42}), CSV)
    assert get().error is None
    assert max(pauses) == 42


@pytest.mark.parametrize(
    ("reply", "cause", "requests"),
    [
        ((500, "Out of order", NOW), 'HTTP 500 Internal Server Error: "Out of order", in 4 attempts', 4),
        ((429, "", {"Retry-After": 3600}), "asks for a pause of 3600 s", 1),
        ((404, '{"detail": "No results found"}'), 'HTTP 404 Not Found: "No results found"', 1),
        ((403, "<html><title>Denied</title></html>"), "use --data", 1),
        ((200, ""), "the reply is empty", 1),
        ((200, "<!doctype html><title>Sign in</title>"), 'web page (HTML), not data: "Sign in"', 1),
        ((200, "DATE,X\n"), "there are no data rows", 1),
        ((200, "DATE,X\n2024-01-01,.\n"), "every value is missing", 1),
        ((200, "DATE,Y\n2024-01-01,1\n"), "the reply holds Y", 1),
        ((200, CSV, {"Content-Length": 10**12}), "larger than the limit", 1),
    ],
)
def test_a_lasting_failure_names_source_key_and_cause(server, get, reply, cause, requests):
    server.answers(reply)
    result = get()
    assert result.error.startswith("fred, series X: ")
    assert cause in result.error
    assert (result.files, result.series, len(server.requests)) == ((), (), requests)


def test_part_of_a_reply_is_never_taken_for_the_whole(server, get):
    server.answers((200, CSV[:-3], {"Content-Length": len(CSV)}))
    assert "was cut" in get(retries=0).error


def test_a_reply_of_unstated_length_is_limited_too(server, get, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    server.answers((200, CSV, {"Content-Length": None}))
    assert "larger than the limit" in get().error


def test_a_silent_service_is_given_up_for_all_its_series(server):
    release = threading.Event()
    server.answers(lambda request: release.wait(30) and CSV)
    results = download(
        Source(provider="fred", base_url=server.url, timeout=0.1, retries=0), list("ABCDEFGHIJKL")
    )
    release.set()
    assert all("did not answer within the timeout" in result.error for result in results)
    assert len(server.requests) < len(results)


def test_series_are_downloaded_together_and_one_failure_spares_the_rest(server):
    together = threading.Barrier(3, timeout=30)

    def answer(request):
        together.wait()
        return (404, "") if request.query["id"] == "B" else CSV.replace("X", request.query["id"])

    server.answers(answer)
    results = download(Source(provider="fred", base_url=server.url), ["A", "B", "C"])
    assert [[series.key for series in result.series] for result in results] == [["A"], [], ["C"]]


def test_requests_beyond_the_stated_rate_must_wait_their_turn():
    pacer = Pacer(Rate(2, 3600))
    assert [round(pacer.reserve(patience=7200), -3) for _ in range(3)] == [0, 0, 4000]


def test_a_proxy_from_the_environment_is_used(server, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", server.url)
    server.answers(CSV)
    download(Source(provider="url", url=f"{server.url}/x.csv"), [])
    assert server.requests[0].target == f"{server.url}/x.csv"


def test_a_certificate_file_that_is_missing_is_reported(server, get, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "none.pem"))
    assert "certificate settings cannot be used" in get().error
