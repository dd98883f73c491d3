"""Excel and OpenDocument workbooks, sheet by sheet."""

import io
import re
from collections import Counter
from dataclasses import replace
from typing import TypeAlias

from python_calamine import CalamineWorkbook, SheetTypeEnum

from fci_assets.errors import DataError, suggestion
from fci_assets.sources.archives import is_zip, opened_zip
from fci_assets.sources.attempt import NOTHING_LOADED, Attempt, NoSeriesError, SheetLeftOut, quoted
from fci_assets.sources.formats.contents import lists_contents
from fci_assets.sources.formats.gvar import read_gvar
from fci_assets.sources.series import Series
from fci_assets.sources.tables.grid import HEAD_ROWS
from fci_assets.sources.tables.publishers import alfred
from fci_assets.sources.tables.read import read_rows
from fci_assets.wording import some

XLS_MARK = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")
_FAULT = re.compile(rb"<v>(#(?!N/A)[A-Z/0]+[!?])</v>")
_XLS_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00[\x0e\xb7\xda]\x00\x02\x00")
"""The record DATEMODE with the value 1, and the start of the next."""
_ZIPPED_1904 = {
    "xl/workbook.xml": rb"""\bdate1904=["'](1|true)""",
    "content.xml": rb"""null-date [^>]{0,80}["']1904-01-01""",
}

Sheets: TypeAlias = dict[str, list[list[object]]]


def read_workbook(content: bytes, attempt: Attempt) -> list[Series]:
    """The series of every sheet that has any. A key that is in several sheets takes its sheet's name."""
    sheets, preface = _sheets(content, attempt)
    attempt = replace(attempt, preface=preface, counts_from_1904=_counts_from_1904(content, attempt))
    if database := read_gvar(sheets, attempt):
        return database
    by_sheet = _read_sheets(sheets, attempt)
    sheets_with = Counter(key for found in by_sheet.values() for key in {series.key for series in found})
    # ALFRED goes on in a further sheet when one is full of vintages.
    continued = all(name.lower().startswith("vintages starting") for name in by_sheet)
    named = []
    for name, found in by_sheet.items():
        for series in found:
            key, *aliases = (f"{name}.{each}" for each in (series.key, *series.aliases))
            if sheets_with[series.key] == 1 or continued:
                key, aliases = series.key, [*series.aliases, key, *aliases]
            elif series.vintage:
                aliases += series.aliases
            named.append(replace(series, key=key, aliases=tuple(aliases)))
    return alfred.accumulated(named) if continued and alfred.states_changes_only(attempt) else named


def _read_sheets(sheets: Sheets, attempt: Attempt) -> dict[str, list[Series]]:
    """A sheet that cannot be read is left out, with its reason, as long as another can."""
    by_sheet: dict[str, list[Series]] = {}
    failures: dict[str, DataError] = {}
    notes: dict[str, list[str]] = {name: [] for name in sheets}
    headings: dict[str, set[str]] = {name: set() for name in sheets}
    for name, rows in sheets.items():
        try:
            in_sheet = replace(attempt, sheet=name, notes=notes[name], headings=headings[name])
            by_sheet[name] = read_rows(rows, in_sheet)
        except DataError as error:
            failures[name] = error
        attempt.headings.update(headings[name])
    for name, rows in sheets.items():
        keys = {series.key for other, found in by_sheet.items() if other != name for series in found}
        if len(sheets) > 1 and lists_contents(rows, {*sheets, *keys} - {name}):
            by_sheet.pop(name, None)
            failures.pop(name, None)
            attempt.in_sheet(name).note("it lists what the other sheets hold")
        elif name in by_sheet:
            attempt.notes.extend(notes[name])
        elif isinstance(failures[name], NoSeriesError):
            attempt.in_sheet(name).note("it holds no series")
        else:
            cause = str(failures[name]).removesuffix(NOTHING_LOADED)
            if keys & headings[name]:
                # Without it, the series of the same names in other sheets would change their keys.
                raise DataError(f"{cause}Or set sheet to read another by itself. {NOTHING_LOADED}")
            attempt.notes.append(SheetLeftOut(f"{cause}This sheet is left out. Set sheet to read only one."))
    if by_sheet:
        return by_sheet
    faults = [error for error in failures.values() if not isinstance(error, NoSeriesError)]
    if faults or len(failures) == 1:
        raise (faults or list(failures.values()))[0]
    names = some([quoted(name) for name in sheets])
    cause = f"none of its sheets ({names}) has periods with numbers. Set sheet to see why not"
    raise attempt.refusal(cause, kind=NoSeriesError)


def _preface(sheets: Sheets) -> tuple[str, ...]:
    cells = (cell for rows in sheets.values() for row in rows[:HEAD_ROWS] for cell in row[:3])
    return tuple(cell for cell in cells if isinstance(cell, str) and " " in cell)


def _counts_from_1904(content: bytes, attempt: Attempt) -> bool:
    """The library applies this to cells that are formatted as dates, and does not tell."""
    if not is_zip(content):
        return bool(_XLS_1904.search(content))
    with opened_zip(content, attempt) as archive:
        parts = _ZIPPED_1904.keys() & archive.namelist()
        return any(re.search(_ZIPPED_1904[part], archive.read(part), re.DOTALL) for part in parts)


def _sheets(content: bytes, attempt: Attempt) -> tuple[Sheets, tuple[str, ...]]:
    """The sheets to read, and their text. The first sheet's counts too, since it may describe the others."""
    if is_zip(content):
        _check_extent(content, attempt)
    wanted = attempt.options.sheet
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets: Sheets = {
            name: [list(row) for row in workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)]
            for name in names
            if wanted is None or name == names[0] or name.casefold() == wanted.casefold()
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library is not an Exception.
        cause = f"the workbook cannot be opened; it may be damaged or protected by a password ({error})"
        raise attempt.refusal(cause) from error
    preface = _preface(sheets)
    sheets = {name: rows for name, rows in sheets.items() if name.casefold() == (wanted or name).casefold()}
    if wanted is not None and not sheets:
        raise attempt.refusal(f"no sheet is named {quoted(wanted)}.{suggestion(wanted, names)}")
    return sheets, preface


def _check_extent(content: bytes, attempt: Attempt) -> None:
    """A sheet is loaded as a full rectangle, so one far cell in a small file could exhaust the memory."""
    with opened_zip(content, attempt) as archive:
        for name in archive.namelist():
            sheet = archive.read(name) if "worksheets/" in name else b""
            if faults := _FAULT.findall(sheet):
                fault = quoted(faults[0].decode(errors="replace"))
                attempt.assume(f"cells with errors such as {fault} are read as missing ({len(faults):,})")
            if cells := _FILLED_CELL.findall(sheet):
                letters = max({column for column, _ in cells}, key=lambda column: (len(column), column))
                columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                attempt.check_size(max(int(row) for _, row in cells), columns)
