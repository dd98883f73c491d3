"""Stata's data files, read by pandas. A date is a count from 1960, in the unit that its format names."""

import io
import re
import warnings
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables.read import read_rows

_PARTS_OF_A_YEAR = {"m": 12, "q": 4, "h": 2}
_EPOCH = date(1960, 1, 1)


def is_stata(content: bytes) -> bool:
    """Before version 13, a file starts with its format's number, its byte order and a 1."""
    return bool(re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content))


def read_stata(content: bytes, attempt: Attempt) -> list[Series]:
    """A variable also answers to its label."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.read_stata(io.BytesIO(content), convert_dates=False, iterator=True) as reader,
        ):
            labels = reader.variable_labels()
            # pandas would date a half-year by its first day, and has no public word on the formats.
            formats, count = reader._fmtlist, reader._nobs  # type: ignore[attr-defined]
            if count * len(formats) > len(content):
                raise ValueError("it is shorter than its header says")
            frame = reader.read()  # type: ignore[attr-defined]
        columns = [_cells(column, form) for (_, column), form in zip(frame.items(), formats, strict=True)]
    except Exception as error:  # The library has no error of its own for a damaged file.
        raise attempt.refusal(f"this Stata file is damaged or cut short ({str(error)[:200]})") from error
    found = read_rows([list(frame.columns), *zip(*columns, strict=True)], attempt)
    return [replace(s, aliases=(*s.aliases, labels[s.key])) if labels.get(s.key) else s for s in found]


def _cells(column: pd.Series, form: str) -> list[object]:
    if column.dtype == "float32":
        column = column.astype(str).astype(float)  # 0.92, not 0.9200000166893005
    cells: list[object] = [None if pd.isna(value) else value for value in column.tolist()]
    if unit := re.match(r"%-?t?([dwmqhcC])", form):
        return [_period(int(cell), unit[1]) if isinstance(cell, int | float) else cell for cell in cells]
    return cells


def _period(count: int, unit: str) -> object:
    if parts := _PARTS_OF_A_YEAR.get(unit):
        return f"{1960 + count // parts}{unit}{count % parts + 1}"
    if unit == "w":
        # Each year has 52 weeks, the last of which is longer. A week is dated by its last day.
        year, week = divmod(count + 1, 52)
        return date(1960 + year, 1, 1) + timedelta(days=7 * week - 1)
    return _EPOCH + timedelta(days=count if unit == "d" else count // 86_400_000)
