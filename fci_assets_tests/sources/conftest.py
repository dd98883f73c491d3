import threading
from dataclasses import astuple, dataclass
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import get_args
from urllib.parse import parse_qsl, urlsplit

import duckdb
import numpy as np
import pandas as pd
import pytest

from fci_assets.periods import period_label
from fci_assets.pipeline.edition import Edition
from fci_assets.release.ingest import account_for_series
from fci_assets.release.ledger import Ledger
from fci_assets.sources.collect import Collector
from fci_assets.sources.providers import download
from fci_assets.sources.read import read_series
from fci_assets.sources.series import RawFile
from fci_assets.spec.load import load_spec
from fci_assets.spec.source import Provider, ReadOptions, Source
from fci_assets.store import schema
from fci_assets.store.loading import store_series
from fci_assets_tests.imitations import Services


def _values_of(series):
    known = ~np.isnan(series.values)
    labels = (period_label(period, series.frequency) for period in series.periods[known])
    return dict(zip(labels, series.values[known].tolist(), strict=True))


def _parse(content, name="rates.csv", notes=None, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_series(RawFile(name, name, content), ReadOptions(**options), notes=notes)


@pytest.fixture(scope="session")
def values_of():
    """A series as {period: value}, without its missing values."""
    return _values_of


@pytest.fixture(scope="session")
def parse():
    """The series in some text or bytes."""
    return _parse


@pytest.fixture(scope="session")
def read():
    """Text or bytes as {key: {period: value}}."""
    return lambda *args, **options: {series.key: _values_of(series) for series in _parse(*args, **options)}


@pytest.fixture(scope="session")
def panel():
    """Five years of two spreads and a stock, with a hole and a ragged edge."""
    noise = np.random.default_rng(4).normal(size=(3, 60))
    stress = 0.3 * noise[0].cumsum()
    columns = {
        "spread": (stress + 0.1 * noise[1]).round(2),
        "Prämie": (3 + stress + 0.2 * noise[2]).round(2),
        "loans": (12_000 * np.exp(np.cumsum(0.01 - 0.002 * stress))).round(1),
    }
    frame = pd.DataFrame(columns, pd.date_range("2018-01-01", periods=60, freq="MS", name="date"))
    frame.iloc[30, 1] = frame.iloc[-1, 2] = np.nan
    return frame


@pytest.fixture(scope="session")
def empty_store():
    with duckdb.connect() as db:
        schema.create(db)
        yield db


@pytest.fixture
def ingest(empty_store):
    """Load a spec's files into a store in memory, without Dagster. Gives the edition and its alerts."""

    def load(path, as_of):
        spec = load_spec(str(path))
        collected = Collector(spec).collect()
        alerts = account_for_series(empty_store, spec, collected)
        store_series(empty_store, spec.id, collected.found, as_of, as_of)
        ledger = Ledger(empty_store, spec)
        edition = Edition(spec, ledger.archive().as_of(as_of))
        return edition, lambda: {
            (alert.rule, alert.subject) for alert in ledger.alerts_for(edition, "issued", alerts)
        }

    empty_store.begin()
    yield load
    empty_store.rollback()


@pytest.fixture
def index_of(empty_store, ingest):
    """The index of a spec file, from a store that has seen nothing else."""

    def estimate(path, as_of=date(2023, 1, 20)):
        empty_store.rollback()
        empty_store.begin()
        return ingest(path, as_of)[0].composite.index

    return estimate


@pytest.fixture
def call(fci):
    """A command's exit status, output and messages."""
    return lambda *arguments: astuple(fci(*arguments))


@dataclass
class Request:
    method: str
    target: str
    path: str
    query: dict
    headers: dict
    body: bytes


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(
            self.command, self.path, parts.path, dict(parse_qsl(parts.query)), self.headers, body
        )
        self.server.requests.append(request)
        replies = self.server.replies
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        reply = reply(request) if callable(reply) else reply
        status, content, headers = (*reply, {})[:3] if isinstance(reply, tuple) else (200, reply, {})
        content = content.encode() if isinstance(content, str) else content
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *args):
        """The requests are kept in a list instead."""


class Server(ThreadingHTTPServer):
    """Gives its replies in turn, and the last one from then on.

    A reply is a body, or (status, body), or (status, body, headers), or a function from the request to one.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.replies = [(404, "")]

    def answers(self, *replies):
        self.replies = list(replies)

    def handle_error(self, request, client_address):
        """Clients hang up on purpose here."""


@pytest.fixture
def server(monkeypatch):
    for variable in ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY", "FRED_API_KEY"):
        monkeypatch.delenv(variable, raising=False)
        monkeypatch.delenv(variable.lower(), raising=False)
    with Server() as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def services(server, monkeypatch):
    """The server stands for every provider, under its name, and answers from these shelves."""
    for provider in get_args(Provider):
        monkeypatch.setenv(f"FCI_{provider.upper()}_URL", f"{server.url}/{provider}")
    imitation = Services()
    server.answers(imitation)
    return imitation


@pytest.fixture
def get(server):
    """The download of one key from the server."""

    def one(provider="fred", key="X", **options):
        (result,) = download(Source(provider=provider, base_url=server.url, **options), [key])
        return result

    return one
