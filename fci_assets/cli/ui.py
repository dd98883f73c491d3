"""fci ui."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from threading import Timer
from typing import Annotated

import typer

from fci_assets.cli.options import HomeOption
from fci_assets.errors import UsageError

GRACE_SECONDS = 10
LOOPBACK = "127.0.0.1"
JOBS = "/locations/fci_assets/jobs"


def ui(
    home: HomeOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on this machine.")] = 3000,
) -> None:
    """Dagster's UI and scheduler.

    It has the home's run history and every index that has been run there, with links to their reports.
    """
    from fci_assets.assets.instance import prepare_instance
    from fci_assets.cli.report_server import serving_reports
    from fci_assets.store.home import Home
    from fci_assets.store.registry import entries

    where = Home.at(home)
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise UsageError(f"--port {port}: {error.strerror}. Choose another port.") from None
    prepare_instance(where)
    workspace = Path(__file__).parent.parent / "assets" / "workspace.yaml"
    options = ["--workspace", str(workspace), "--host", LOOPBACK, "--port", str(port), "--log-level", "error"]
    with serving_reports(where, LOOPBACK) as reports:
        print(
            f"Dagster is starting at http://{LOOPBACK}:{port} and keeps the schedules running. Ctrl-C stops "
            f"it.\nThe reports are at {reports}.",
            *(
                f"{index_id}, with its reading and its report: http://{LOOPBACK}:{port}{JOBS}/{index_id}_monthly"
                for index_id in entries(where)
                if where.report(index_id).with_suffix(".svg").exists()
            ),
            sep="\n",
            flush=True,
        )
        defaults = {"PYTHONWARNINGS": "ignore", "FCI_REPORTS_URL": reports}
        homes = {"FCI_HOME": str(where.path), "DAGSTER_HOME": str(where.dagster)}
        # From the instance's folder, so that another project's dagster.yaml is not picked up.
        status = _wait_for(["-m", "dagster", "dev", *options], defaults | os.environ | homes, where.dagster)
    raise typer.Exit(status)


def _wait_for(arguments: list[str], environment: dict[str, str], folder: Path) -> int:
    """Run Python until it ends. Ctrl-C and `kill` are passed on, so that it can stop its own processes."""
    started: list[subprocess.Popen[bytes]] = []
    received = []

    def stop(number: int, frame: object) -> None:
        received.append(number)
        if started:
            # A terminal sends Ctrl-C to Dagster too, and a second signal would cut its clean stop short.
            timer = Timer(GRACE_SECONDS * (number == signal.SIGINT), started.pop().terminate)
            timer.daemon = True
            timer.start()

    # Set first: a script's background job ignores SIGINT, and Dagster would then ignore SIGTERM as well.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    with subprocess.Popen([sys.executable, *arguments], env=environment, cwd=folder) as process:
        started.append(process)
        status = process.wait()
    return 130 if signal.SIGINT in received else status
