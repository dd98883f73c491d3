"""Excel and OpenDocument workbooks, sheet by sheet."""

import io
import re
from collections import Counter
from dataclasses import replace

from python_calamine import CalamineWorkbook, SheetTypeEnum

from fci_assets.errors import suggestion
from fci_assets.sources.archives import is_zip, opened_zip
from fci_assets.sources.attempt import Attempt, NoSeriesError, quoted
from fci_assets.sources.formats.gvar import read_gvar
from fci_assets.sources.series import Series
from fci_assets.sources.tables.read import read_rows
from fci_assets.wording import some

XLS_MARK = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")
_FAULT = re.compile(rb"<v>(#(?!N/A)[A-Z/0]+[!?])</v>")


def read_workbook(content: bytes, attempt: Attempt) -> list[Series]:
    """The series of every sheet that has any. A key that is in several sheets takes its sheet's name."""
    by_sheet: dict[str, list[Series]] = {}
    failures = []
    sheets = _sheets(content, attempt)
    if database := read_gvar(sheets, attempt):
        return database
    for name, rows in sheets.items():
        in_sheet = attempt.in_sheet(name)
        try:
            by_sheet[name] = read_rows(rows, in_sheet)
        except NoSeriesError as error:
            failures.append(error)
            in_sheet.note("it holds no series")
    if not by_sheet:
        names = some([quoted(name) for name in sheets])
        cause = f"none of its sheets ({names}) has periods with numbers. Set sheet to see why not"
        raise failures[0] if len(failures) == 1 else attempt.refusal(cause, kind=NoSeriesError)

    sheets_with = Counter(key for found in by_sheet.values() for key in {series.key for series in found})
    return [
        replace(series, key=f"{name}.{series.key}", aliases=tuple(f"{name}.{a}" for a in series.aliases))
        if sheets_with[series.key] > 1
        else replace(series, aliases=(*series.aliases, f"{name}.{series.key}"))
        for name, found in by_sheet.items()
        for series in found
    ]


def _sheets(content: bytes, attempt: Attempt) -> dict[str, list[list[object]]]:
    if is_zip(content):
        _check_extent(content, attempt)
    wanted = attempt.options.sheet
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets: dict[str, list[list[object]]] = {
            name: [list(row) for row in workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)]
            for name in names
            if wanted is None or name.casefold() == wanted.casefold()
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library is not an Exception.
        cause = f"the workbook cannot be opened; it may be damaged or protected by a password ({error})"
        raise attempt.refusal(cause) from error
    if wanted is not None and not sheets:
        raise attempt.refusal(f"no sheet is named {quoted(wanted)}.{suggestion(wanted, names)}")
    return sheets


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
