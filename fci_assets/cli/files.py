"""What `fci read` and `fci init` share: the options that settle a file, and the series in it."""

import inspect
from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fci_assets.errors import DataError, UsageError

if TYPE_CHECKING:
    from fci_assets.sources.series import Series
    from fci_assets.spec.source import ReadOptions

_MOST_NOTES = 12
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "encoding": (str, "NAME", "The code page, such as cp1250."),
    "separator": (str, "CHARACTER", 'What stands between cells, or "tab".'),
    "decimal": (str, "MARK", 'The decimal mark: "." or ",".'),
    "missing": (list[str], "TEXT", "Another marker of a missing value. Can be repeated."),
    "day_first": (bool, None, "How to read 01/02/2024."),
    "date_format": (str, "FORMAT", "Another spelling of periods, such as %Y_%j."),
    "frequency": (str, "NAME", "daily, weekly, monthly, quarterly or annual."),
    "sheet": (str, "NAME", "Read this sheet only."),
    "header_row": (int, "N", "The row that names the columns, from 1."),
    "footer_rows": (int, "N", "How many rows at the end are not data."),
    "period_column": (str, "COLUMN", "The column of periods."),
    "key_columns": (list[str], "COLUMN", "A column that names the series. Can be repeated."),
    "ignore_columns": (list[str], "COLUMN", "A column to leave out. Can be repeated."),
    "duplicates": (str, "RULE", "For two values in a period: refuse, first, last or mean."),
}
"""The type, metavar and help of each."""


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each key of `ReadOptions`, and hand them to it as `options`."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        options = _validated({name: value for name in _FLAGS if (value := given.pop(name)) is not None})
        command(**given, options=options)

    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    for name, (kind, metavar, text) in _FLAGS.items():
        flag = typer.Option(
            *(["--day-first/--month-first"] if kind is bool else []), metavar=metavar, help=text
        )
        annotation: Any = Annotated[kind | None, flag]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        )
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _validated(given: dict[str, object]) -> "ReadOptions":
    from pydantic import ValidationError

    from fci_assets.spec.source import ReadOptions

    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        flag = str(first["loc"][0]).replace("_", "-")
        raise UsageError(f"--{flag}: {first['msg'].removeprefix('Value error, ')}.") from None


def standing_series(
    file: Path, options: "ReadOptions", notes: list[str], as_of: date | None = None
) -> list["Series"]:
    """The series of a file or an archive, sorted by key, each in its newest vintage up to `as_of`."""
    from fci_assets.sources.read import load, read_series, unpack

    if not file.exists() or file.is_dir():
        raise UsageError(
            f"{file}: {'this is a folder, not a file' if file.is_dir() else 'there is no such file'}."
        )
    newest: dict[str, Series] = {}
    holders: dict[tuple[str, date | None], str] = {}
    for member in unpack(load(file)):
        for series in read_series(member, options, notes=notes):
            holder = holders.setdefault((series.key, series.vintage), member.name)
            if holder != member.name:
                raise DataError(
                    f"{holder} and {member.name} both hold {series.key}. Unpack them, and read one."
                )
            vintage = series.vintage or date.min
            earlier = newest.get(series.key)
            if vintage <= (as_of or date.max) and (
                earlier is None or vintage > (earlier.vintage or date.min)
            ):
                newest[series.key] = series
    vintages = sorted({vintage for _, vintage in holders if vintage})
    if not newest:
        raise DataError(f"{file.name}: its first vintage is {vintages[0]}, so nothing was known on {as_of}.")
    if len(vintages) > 1:
        shown = max(series.vintage or date.min for series in newest.values())
        span = f"{len(vintages)} vintages, {vintages[0]} to {vintages[-1]}"
        notes.insert(0, f"{file.name}: it holds {span}. That of {shown} is shown; --as-of picks another.")
    return [newest[key] for key in sorted(newest)]


def show_notes(notes: list[str]) -> None:
    for note in notes[:_MOST_NOTES]:
        typer.echo(note, err=True)
    if len(notes) > _MOST_NOTES:
        typer.echo(f"... and {len(notes) - _MOST_NOTES} more notes.", err=True)
