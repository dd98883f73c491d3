"""The GVAR database's workbooks, under the names that its tidy CSVs give: ZAF.y, ZAF.CHN, ZAF.ppp_gdp."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from fci_assets.errors import suggestion
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.series import Series
from fci_assets.sources.tables.read import read_rows
from fci_assets.spec.countries import COUNTRIES, EURO_AREA, MERGED_EDITION, SIZE

Rows: TypeAlias = list[list[object]]

_BY_SHEET = {c.name.upper(): code for code, c in COUNTRIES.items()} | {"USA": "USA", "EURO": EURO_AREA}
_BY_NUMBER = {str(country.number): code for code, country in COUNTRIES.items()}
_GLOBAL = ("poil", "pmat", "pmetal")


def read_gvar(sheets: Mapping[str, Rows], attempt: Attempt) -> list[Series] | None:
    """None if the workbook is not one of the database's, or if the options ask to read it another way."""
    headings = {name: [_text(cell) for cell in rows[0]] for name, rows in sheets.items() if rows}
    options = attempt.options
    if options.sheet or options.header_row or options.period_column or options.key_columns:
        return None
    if any(name in _BY_SHEET and {"date", "y", "Dp"} <= set(row) for name, row in headings.items()):
        return _countries({name: sheets[name] for name in headings}, attempt)
    if any(name in _BY_NUMBER and row[:2] == ["", ""] and name in row for name, row in headings.items()):
        return [series for name in headings for series in _trade(name, sheets[name], attempt.in_sheet(name))]
    if headings.keys() == {"WDI", "Weights"} and headings["WDI"][1:4:2] == ["Country Code", "Indicator Code"]:
        return _sizes(sheets["WDI"], attempt.in_sheet("WDI"))
    return None


def _countries(sheets: Mapping[str, Rows], attempt: Attempt) -> list[Series]:
    """Every sheet repeats the global variables. The first copy of each goes by its bare name."""
    prefix, found = f"{MERGED_EDITION}." if "EURO" in sheets else "", dict[str, Series]()
    for name, rows in sheets.items():
        in_sheet = attempt.in_sheet(name)
        if name not in _BY_SHEET and name != "DOMINANT UNIT":
            in_sheet.note(
                f"it is no country of the database, so its series keep its name.{suggestion(name, _BY_SHEET)}"
            )
        for series in read_rows(rows, in_sheet):
            key = prefix + (
                series.key if series.key in _GLOBAL else f"{_BY_SHEET.get(name, name)}.{series.key}"
            )
            first = found.setdefault(key, replace(series, key=key, aliases=()))
            if first.values.tobytes() != series.values.tobytes():
                raise in_sheet.refusal(f"its {quoted(series.key)} differs from that of an earlier sheet")
            found[key] = replace(first, aliases=(*first.aliases, f"{prefix}{name}.{series.key}"))
    return list(found.values())


def _trade(name: str, rows: Rows, attempt: Attempt) -> list[Series]:
    """A sheet for each reporter: the year, the reporter's code again, then a column for each partner."""
    numbers = [_text(cell) for cell in rows[0][2:]]
    if unknown := [number for number in (name, *numbers) if number and number not in _BY_NUMBER]:
        raise attempt.refusal(f"{quoted(unknown[0])} is not the code of a country in the GVAR database")
    heading: list[object] = ["year", "reporter", *(_BY_NUMBER.get(number, "") for number in numbers)]
    options = attempt.options.model_copy(update={"period_column": "year", "ignore_columns": ("reporter",)})
    found = read_rows([heading, *rows[1:]], replace(attempt, options=options))
    return [
        replace(series, key=f"{_BY_NUMBER[name]}.{series.key}", aliases=())
        for series in found
        if series.key != _BY_NUMBER[name]
    ]


def _sizes(rows: Rows, attempt: Attempt) -> list[Series]:
    """A row for each country, with the years across. The world's total has no code, and is left out."""
    return [
        replace(series, key=f"{series.key}.{SIZE}", aliases=())
        for series in read_rows([[row[1], *row[4:]] for row in rows if _text(row[1])], attempt)
    ]


def _text(cell: object) -> str:
    return str(cell).strip().removesuffix(".0")
