"""Teams, a company's own certificates, and mail relays, all on loopback."""

import json
import shutil
import socket
import ssl
import subprocess
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import httpx
import pytest
from aiosmtpd.controller import Controller

from fci_assets.monitor.notify import Message, notify
from fci_assets.spec.load import load_spec
from fci_assets.store.home import Home

MESSAGE = Message("Acme: +1.20 in 2024-03", "It was released.\n[warning] see [this](page)")
VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    """A certificate for loopback that no authority knows, and a server's context that shows it."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    key, certificate = (tmp_path_factory.mktemp("tls") / name for name in ("key.pem", "company.pem"))
    command = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=company -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*command.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return str(certificate), context


@pytest.fixture
def send(tmp_path, monkeypatch):
    for variable in (*VARIABLES, "HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy", "FCI_SMTP_PASSWORD"):
        monkeypatch.delenv(variable, raising=False)

    def with_settings(settings="", message=MESSAGE):
        (tmp_path / "mine.toml").write_text(f'extends = "sample"\n[notify]\n{settings}')
        return notify(Home(tmp_path), load_spec(tmp_path / "mine.toml"), message)

    return with_settings


@pytest.fixture
def received(company, monkeypatch):
    bodies = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(202)
            self.send_header("Content-Length", "0")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = company[1].wrap_socket(server.socket, server_side=True)
        monkeypatch.setenv("FCI_WEBHOOK_URL", f"https://127.0.0.1:{server.server_port}/secret")
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield bodies
        server.shutdown()


@pytest.mark.parametrize("variable", VARIABLES)
def test_the_webhook_trusts_a_company_s_certificate_once_it_is_named(
    send, received, company, monkeypatch, variable
):
    [problem] = send()
    assert ("is not trusted" in problem, "secret" in problem, received) == (True, False, [])
    monkeypatch.setenv(variable, company[0])
    assert send(message=None) == []
    assert json.loads(received[0])["text"].startswith(MESSAGE.subject)


def test_teams_gets_an_adaptive_card_without_links_and_within_its_size(send, received, company, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", company[0])
    for message in (MESSAGE, Message("Long", "[warning] jump: a series rose\n" * 5000)):
        assert send('webhook_format = "teams"', message) == []
    body = json.loads(received[0])
    [attachment] = body["attachments"]
    assert (body["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    texts = [block["text"] for block in attachment["content"]["body"]]
    assert texts == [MESSAGE.subject, "It was released.", "[warning] see [this] (page)"]
    assert len(received[1]) < 28_000


@pytest.mark.parametrize(
    ("host", "field"),
    [("prod-1.westeurope.logic.azure.com:443", "attachments"), ("hooks.example.org", "text")],
)
def test_the_address_tells_teams_from_slack(send, monkeypatch, host, field):
    bodies = []

    def post(url, json, **options):
        bodies.append(json)
        return httpx.Response(202, request=httpx.Request("POST", url))

    monkeypatch.setattr(httpx, "post", post)
    monkeypatch.setenv("FCI_WEBHOOK_URL", f"https://{host}/x")
    assert (send(), field in bodies[0]) == ([], True)


def test_mail_goes_through_a_company_s_relay_without_a_password(send, company, monkeypatch):
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(envelope.rcpt_tos)
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    inbox = Inbox()
    relay = Controller(
        inbox, "127.0.0.1", port, ready_timeout=30, tls_context=company[1], require_starttls=True
    )
    settings = f'[notify.email]\nhost = "127.0.0.1"\nport = {port}\n'
    settings += 'sender = "a@example.org"\nto = ["b@example.org"]\n'
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", company[0])
    relay.start()
    try:
        assert "FCI_SMTP_PASSWORD is not set" in send(f'{settings}user = "fci"')[0]
        monkeypatch.setenv("FCI_SMTP_PASSWORD", "no-longer-taken")
        assert "name your company's relay" in send(f'{settings}user = "fci"', None)[0]
        assert send(settings, None) == []
    finally:
        relay.stop()
    assert inbox == [["b@example.org"]]
