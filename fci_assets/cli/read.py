"""`fci read`: what the product sees in a file."""

from __future__ import annotations

import csv
import sys
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fci_assets.errors import DataError, UsageError

if TYPE_CHECKING:
    from fci_assets.sources.series import Series
    from fci_assets.spec.source import ReadOptions

_MOST_NOTES = 12


def _setting(help_text: str, *names: str) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="Options of the spec's [[sources]] table")


def read(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, workbook, Parquet, JSON or SDMX file.")],
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Of a file with vintages, show the one known on this day."),
    ] = None,
    encoding: Annotated[str | None, _setting("Such as cp1252.")] = None,
    separator: Annotated[str | None, _setting("The character between cells.")] = None,
    decimal: Annotated[str | None, _setting("The decimal mark: a point or a comma.")] = None,
    missing: Annotated[list[str] | None, _setting("Another marker of a missing value.")] = None,
    day_first: Annotated[
        bool | None, _setting("How to read 01/02/2024.", "--day-first/--month-first")
    ] = None,
    date_format: Annotated[str | None, _setting("Such as %Y:%m.")] = None,
    frequency: Annotated[str | None, _setting("daily, weekly, monthly, quarterly or annual.")] = None,
    sheet: Annotated[str | None, _setting("Read this sheet only.")] = None,
    header_row: Annotated[int | None, _setting("The row that names the columns, from 1.")] = None,
    footer_rows: Annotated[int | None, _setting("How many rows at the end are not data.")] = None,
    period_column: Annotated[str | None, _setting("The column of periods.")] = None,
    key_columns: Annotated[list[str] | None, _setting("A column that names the series.")] = None,
    ignore_columns: Annotated[list[str] | None, _setting("A column to leave out.")] = None,
    duplicates: Annotated[str | None, _setting("Of two values for a period: first, last or mean.")] = None,
) -> None:
    """Print what the product sees in a file, as CSV: series, period and value."""
    options = _options(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        missing=missing,
        day_first=day_first,
        date_format=date_format,
        frequency=frequency,
        sheet=sheet,
        header_row=header_row,
        footer_rows=footer_rows,
        period_column=period_column,
        key_columns=key_columns,
        ignore_columns=ignore_columns,
        duplicates=duplicates,
    )
    notes: list[str] = []
    shown = standing_series(file, options, notes, as_of.date() if as_of else None)
    _print_rows(shown, notes)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"... and {len(notes) - _MOST_NOTES} more notes."]
    for note in notes:
        typer.echo(note, err=True)


def _options(**given: object) -> ReadOptions:
    from pydantic import ValidationError

    from fci_assets.spec.source import ReadOptions

    try:
        return ReadOptions.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        flag = str(first["loc"][0]).replace("_", "-")
        raise UsageError(f"--{flag}: {first['msg'].removeprefix('Value error, ')}.") from None


def standing_series(
    file: Path, options: ReadOptions, notes: list[str], as_of: date | None = None
) -> list[Series]:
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


def _print_rows(shown: list[Series], notes: list[str]) -> None:
    import numpy as np

    from fci_assets.periods import period_label

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["series", "period", "value"])
    for series in shown:
        known = ~np.isnan(series.values)
        if not known.any():
            notes.append(f"{series.key} has no values: every one is missing.")
        writer.writerows(
            (series.key, period_label(period, series.frequency), value + 0.0)
            for period, value in zip(series.periods[known], series.values[known].tolist(), strict=True)
        )
