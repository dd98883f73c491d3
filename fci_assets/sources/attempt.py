"""One attempt to read one file: its name, its options, and what the user should be told."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

from fci_assets.errors import DataError
from fci_assets.sources import limits
from fci_assets.spec.source import ReadOptions

NOTHING_LOADED = "Nothing was loaded from this file."


class NoSeriesError(DataError):
    """A file or sheet that holds no time series at all, as opposed to damaged ones."""


class Assumption(str):
    """A note that may bear on the values, so that a run reports it too."""


class SheetLeftOut(Assumption):
    """Why a sheet could not be read, though others could."""


@dataclass(frozen=True)
class Attempt:
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: list[str] = field(default_factory=list)
    """What was passed over or assumed."""
    sheet: str | None = None
    layouts: list[str] = field(default_factory=list)
    """Which recognisers claimed it."""
    headings: set[str] = field(default_factory=set)
    """Every name by which a column of the file could be ignored."""
    preface: tuple[str, ...] = ()
    """The lines of text at the top of a workbook's sheets, which may say how to read the others."""
    counts_from_1904: bool = False
    """Whether the workbook's serial numbers count days from 1904, and not from 1900."""

    @property
    def stem(self) -> str:
        """The file's base name without its endings, which names a series that has no other name."""
        return re.sub(r"(?i)\.[a-z]+(\.gz)?$", "", re.split(r"[/\\]", self.name)[-1])

    def in_sheet(self, sheet: str) -> Self:
        return replace(self, sheet=sheet)

    def note(self, text: str, place: str = "") -> None:
        self.notes.append(self._sentence(text, place))

    def assume(self, text: str, place: str = "") -> None:
        self.notes.append(Assumption(self._sentence(text, place)))

    def recognise(self, layout: str) -> None:
        self.layouts.append(self._sentence(f"read as {layout}", ""))

    def refusal(self, cause: str, place: str = "", *, kind: type[DataError] = DataError) -> DataError:
        return kind(f"{self._sentence(cause, place)} {NOTHING_LOADED}")

    def check_size(self, rows: int, columns: int) -> None:
        if columns > limits.COLUMNS:
            raise self.refusal(f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}")
        if rows * columns > limits.CELLS:
            raise self.refusal(f"it spans {rows * columns:,} cells, and the limit is {limits.CELLS:,}")

    def check_series(self, count: int) -> None:
        if count > limits.SERIES:
            raise self.refusal(f"it has {count:,} series, and the limit is {limits.SERIES:,}")

    def _sentence(self, text: str, place: str) -> str:
        where = ", ".join(filter(None, [self.name, self.sheet and f"sheet {self.sheet}", place]))
        is_closed = re.search(r'[.?]$|\w\."$', text)
        return f"{where}: {text}{'' if is_closed else '.'}"


def quoted(text: object, width: int = 60) -> str:
    """A user's text as it appears in a message: on one line, cut short, without control characters."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: width + 1])
    return f'"{shown[:width]}..."' if len(shown) > width else f'"{shown}"'
