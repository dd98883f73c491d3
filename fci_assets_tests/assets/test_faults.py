"""Whatever befalls a run, the last release stays readable and the next run recovers unaided."""

import multiprocessing
import os
import random
import resource
import runpy
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Event, Timer

import duckdb
import pandas as pd
import pytest

from fci_assets.assets.writing import WRITERS
from fci_assets.cli import main
from fci_assets.errors import DataError, StoreError
from fci_assets.pipeline.executor import Workers
from fci_assets.release.failures import explained
from fci_assets.store.home import Home
from fci_assets_tests.acme import Acme, month_ends

KILLS = int(os.environ.get("FCI_KILLS", "4"))
# Forked from a server that has done the imports, so that a kill lands in the run and not in them.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    ["fci_assets.assets.launch", "great_expectations", "numba", "distributed", __name__]
)


def command(arguments, log, largest_file):
    sys.stdout = sys.stderr = log.open("w", buffering=1)
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    sys.argv = ["fci", *map(str, arguments)]
    main()


def start(acme, day, largest_file=None):
    arguments = ["run", acme.spec, "--home", acme.home.path, "--as-of", day]
    process = PROCESSES.Process(target=command, args=(arguments, acme.folder / f"{day}.log", largest_file))
    process.start()
    return process


def finish(process):
    process.join(300)
    return process.exitcode


def keep_reading(acme, stop):
    """The number of releases at each read, every one of which must be whole."""
    counts = []
    while not stop.wait(0.05):
        if counts or acme.home.published.exists():
            [seen] = acme.sql("""SELECT count(*) AS releases,
                max(last_month) = (SELECT max(month) FROM index_values) AS has_index,
                max(vintage) = (SELECT max(vintage) FROM forecasts) AS has_forecasts,
                (SELECT max(month) FROM contributions) = max(last_month) AS has_parts
                FROM releases""").itertuples()
            assert (seen.has_index, seen.has_forecasts, seen.has_parts) == (True, True, True)
            counts.append(seen.releases)
    return counts


def test_kills_at_random_moments_tear_no_read_and_lose_nothing(acme, tmp_path):
    (tmp_path / "calm").mkdir()
    calm, stop, rng = Acme(tmp_path / "calm", Home(tmp_path / "calm" / "home")), Event(), random.Random(0)
    kills = 0
    with ThreadPoolExecutor(1) as pool:
        reader = pool.submit(keep_reading, acme, stop)
        try:
            for day in month_ends("2006-01", "2012-12"):
                for each in (calm, acme):
                    each.save(each.data.loc[: str(day)[:7]])
                undisturbed, began = start(calm, day), time.monotonic()
                assert finish(undisturbed) == 0
                lasts = time.monotonic() - began
                for _ in range(5):
                    victim = start(acme, day)
                    victim.join(rng.uniform(0, lasts))
                    victim.kill()
                    kills += finish(victim) == -9
                assert finish(start(acme, day)) == 0, (acme.folder / f"{day}.log").read_text()
                if kills >= KILLS:
                    break
        finally:
            stop.set()
    counts = reader.result()
    print(f"{kills} kills, {len(counts)} reads, {counts[-1]} releases")
    assert kills >= KILLS
    assert counts == sorted(counts)
    for table in ("index_vintages", "forecasts", "revisions", "alerts", "observations"):
        pd.testing.assert_frame_equal(acme.sql(f"FROM {table}"), calm.sql(f"FROM {table}"), rtol=0, atol=1e-9)


