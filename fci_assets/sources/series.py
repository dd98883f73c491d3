"""What the sources hand on: raw bytes, and the series read from them."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from fci_assets.models.arrays import Floats
from fci_assets.periods import Days, Frequency


@dataclass(frozen=True)
class RawFile:
    """Bytes exactly as a file or a provider gave them."""

    name: str
    """What messages call it. A name such as 2026-02.csv dates a FRED-MD or FRED-QD vintage."""
    origin: str
    """The path or the URL, without any credential."""
    content: bytes

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Series:
    """One series as one file gives it. A file of several vintages gives one of these for each."""

    key: str
    frequency: Frequency
    periods: Days
    """First days, as datetime64[D], ascending and unique."""
    values: Floats
    """Finite, or NaN where the file lists the period without a value."""
    aliases: tuple[str, ...] = ()
    """Other names by which the file knows it, such as a key without its dataflow."""
    vintage: date | None = None
    """The day from which these values were known, where the source says."""
    provider: str | None = None
    """The provider whose own layout the file has, where that can be told."""
    gap_codes: tuple[float, ...] = ()
    """Numbers that stand for a gap in its file. If one was ever stored as a value, that was a misreading."""
    written_periods: Days | None = None
    """Where its dates had to be moved, the period that each would have if taken at face value."""
