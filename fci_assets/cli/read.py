"""`fci read`: what the product sees in a file."""

import csv
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fci_assets.cli.files import show_notes, with_read_options

if TYPE_CHECKING:
    from fci_assets.sources.series import Series
    from fci_assets.spec.source import ReadOptions


@with_read_options
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", hidden=True)],
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="Of a file with vintages, show the one known on this day.",
        ),
    ] = None,
    *,
    options: "ReadOptions",
) -> None:
    """Print what the product sees in a file, as CSV.

    FILE is delimited text, a workbook, Parquet, Stata, JSON or SDMX, and may be compressed.

    The options that settle an ambiguous file are the keys of a spec's [[sources]] table.
    """
    from fci_assets.sources.standing import standing_series

    notes: list[str] = []
    layouts: list[str] = []
    _print_rows(standing_series(file, options, notes, as_of.date() if as_of else None, layouts), notes)
    show_notes(layouts)
    show_notes(notes)


def _print_rows(shown: list["Series"], notes: list[str]) -> None:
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
