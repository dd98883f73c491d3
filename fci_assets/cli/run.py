"""fci run and fci backfill."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fci_assets.cli.options import (
    AsOfOption,
    DataOption,
    HomeOption,
    SchedulerOption,
    SpecArgument,
    WorkersOption,
)
from fci_assets.errors import FciError, UsageError

if TYPE_CHECKING:
    from fci_assets.spec.model import Spec


def run(
    names: Annotated[list[str] | None, typer.Argument(metavar="SPEC", hidden=True)] = None,
    home: HomeOption = None,
    as_of: AsOfOption = None,
    data: DataOption = None,
) -> None:
    """The monthly run: ingest, check, estimate, forecast, publish.

    Each SPEC is a preset's name or a spec file. With none: the frozen sample, offline.
    """
    from fci_assets.cli.calls import as_of_date, check_before_any_work, require_index
    from fci_assets.cli.terminal import err
    from fci_assets.spec.load import load_spec

    specs = {name: load_spec(name) for name in names or ["sample"]}
    paths: dict[str, Path] = {}
    for spec in specs.values():
        require_index(spec)
        if paths.setdefault(spec.id, spec.path) != spec.path:
            raise UsageError(f'{spec.path}, index.id: "{spec.id}" is also the id in {paths[spec.id]}.')
    days = {name: as_of_date(as_of, spec) for name, spec in specs.items()}
    for spec in specs.values():
        check_before_any_work(spec, home, data)

    worst = 0
    for name, spec in specs.items():
        try:
            _execute(spec, home, data, days[name], days[name])
        except FciError as error:
            err.print(str(error), soft_wrap=True)
            worst = max(worst, error.exit_status)
    raise typer.Exit(worst)


def backfill(
    name: SpecArgument,
    first: Annotated[str, typer.Option("--from", metavar="YYYY-MM", help="The first vintage's month.")],
    last: Annotated[str, typer.Option("--to", metavar="YYYY-MM", help="The last vintage's month.")],
    home: HomeOption = None,
    data: DataOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """One release for each month, as of its last day.

    SPEC is a preset's name or a spec file. Run it again to go on after an interruption.
    """
    from fci_assets.cli.calls import check_before_any_work, month_end, require_index
    from fci_assets.spec.load import load_spec

    spec = load_spec(name)
    require_index(spec)
    since, until = month_end("--from", first, spec), month_end("--to", last, spec)
    if since > until:
        raise UsageError(f"--from {first}: this is after --to {last}.")
    check_before_any_work(spec, home, data)
    _execute(spec, home, data, since, until, backfill=True, workers=workers, scheduler=scheduler)


def _execute(
    spec: "Spec", path: Path | None, data: Path | None, first: date, last: date, **config: Any
) -> None:
    from fci_assets.cli.calls import entry_of
    from fci_assets.cli.summary import summarise
    from fci_assets.cli.terminal import progress_of
    from fci_assets.store.home import Home

    home = Home.at(path)
    with progress_of(spec.id) as listener:
        from fci_assets.assets.launch import launch

        done = launch(home, entry_of(spec, data), spec, first, last, listener, **config)
    assert done.release is not None
    summarise(home, done.release, done.added)
