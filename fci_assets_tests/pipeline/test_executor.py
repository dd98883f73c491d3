import multiprocessing
import operator
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from fci_assets.errors import FciError
from fci_assets.pipeline.executor import Workers


def test_maps_share_processes_that_start_when_needed_and_end_with_the_block():
    others = set(multiprocessing.active_children())
    with Workers(2) as workers:
        assert set(multiprocessing.active_children()) == others
        assert list(workers.map(abs, range(0, -9, -1))) == list(range(9))
        started = set(multiprocessing.active_children()) - others
        assert list(workers.map(str, [1, 2])) == ["1", "2"]
        assert started
        assert started <= set(multiprocessing.active_children())
    assert set(multiprocessing.active_children()) == others


def test_a_started_call_runs_on_a_worker_only_where_one_is_kept():
    with Workers(2) as workers, Workers(1) as alone:
        elsewhere, here = (each.start(operator.call, os.getpid) for each in (workers, alone))
        assert elsewhere() != here() == os.getpid()
        with pytest.raises(FciError, match="A worker process died"):
            workers.start(os._exit, 1)()
    assert Workers(2).start(operator.call, os.getpid)() == os.getpid()


def test_an_error_abandons_the_other_work_and_the_workers_can_be_used_again():
    with Workers(2) as workers:
        with pytest.raises(ValueError, match="non-negative"):
            list(workers.map(time.sleep, [-1, *[3600] * 9]))
        with pytest.raises(FciError, match="A worker process died"):
            list(workers.map(os._exit, [1, 1]))
        assert list(workers.map(abs, [-1, -2])) == [1, 2]


@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)])
def test_workers_end_silently_with_their_coordinator(send, number):
    program = """if True:
        import signal, time
        from fci_assets.pipeline.executor import Workers
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
        try:
            for _ in Workers(2).map(time.sleep, [0, *[3600] * 9]):
                print(flush=True)
        except KeyboardInterrupt:
            pass"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen([sys.executable, "-c", program], start_new_session=True, **pipes) as coordinator:
        coordinator.stdout.readline()
        assert len(coordinator.children()) >= 2
        send(coordinator.pid, number)
        _, errors = coordinator.communicate(timeout=60)  # the pipes close when the last worker has gone
    assert b"Traceback" not in errors
