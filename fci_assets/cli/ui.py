"""fci ui."""

import os
import signal
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from fci_assets.cli.options import HomeOption
from fci_assets.errors import UsageError

LOOPBACK = "127.0.0.1"


def ui(
    home: HomeOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on this machine.")] = 3000,
) -> None:
    """Dagster's UI and scheduler.

    It has the home's run history, and every index that has been run there.
    """
    from fci_assets.assets.instance import prepare_instance
    from fci_assets.store.home import Home

    where = Home.at(home)
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise UsageError(f"--port {port}: {error.strerror}. Choose another port.") from None
    prepare_instance(where)
    print(
        f"Dagster is starting at http://{LOOPBACK}:{port} and keeps the schedules running. Ctrl-C stops it.",
        flush=True,
    )
    environment = os.environ | {
        "FCI_HOME": str(where.path),
        "DAGSTER_HOME": str(where.dagster),
        "PYTHONWARNINGS": os.environ.get("PYTHONWARNINGS", "ignore"),
    }
    # From the instance's folder, so that another project's dagster.yaml is not picked up.
    os.chdir(where.dagster)
    workspace = Path(__file__).parent.parent / "assets" / "workspace.yaml"
    options = ["--workspace", str(workspace), "--host", LOOPBACK, "--port", str(port), "--log-level", "error"]
    # A script's background job ignores SIGINT. Dagster treats SIGTERM alike, so `kill` would not stop it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execve(sys.executable, [sys.executable, "-m", "dagster", "dev", *options], environment)
