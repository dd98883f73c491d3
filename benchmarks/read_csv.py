"""Reading a clean CSV, against pandas.read_csv on the same bytes.

Run with `python benchmarks/read_csv.py`. It fails if a 50 MB file takes more than three times as long as
pandas takes, or if time or memory for each megabyte grow by more than half from 12.5 MB to 50 MB.
"""

import io
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

from fci_assets.sources.read import read_series
from fci_assets.sources.series import RawFile
from fci_assets.sources.tables.spellings import spelling

MEGABYTES = (12.5, 25.0, 50.0)
MOST_TIME = 3.0
MOST_GROWTH = 1.5


def daily_panel(days: int, series: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(100, 20, (days, series)).round(4)
    dates = pd.Index(np.datetime_as_string(np.datetime64("2025-12-31") - np.arange(days)[::-1]), name="date")
    return pd.DataFrame(values, dates, pd.Index([f"S{number}" for number in range(series)], name="series"))


def wide(megabytes: float) -> bytes:
    return daily_panel(15_000, round(megabytes * 7.9)).to_csv().encode()


def tall(megabytes: float) -> bytes:
    return daily_panel(round(megabytes * 2_030), 57).to_csv().encode()


def long(megabytes: float) -> bytes:
    return daily_panel(15_000, round(megabytes * 2.88)).unstack().to_csv(header=["value"]).encode()


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of three runs, none of which profits from the one before."""
    times = []
    for _ in range(3):
        spelling.cache_clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def measure(content: bytes) -> tuple[float, float, float]:
    """Our seconds, pandas' seconds, and our peak memory in bytes."""
    raw = RawFile("panel.csv", "panel.csv", content)
    ours, theirs = seconds(lambda: read_series(raw)), seconds(lambda: pd.read_csv(io.BytesIO(content)))
    tracemalloc.start()
    read_series(raw)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return ours, theirs, peak


def main() -> int:
    print("layout     MB  time/pandas  ms/MB  memory/file")
    misses = []
    for write in (wide, tall, long):
        costs = []
        for megabytes in MEGABYTES:
            content = write(megabytes)
            ours, theirs, peak = measure(content)
            size = len(content) / 1e6
            pace, memory = 1000 * ours / size, peak / len(content)
            costs.append(np.array([pace, memory]))
            print(f"{write.__name__:6} {size:6.1f} {ours / theirs:12.2f} {pace:6.1f} {memory:12.2f}")
        if ours > MOST_TIME * theirs or (costs[-1] > MOST_GROWTH * costs[0]).any():
            misses.append(write.__name__)
    if misses:
        print(f"Too slow or not linear: {', '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    raise SystemExit(main())
