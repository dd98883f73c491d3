import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass

import pandas as pd
import pytest

from fci_assets.pipeline.executor import Workers
from fci_assets.store.home import Home
from fci_assets_tests.acme import Acme, month_ends


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address and its two workers, each a process of its own."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    with ExitStack() as stack:

        def launch(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        launch("scheduler", "--host", address)
        options = ("--no-nanny", "--nthreads", "1", "--host", "127.0.0.1")
        workers = [launch("worker", address, *options) for _ in range(2)]
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


@dataclass(frozen=True)
class LosingAWorker(Workers):
    victim: subprocess.Popen | None = None

    def map(self, function, items):
        for result in super().map(function, items):
            self.victim.kill()
            yield result


def test_dask_gives_the_local_workers_tables_even_when_a_worker_is_killed(
    acme, cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr("fci_assets.monitor.ledger.VINTAGES_PER_TASK", 2)
    address, workers = cluster
    days = month_ends("2008-04", "2008-12")
    (tmp_path / "local").mkdir()
    local = Acme(tmp_path / "local", Home(tmp_path / "local" / "home"))
    local.release(*days, workers=Workers(2))
    acme.release(*days, workers=LosingAWorker(scheduler=address, victim=workers[0]))
    assert workers[0].wait(10) == -9
    for table in ("index_vintages", "forecasts", "forecast_scores", "revisions", "alerts"):
        pd.testing.assert_frame_equal(
            acme.sql(f"FROM {table}"), local.sql(f"FROM {table}"), rtol=0, atol=1e-9
        )
