"""Reading a clean CSV of 50 MB: its time over that of pandas.read_csv, and its cost over a smaller file's."""

import io
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from measure import report

from fci_assets.sources.read import read_series
from fci_assets.sources.series import RawFile
from fci_assets.sources.tables.headings import folded
from fci_assets.sources.tables.spellings import spelling

SMALL, LARGE = 12.5, 50.0
ROUNDS = 7


def daily_panel(days: int, series: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(100, 20, (days, series)).round(4)
    dates = pd.Index(np.datetime_as_string(np.datetime64("2025-12-31") - np.arange(days)[::-1]), name="date")
    return pd.DataFrame(values, dates, pd.Index([f"S{number}" for number in range(series)], name="series"))


def wide(megabytes: float) -> bytes:
    return daily_panel(15_000, round(megabytes * 7.9)).to_csv().encode()


def tall(megabytes: float) -> bytes:
    return daily_panel(round(megabytes * 2_030), 57).to_csv().encode()


def broad(megabytes: float) -> bytes:
    """15,000 columns."""
    return daily_panel(round(megabytes * 7.9), 15_000).to_csv().encode()


def long(megabytes: float) -> bytes:
    return daily_panel(15_000, round(megabytes * 2.88)).unstack().to_csv(header=["value"]).encode()


def ours(content: bytes) -> None:
    spelling.cache_clear()
    folded.cache_clear()
    read_series(RawFile("panel.csv", "panel.csv", content))


def least_seconds(works: Sequence[Callable[[], object]]) -> list[float]:
    """The least processor time of each. They take turns, so that a slow spell of the machine hits all."""
    times = np.empty((ROUNDS, len(works)))
    for turn, position in np.ndindex(times.shape):
        start = time.process_time()
        works[position]()
        times[turn, position] = time.process_time() - start
    return times.min(axis=0).tolist()


def peak_bytes(content: bytes) -> int:
    tracemalloc.start()
    ours(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(write: Callable[[float], bytes]) -> None:
    small, large = write(SMALL), write(LARGE)
    on_small, on_large, pandas = least_seconds(
        [partial(ours, small), partial(ours, large), lambda: pd.read_csv(io.BytesIO(large))]
    )
    report(f"A {write.__name__} CSV of {LARGE:g} MB", on_large / pandas, "times pandas.read_csv", at_most=2)
    size, unit = len(large) / len(small), f"times that at {SMALL:g} MB"
    report("  time for each megabyte", on_large / on_small / size, unit, at_most=1.5)
    report("  memory for each megabyte", peak_bytes(large) / peak_bytes(small) / size, unit, at_most=1.5)


if __name__ == "__main__":
    for layout in (wide, tall, long, broad):
        measure(layout)
