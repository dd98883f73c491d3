"""Progress and tables on the terminal. Users' text is never read as markup."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

from fci_assets.pipeline.listener import Listener

if TYPE_CHECKING:
    import pandas as pd

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)
SEVERITY_STYLES = {"critical": "bold red", "warning": "yellow", "info": "dim"}


def say(text: str = "", style: str | None = None) -> None:
    """One line, which the terminal folds and a pipe gets whole."""
    out.print(text, style=style, soft_wrap=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[bool] = ()) -> None:
    columns = [
        Column(name, justify="right" if numbers and numbers[at] else "left", overflow="fold")
        for at, name in enumerate(header)
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    out.print(table)


def show_alert(severity: str, rule: str, message: str) -> None:
    say(f"{severity}: {rule}: {message}", SEVERITY_STYLES[severity])


def show_alerts(alerts: "pd.DataFrame") -> None:
    for severity, rule, message in alerts[["severity", "rule", "message"]].to_numpy():
        show_alert(severity, rule, message)
    if alerts.empty:
        say("No alerts.")


class _Bar(Listener):
    """A bar on a terminal. In a log, a line at each tenth of a long step."""

    def __init__(self, bar: Progress, index_id: str) -> None:
        self._bar, self._index_id, self._label, self._tenths = bar, index_id, "", 0
        self._task = bar.add_task(f"{index_id}: Starting", total=None, count="")

    def step(self, label: str) -> None:
        self._label, self._tenths = f"{self._index_id}: {label}", 0
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(self._label, total=None, count="")

    def progress(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total, count=f"{done} of {total}")
        elapsed = self._bar.tasks[0].elapsed or 0
        if not err.is_terminal and elapsed > 10 and 10 * done // total > self._tenths:
            self._tenths = 10 * done // total
            err.print(f"{self._label}: {done} of {total}", soft_wrap=True)

    def warn(self, message: str) -> None:
        err.print(f"warning: {message}", style="yellow", soft_wrap=True)


@contextmanager
def progress_of(index_id: str) -> Iterator[Listener]:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
    )
    with Progress(
        SpinnerColumn(),
        *columns,
        TimeElapsedColumn(),
        console=err,
        transient=True,
        disable=not err.is_terminal,
    ) as bar:
        yield _Bar(bar, index_id)