def dask(folder, *arguments):
    os.chdir(folder)
    sys.argv = ["dask", *arguments, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    runpy.run_module("dask", run_name="__main__")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address and its two workers, each a process of its own."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    with ExitStack() as stack:

        def launch(*arguments):
            process = PROCESSES.Process(target=dask, args=(tmp_path, *arguments))
            process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
            return process

        launch("scheduler", "--host", address)
        options = ("--no-nanny", "--nthreads", "1", "--host", "127.0.0.1")
        workers = [launch("worker", address, *options) for _ in range(2)]
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


class LosingAWorker(Workers):
    def __init__(self, scheduler, victim):
        super().__init__(scheduler=scheduler)
        self.victim = victim

    def map(self, function, items):
        for result in super().map(function, items):
            self.victim.kill()
            yield result


def test_dask_gives_the_local_workers_tables_even_when_a_worker_is_killed(acme, cluster, monkeypatch):
    monkeypatch.setattr("fci_assets.release.backfill.VINTAGES_PER_TASK", 2)
    address, workers = cluster
    days, local = month_ends("2008-04", "2008-12"), acme.elsewhere()
    local.release(*days, workers=Workers(2))
    acme.release(*days, workers=LosingAWorker(scheduler=address, victim=workers[0]))
    assert finish(workers[0]) == -9
    for table in ("index_vintages", "forecasts", "forecast_scores", "revisions", "alerts"):
        pd.testing.assert_frame_equal(
            acme.sql(f"FROM {table}"), local.sql(f"FROM {table}"), rtol=0, atol=1e-9
        )


def test_ctrl_c_exits_with_130_and_is_no_failure_of_the_index(acme, fci, monkeypatch):
    acme.release("2012-11-30")
    before, beta = acme.home.published.read_bytes(), acme.twin("beta")
    with monkeypatch.context() as patch:
        patch.setattr(
            "fci_assets.release.issue.explain_revisions", lambda *_: signal.raise_signal(signal.SIGINT)
        )
        assert fci("run", acme.spec, beta.spec, "--as-of", "2012-12-31").status == 130
    assert acme.home.published.read_bytes() == before
    assert "run_failed" not in fci("status").out

    monkeypatch.setitem(WRITERS, "report", lambda *_: signal.raise_signal(signal.SIGINT))
    assert fci("run", acme.spec, "--as-of", "2012-12-31").status == 130
    assert len(acme.sql("FROM releases")) == 2


def test_ctrl_c_inside_a_query_is_still_ctrl_c(home, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores Ctrl-C.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with (
        pytest.raises(KeyboardInterrupt),
        explained("The run", home),
        duckdb.connect(config={"threads": 1}) as db,
    ):
        db.execute("SELECT sum(hash(range)) FROM range(1e10::BIGINT)").fetchall()


@pytest.mark.parametrize("command", [["run"], ["study", "sample", "unit_roots"], ["ui"]])
@pytest.mark.parametrize("name", ["what?", "my%20home"])
def test_a_home_whose_path_reads_as_a_url_is_refused_before_anything_is_written(fci, tmp_path, command, name):
    result = fci(*command, "--home", tmp_path / "outside" / name / "home")
    assert (result.status, "a home's path cannot have" in result.err) == (2, True)
    assert not (tmp_path / "outside").exists()


def test_a_home_s_path_may_have_any_other_sign(acme, fci, tmp_path):
    home = tmp_path / "outside" / "it's [100%] *#&;=~ü"
    assert fci("run", acme.spec, "--as-of", "2013-01-31", "--home", home).err == ""
    assert list(home.parent.iterdir()) == [home]
    assert fci("sql", "SELECT count(*) AS n FROM releases", "--home", home).out == "n\n1\n"


def test_two_runs_at_once_queue(acme):
    runs = [start(acme, day) for day in ("2012-11-30", "2012-12-31")]
    assert list(map(finish, runs)) == [0, 0]
    assert len(acme.sql("FROM releases")) == 2
    assert len(acme.sql("FROM index_vintages")) == 130 + 131


def test_the_wait_for_another_run_is_bounded(acme, monkeypatch):
    monkeypatch.setenv("FCI_LOCK_TIMEOUT", "0.1")
    with acme.home.locked(), ThreadPoolExecutor(1) as pool, pytest.raises(StoreError, match="still writing"):
        pool.submit(acme.release).result()


def test_a_disk_that_takes_no_more_leaves_the_last_release(acme):
    acme.release("2012-11-30")
    before = acme.home.published.read_bytes()
    assert finish(start(acme, "2012-12-31", largest_file=len(before) // 2)) == 1
    log = (acme.folder / "2012-12-31.log").read_text()
    assert "could not be written" in log
    assert "Traceback" not in log
    assert acme.home.published.read_bytes() == before
    acme.release("2012-12-31")
    assert len(acme.sql("FROM releases")) == 2


def test_a_stray_log_neither_blinds_a_reader_nor_survives_a_run(acme, fci):
    acme.release()
    stray = acme.home.path / "fci.duckdb.wal"
    stray.write_bytes(random.Random(0).randbytes(5000))
    assert fci("sql", "SELECT count(*) AS n FROM releases").out == "n\n1\n"
    acme.release()
    assert not stray.exists()


@pytest.mark.parametrize("next_run_fails", [False, True])
def test_a_damaged_published_file_is_rebuilt_from_the_store(acme, fci, next_run_fails):
    acme.release()
    before = acme.sql("FROM index_values")
    acme.home.published.write_bytes(acme.home.published.read_bytes()[:9000])
    assert "The next `fci run` rebuilds it" in fci("status").err
    if next_run_fails:
        (acme.folder / "rates.csv").write_text("<html>Service unavailable</html>")
        with pytest.raises(DataError):
            acme.release()
    else:
        assert acme.release().added == 0
    assert acme.sql("FROM index_values").equals(before)


def test_a_lost_store_does_not_wipe_the_published_tables(acme):
    acme.release()
    acme.home.store.unlink()
    with pytest.raises(StoreError, match="Restore it from a backup"):
        acme.release()
    with duckdb.connect(acme.home.published, read_only=True) as db:
        assert db.execute("SELECT count(*) FROM releases").fetchone() == (1,)
