import json
import socket
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from aiosmtpd.controller import Controller

from fci_assets.errors import DataError


@pytest.fixture
def webhook(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            text = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"]
            if server.status == 200:
                server.received.append(text)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status = [], 200
        monkeypatch.setenv("FCI_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/secret-token")
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_release_and_its_new_alerts_are_announced_once(acme, webhook):
    acme.configure("[monitor]\ntight = -5\n")
    for day in ("2012-12-31", "2012-12-31", "2013-01-31"):
        acme.release(day)
    first, second = webhook.received
    assert "in 2012-11" in first
    assert "[warning] tight" in first
    assert "in 2012-12" in second
    assert "no new alerts" in second


def test_a_failed_run_is_announced_once(acme, webhook):
    acme.configure("[series.BAA]\nmax = 1\n")
    for _ in range(2):
        with pytest.raises(DataError):
            acme.release()
    [text] = webhook.received
    assert "the run failed" in text
    assert "values_are_in_bounds" in text


def test_a_failing_webhook_blocks_nothing_leaks_nothing_and_is_tried_again(acme, webhook, fci):
    webhook.status = 500
    result = fci("run", acme.spec, "--as-of", "2013-01-31")
    assert result.status == 0
    assert "could not be sent (HTTP 500)" in result.err
    assert "secret-token" not in result.err + result.out
    webhook.status = 200
    acme.release()
    acme.release()
    assert len(webhook.received) == 1


def test_a_title_cannot_page_a_channel(acme, webhook):
    acme.configure(title=("Acme financial conditions", "<!channel> & co"))
    acme.release()
    assert webhook.received[0].startswith("&lt;!channel&gt; &amp; co: ")


def test_no_message_names_a_private_series_or_quotes_its_file(acme, webhook):
    acme.configure("[series.AAA]\nprivate = true\n")
    acme.data.loc["2012-12", "AAA"] += 3
    acme.save(acme.data)
    acme.release()
    acme.save(acme.data.astype(object).replace(acme.data["AAA"].iloc[100], "5,2x"))
    with pytest.raises(DataError, match="AAA"):
        acme.release()
    released, failed = webhook.received
    assert "jump: This concerns a private series" in released
    assert "the run failed" in failed
    assert not any(secret in text for secret in ("AAA", "5,2x") for text in webhook.received)


def test_no_message_quotes_a_private_file_s_other_columns(acme, webhook):
    acme.configure("[series.AAA]\nprivate = true\n")
    acme.save(acme.data.astype(object).replace(acme.data["BAA"].iloc[100], "5,2x"))
    with pytest.raises(DataError, match="5,2x"):
        acme.release()
    [failed] = webhook.received
    assert "5,2x" not in failed


def test_an_email_reaches_a_real_server(acme):
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    acme.configure(
        f'[notify.email]\nhost = "127.0.0.1"\nport = {port}\nsecurity = "none"\n'
        'sender = "fci@example.org"\nto = ["desk@example.org"]\n',
        title=("Acme financial conditions", "Fjármálaskilyrði\\nBcc: x@example.org"),
    )
    inbox = Inbox()
    server = Controller(inbox, hostname="127.0.0.1", port=port, ready_timeout=30)
    server.start()
    try:
        acme.release()
    finally:
        server.stop()
    [(recipients, mail)] = inbox
    assert recipients == ["desk@example.org"]
    assert mail["Subject"].startswith("Fjármálaskilyrði Bcc: x@example.org: ")
    assert "released as of 2013-01-31" in mail.get_content()
