"""What the owner of the archived home did, through the command line alone."""

import io
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from fci_assets.cli import main

ARCHIVE = Path(__file__).with_name("home.tar.xz")
MADE_IN = "/srv/fci"
LAST_RUN = "2021-05-31"


def fci(*arguments, status=0):
    """Run a command in this process, require its exit status, and return what it printed."""
    printed, code = io.StringIO(), 0
    argv = ["fci", *map(str, arguments)]
    with patch.object(sys, "argv", argv), redirect_stdout(printed), redirect_stderr(printed):
        try:
            main()
        except SystemExit as exit:
            code = exit.code or 0
    assert code == status, f"{' '.join(argv)} exited with {code}:\n{printed.getvalue()}"
    return printed.getvalue()


def receive(folder, month):
    """Put that month's delivery in place of the spec's file. Each revises a value and adds a month."""
    shutil.copy(folder / "deliveries" / f"{month}.csv", folder / "rates.csv")


def run(folder, as_of):
    return fci("run", folder / "acme.toml", "--home", folder / "home", "--as-of", as_of)


def study(folder):
    for spec in ("acme.toml", "world.toml"):
        fci("study", folder / spec, "--home", folder / "home", "--as-of", LAST_RUN, "--workers", 1)


def make_history(folder):
    """A backfill, two runs and every study. All dates are given, so the day of the call plays no part."""
    receive(folder, "2021-04")
    months = ["--from", "2021-01", "--to", "2021-03"]
    fci("backfill", folder / "acme.toml", *months, "--home", folder / "home", "--workers", 1)
    run(folder, "2021-04-30")
    receive(folder, "2021-05")
    run(folder, LAST_RUN)
    study(folder)
