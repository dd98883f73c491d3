"""As a team runs it: a real daemon, with Dagster's history in PostgreSQL."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pytest

from fci_assets.assets.instance import open_instance
from fci_assets.store.registry import Entry, register
from fci_assets_tests.manual import ROOT, fenced


@pytest.fixture
def postgres(monkeypatch):
    """A server of its own on loopback, named in DAGSTER_PG_URL."""
    pytest.importorskip("dagster_postgres", reason="the postgres extra of fci-assets is not installed")
    debian = map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))
    initdb = shutil.which("initdb", path=os.pathsep.join([os.environ["PATH"], *debian]))
    if not initdb:
        pytest.skip("PostgreSQL's initdb is not on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    user = "nobody" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [Path(initdb).with_name(program), "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "--username=fci", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        call("pg_ctl", "start", "--wait", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        try:
            monkeypatch.setenv("DAGSTER_PG_URL", f"postgresql+psycopg2://fci@127.0.0.1:{port}/postgres")
            yield
        finally:
            call("pg_ctl", "stop", "--mode=immediate")


@contextmanager
def daemon(home):
    environment = os.environ | {"FCI_HOME": str(home.path), "DAGSTER_HOME": str(home.dagster)}
    command = [
        Path(sys.executable).with_name("dagster-daemon"),
        "run",
        "--workspace",
        ROOT / "workspace.yaml",
    ]
    with (
        (home.path / "daemon.log").open("w") as log,
        subprocess.Popen(
            command, env=environment, cwd=home.dagster, stdout=log, stderr=log, start_new_session=True
        ) as process,
    ):
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_a_daemon_s_tick_releases_the_index_beside_a_broken_spec_with_history_in_postgres(
    acme, fci, postgres
):
    shutil.rmtree(acme.home.dagster)
    acme.home.dagster.mkdir()
    (acme.home.dagster / "dagster.yaml").write_text(*fenced("yaml", "docs/deploy.md"))
    acme.configure('[schedule]\ncron = "* * * * *"\n')
    assert fci("run", acme.spec, "--as-of", "2012-12-31").status == 0
    register(acme.home, Entry("gone", "gone.toml"))

    scheduled = dg.RunsFilter(tags={"dagster/schedule_name": "acme_schedule"})
    with open_instance(acme.home) as instance, daemon(acme.home) as process:
        for _ in range(600):
            runs = [record.dagster_run for record in instance.get_run_records(scheduled, ascending=True)]
            if process.poll() is not None or (runs and runs[0].is_finished):
                break
            time.sleep(0.5)
        assert runs, (acme.home.path / "daemon.log").read_text()
        assert runs[0].is_success, (acme.home.path / "daemon.log").read_text()
        latest = instance.get_latest_materialization_event(dg.AssetKey(["acme", "index_values"]))
        assert len(instance.get_run_records()) > len(runs)

    tick = datetime.fromisoformat(runs[0].tags[".dagster/scheduled_execution_time"]).astimezone(UTC)
    assert acme.sql("FROM releases")["vintage"].dt.date.tolist()[1] == tick.date()
    assert latest.asset_materialization.metadata["month"].value == "2012-12"
    assert not list(acme.home.dagster.rglob("*.db"))
