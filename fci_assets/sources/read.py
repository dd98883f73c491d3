"""The one way in: bytes of any supported kind become series."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.periods import Frequency, last_day, month_number, month_numbers, period_starts
from fci_assets.sources.series import RawFile, Series
from fci_assets.spec.source import ReadOptions

SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".parquet",
    ".json",
    ".xml",
    ".gz",
    ".zip",
)


def unpack(raw: RawFile) -> Iterator[RawFile]:
    """The data members of a zip archive, or the file itself."""
    if not raw.name.lower().endswith(".zip"):
        yield raw
        return
    with zipfile.ZipFile(io.BytesIO(raw.content)) as archive:
        for name in archive.namelist():
            if name.lower().endswith(SUFFIXES):
                yield RawFile(f"{raw.name}/{name}", f"{raw.origin}/{name}", archive.read(name))


def read_series(raw: RawFile, options: ReadOptions | None = None) -> list[Series]:
    """Every series in a file."""
    content = gzip.decompress(raw.content) if raw.content[:2] == b"\x1f\x8b" else raw.content
    try:
        frame = pd.read_csv(io.BytesIO(content), index_col=0, na_values=["."])
        provider = vintage = None
        if str(frame.index.name).lower() == "sasdate":
            provider = "fred_qd" if "GDPC1" in frame else "fred_md"
            frame = frame[frame.index.str.match(r"\d", na=False)]
            if dated := re.search(r"(\d{4})\D+(\d\d)\D*$", raw.name):
                vintage = last_day(month_number("-".join(dated.groups())))
        days = pd.to_datetime(frame.index.astype(str), format="mixed").to_numpy().astype("datetime64[D]")
        table = frame.to_numpy(dtype=float)
    except ValueError as error:
        raise DataError(f"{raw.name}: {error}. Nothing was loaded from this file.") from error
    if not len(days):
        raise DataError(f"{raw.name}: there are no data rows. Nothing was loaded from this file.")
    found = []
    for key, values in zip(frame.columns, table.T, strict=True):
        known = ~np.isnan(values)
        steps = np.diff(month_numbers(days[known] if known.sum() > 2 else days))
        step = int(np.gcd.reduce(steps)) if steps.all() else 0
        names: dict[int, Frequency] = {0: "daily", 3: "quarterly", 12: "annual"}
        frequency = names.get(step, "monthly")
        keep = known if step > 1 and known.any() else np.ones_like(known)
        periods = period_starts(days[keep], frequency)
        found.append(Series(key, frequency, periods, values[keep], vintage=vintage, provider=provider))
    return found
