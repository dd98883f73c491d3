"""What `fci read` and `fci init` share: the flags that settle a file, and the reader's notes."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

_MOST_NOTES = 12
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "encoding": (str, "NAME", "The code page, such as cp1250."),
    "separator": (str, "CHARACTER", 'What stands between cells, or "tab".'),
    "decimal": (str, "MARK", 'The decimal mark: "." or ",".'),
    "missing": (list[str], "TEXT", "Another marker of a missing value. Can be repeated."),
    "day_first": (bool, None, "How to read 01/02/2024."),
    "date_format": (str, "FORMAT", "Another spelling of periods, such as %Y_%j."),
    "time_zone": (str, "NAME", "Where times written in UTC are dated, such as Asia/Tokyo."),
    "frequency": (str, "NAME", "daily, weekly, monthly, quarterly or annual."),
    "sheet": (str, "NAME", "Read this sheet only."),
    "header_row": (int, "N", "The row that names the columns, from 1."),
    "footer_rows": (int, "N", "How many rows at the end are not data."),
    "period_column": (str, "COLUMN", "The column of periods."),
    "key_columns": (list[str], "COLUMN", "A column that names the series. Can be repeated."),
    "ignore_columns": (list[str], "COLUMN", "A column to leave out, by name or number. Can be repeated."),
    "duplicates": (str, "RULE", "For two values in a period: refuse, first, last or mean."),
}
"""The type, metavar and help of each."""


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each key of `ReadOptions`, and hand them to it as `options`."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        from fci_assets.sources.standing import read_options

        flags = {name: value for name in _FLAGS if (value := given.pop(name)) is not None}
        command(**given, options=read_options(flags, lambda key: f"--{key.replace('_', '-')}"))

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


def show_notes(notes: list[str]) -> None:
    for note in notes[:_MOST_NOTES]:
        typer.echo(note, err=True)
    if len(notes) > _MOST_NOTES:
        typer.echo(f"... and {len(notes) - _MOST_NOTES} more notes.", err=True)
