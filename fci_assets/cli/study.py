"""fci study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fci_assets.cli.options import (
    AsOfOption,
    DataOption,
    HomeOption,
    SchedulerOption,
    SpecArgument,
    WorkersOption,
)
from fci_assets.errors import UsageError, suggestion

if TYPE_CHECKING:
    from fci_assets.spec.model import Spec


def study(
    name: SpecArgument,
    studies: Annotated[list[str] | None, typer.Argument(metavar="STUDY", hidden=True)] = None,
    home: HomeOption = None,
    as_of: AsOfOption = None,
    data: DataOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """The slower analyses that a spec declares.

    SPEC is a preset's name or a spec file. With no STUDY, all of its studies run, except those with nothing
    new to go on.
    """
    from fci_assets.spec.load import load_spec

    spec = load_spec(name)
    if not spec.studies:
        raise UsageError(f"{spec.path.name}, studies: the spec declares none.")
    for wanted in studies or ():
        if wanted not in spec.studies:
            nearest = suggestion(wanted, spec.studies) or f" It has {', '.join(spec.studies)}."
            raise UsageError(f'{spec.path.name}, studies: there is none named "{wanted}".{nearest}')
    run_studies(spec, studies or list(spec.studies), home, as_of, data, workers=workers, scheduler=scheduler)


def run_studies(
    spec: "Spec",
    names: list[str],
    home: Path | None,
    as_of: str | None,
    data: Path | None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Run some of a spec's studies and say what they found. Exits if any failed."""
    from fci_assets.cli.summary import summarise_studies
    from fci_assets.cli.terminal import err, progress_of
    from fci_assets.release.request import as_of_date, check_before_any_work
    from fci_assets.store.home import Home
    from fci_assets.studies import settings_of, using_series_of

    settings = settings_of(spec)
    spec = spec.with_studies(names)
    day, where = as_of_date(as_of, spec), Home.at(home)
    check_before_any_work(using_series_of(spec, {name: settings[name] for name in names}), where, data)
    with progress_of(spec.id) as listener:
        from fci_assets.assets.launch import launch_studies

        done, failures = launch_studies(
            where, spec, data, day, listener, workers=workers, scheduler=scheduler
        )
    if done:
        summarise_studies(where, spec, day, done)
    for failure in failures:
        err.print(str(failure), soft_wrap=True)
    if failures:
        raise typer.Exit(max(failure.exit_status for failure in failures))
