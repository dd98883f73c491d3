"""The one way in: bytes of any supported kind become series."""

import re
from collections.abc import Iterator
from pathlib import Path

from fci_assets.errors import DataError, suggestion
from fci_assets.sources import archives, limits
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.formats import faults
from fci_assets.sources.formats.delimited import DelimitedGrid
from fci_assets.sources.formats.json_files import is_json, read_json
from fci_assets.sources.formats.parquet import ParquetGrid
from fci_assets.sources.formats.sdmx_xml import read_sdmx_xml
from fci_assets.sources.formats.stata import is_stata, read_stata
from fci_assets.sources.formats.text import as_utf8
from fci_assets.sources.formats.workbook import XLS_MARK, read_workbook
from fci_assets.sources.series import RawFile, Series
from fci_assets.sources.tables.headings import folded
from fci_assets.sources.tables.read import read_grid
from fci_assets.spec.source import ReadOptions

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".parquet", ".dta", ".json", ".jsonl", ".xml", ".gz", ".zip"),
)
"""The endings worth trying in a folder. The content, not the ending, decides how a file is read."""


def load(path: Path) -> RawFile:
    """A file from disk. One that is too large is refused before it is read."""
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise Attempt(path.name).refusal(limits.too_large("the file"))
        return RawFile(path.name, str(path.resolve()), path.read_bytes())
    except OSError as error:
        raise DataError(f"{path}: the file cannot be opened ({error.strerror}).") from error


def unpack(raw: RawFile) -> Iterator[RawFile]:
    """The data members of a zip archive, one at a time, or the file itself."""
    if archives.is_archive(raw.content, Attempt(raw.name)):
        yield from archives.members(raw, SUFFIXES)
    else:
        yield raw


def read_series(
    raw: RawFile,
    options: ReadOptions | None = None,
    *,
    notes: list[str] | None = None,
    layouts: list[str] | None = None,
    headings: set[str] | None = None,
) -> list[Series]:
    """Every series in a file, or a DataError.

    What was passed over or assumed is added to `notes`, and which publisher's layout it has to `layouts`.
    A caller that reads several files with one set of options gathers their `headings`, and calls
    `check_ignored` itself, since a column to ignore need not be in each.
    """
    attempt = Attempt(raw.name, options or ReadOptions())
    try:
        found = _read_content(archives.decompressed(raw.content, attempt), attempt)
    except DataError:
        # The column that was meant may be what the reader stumbled over.
        if attempt.headings and not headings:
            check_ignored(raw.name, attempt.options, attempt.headings)
        raise
    if headings is None:
        check_ignored(raw.name, attempt.options, attempt.headings)
    else:
        headings |= attempt.headings
    if layouts is not None:
        layouts += dict.fromkeys(attempt.layouts)
    if notes is not None:
        notes += dict.fromkeys(attempt.notes)
    return found


def check_ignored(name: str, options: ReadOptions, headings: set[str]) -> None:
    """Refuse a name in `ignore_columns` that no column has, since the one that was meant would be read."""
    known = set(map(folded, headings)) if options.ignore_columns else set()
    for column in options.ignore_columns:
        if folded(column) not in known:
            hint = suggestion(column, sorted(headings))
            raise Attempt(name).refusal(f"ignore_columns: no column is named {quoted(column)}.{hint}")


def _read_content(content: bytes, attempt: Attempt) -> list[Series]:
    if archives.is_archive(content, attempt):
        raise attempt.refusal("this is an archive inside an archive. Unpack it first")
    if archives.is_zip(content) or content.startswith(XLS_MARK):
        return read_workbook(content, attempt)
    if content.startswith(b"PAR1\x15") or (content.startswith(b"PAR1") and content.endswith(b"PAR1")):
        return read_grid(ParquetGrid(content, attempt), attempt)
    if is_stata(content):
        attempt.recognise("a Stata data file")
        return read_stata(content, attempt)
    if content.startswith(b"%PDF"):
        raise attempt.refusal("this is a PDF. Save the table as CSV or as a workbook")
    if content[8:12] == b"DUCK":
        raise attempt.refusal(
            'this is a DuckDB database. Name it in a source with provider = "duckdb", database and table'
        )

    content = as_utf8(content, attempt)
    if not re.search(rb"\S", content):
        raise attempt.refusal("it is empty")
    if faults.is_web_page(content):
        raise attempt.refusal(
            f"this is a web page (HTML), not data: {faults.complaint(content) or 'no text'}"
        )
    if is_json(content):
        return read_json(content, attempt)
    if re.match(rb"\s*<(\?xml|!|[\w:]+\s+xmlns)", content[:1000]):
        return read_sdmx_xml(content, attempt)
    return read_grid(DelimitedGrid(content, attempt), attempt)
