"""fci run and fci backfill."""

from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fci_assets.cli.options import DataOption, HomeOption
from fci_assets.errors import FciError, UsageError

if TYPE_CHECKING:
    from fci_assets.spec.model import Spec


def run(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME or SPEC]...", help="Presets or spec files. With none: the frozen sample, offline."
        ),
    ] = None,
    home: HomeOption = None,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="Use only what was known on this date. [default: today]"),
    ] = None,
    data: DataOption = None,
) -> None:
    """The monthly run: ingest, validate, estimate, forecast and publish."""
    from fci_assets.cli.terminal import err
    from fci_assets.spec.load import load_spec

    specs = {name: load_spec(name) for name in names or ["sample"]}
    paths: dict[str, Path] = {}
    for spec in specs.values():
        if paths.setdefault(spec.id, spec.path) != spec.path:
            raise UsageError(f'{spec.path}, index.id: "{spec.id}" is also the id in {paths[spec.id]}.')
    days = {name: _as_of(as_of, spec) for name, spec in specs.items()}
    for spec in specs.values():
        _check_before_any_work(spec, home, data)

    worst = 0
    for name, spec in specs.items():
        try:
            _execute(name, spec, home, data, days[name], days[name])
        except FciError as error:
            err.print(str(error), soft_wrap=True)
            worst = max(worst, error.exit_status)
    raise typer.Exit(worst)


def backfill(
    name: Annotated[str, typer.Argument(metavar="NAME or SPEC", help="A preset or a spec file.")],
    first: Annotated[str, typer.Option("--from", metavar="YYYY-MM", help="The first vintage's month.")],
    last: Annotated[str, typer.Option("--to", metavar="YYYY-MM", help="The last vintage's month.")],
    home: HomeOption = None,
    data: DataOption = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local processes. [default: one for each core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster instead.")
    ] = None,
) -> None:
    """One release for each month, as of its last day. Run it again to go on after an interruption."""
    from fci_assets.spec.load import load_spec

    spec = load_spec(name)
    since, until = _month_end("--from", first, spec), _month_end("--to", last, spec)
    if since > until:
        raise UsageError(f"--from {first}: this is after --to {last}.")
    _check_before_any_work(spec, home, data)
    _execute(name, spec, home, data, since, until, backfill=True, workers=workers, scheduler=scheduler)


def _as_of(text: str | None, spec: "Spec") -> date:
    today = spec.schedule.today()
    try:
        day = date.fromisoformat(text) if text else today
    except ValueError:
        raise UsageError(f'--as-of: "{text}" is not a date. Write it like 2026-02-28.') from None
    # The caller's own calendar may be a day ahead of the spec's time zone.
    if day == today + timedelta(1):
        return day if day.day > 1 else today
    return _within_reach("--as-of", day, spec)


def _month_end(option: str, text: str, spec: "Spec") -> date:
    """Or today, in the current month."""
    from fci_assets.periods import first_day, last_day, month_number
    from fci_assets.spec.fields import parse_month

    try:
        month = month_number(parse_month(text))
    except ValueError as error:
        raise UsageError(f"{option}: {error}.") from None
    _within_reach(option, first_day(month), spec)
    return min(last_day(month), spec.schedule.today())


def _within_reach(option: str, day: date, spec: "Spec") -> date:
    if day > spec.schedule.today():
        raise UsageError(f"{option}: {day} is in the future, and what will be known then is not known yet.")
    if day.isoformat() < spec.first_vintage_month:
        raise UsageError(f"{option}: {day} is before {spec.first_vintage_month}, when {spec.id} starts.")
    return day


def _check_before_any_work(spec: "Spec", home: Path | None, data: Path | None) -> None:
    """Once an index has a history, a name that its files lack may be a series that has vanished."""
    from fci_assets.pipeline.ingest import check_names_in_files
    from fci_assets.store.home import Home
    from fci_assets.store.registry import entries

    known = entries(Home.at(home))
    if twin := next(
        (other for other in known if other != spec.id and other.lower() == spec.id.lower()), None
    ):
        raise UsageError(
            f'{spec.path.name}, index.id: "{spec.id}" differs from this home\'s "{twin}" only in case.'
        )
    if spec.id not in known:
        check_names_in_files(spec, data)


def _execute(
    name: str, spec: "Spec", path: Path | None, data: Path | None, first: date, last: date, **config: Any
) -> None:
    from fci_assets.cli.summary import summarise
    from fci_assets.cli.terminal import progress_of
    from fci_assets.spec.load import preset_names
    from fci_assets.store.home import Home
    from fci_assets.store.registry import Entry

    home = Home.at(path)
    entry = Entry(spec.id, name if name in preset_names() else str(spec.path), str(data) if data else None)
    with progress_of(spec.id) as listener:
        from fci_assets.assets.launch import launch

        done = launch(home, entry, spec, first, last, listener, **config)
    assert done.release is not None
    summarise(home, done.release, done.added)
