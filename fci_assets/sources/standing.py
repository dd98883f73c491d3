"""One file by itself, as `fci read`, `fci init` and `read_file` see it."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from fci_assets.errors import DataError, UsageError, suggestion
from fci_assets.sources.read import check_ignored, load, read_series, unpack
from fci_assets.sources.series import Series
from fci_assets.spec.source import ReadOptions


def read_options(given: Mapping[str, object], spelt: Callable[[str], str]) -> ReadOptions:
    """Check a caller's options. `spelt` writes a key as that caller knows it."""
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            raise UsageError(
                f"{key}: this option is unknown.{suggestion(key, ReadOptions.model_fields)}"
            ) from None
        raise UsageError(f"{spelt(key)}: {first['msg'].removeprefix('Value error, ')}.") from None


def standing_series(
    file: Path,
    options: ReadOptions,
    notes: list[str],
    as_of: date | None = None,
    layouts: list[str] | None = None,
) -> list[Series]:
    """The series of a file or an archive, sorted by key, each in its newest vintage up to `as_of`."""
    if not file.exists() or file.is_dir():
        raise UsageError(
            f"{file}: {'this is a folder, not a file' if file.is_dir() else 'there is no such file'}."
        )
    newest: dict[str, Series] = {}
    holders: dict[tuple[str, date | None], str] = {}
    headings: set[str] = set()
    for member in unpack(load(file)):
        for series in read_series(member, options, notes=notes, layouts=layouts, headings=headings):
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
    check_ignored(file.name, options, headings)
    vintages = sorted({vintage for _, vintage in holders if vintage})
    if not newest:
        raise DataError(f"{file.name}: its first vintage is {vintages[0]}, so nothing was known on {as_of}.")
    if len(vintages) > 1:
        shown = max(series.vintage or date.min for series in newest.values())
        span = f"{len(vintages)} vintages, {vintages[0]} to {vintages[-1]}"
        notes.insert(0, f"{file.name}: it holds {span}. That of {shown} is shown; --as-of picks another.")
    return [newest[key] for key in sorted(newest)]
