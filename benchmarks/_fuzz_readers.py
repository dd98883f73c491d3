"""Damage the tests' sample files at random and read them: each must be read or refused, promptly.

    python benchmarks/_fuzz_readers.py [MINUTES [SEED]]

It runs under a cap on memory, so it needs Linux. A file that fails is saved in the folder that it prints.
"""

import gzip
import io
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import duckdb
import numpy as np

from fci_assets.errors import DataError
from fci_assets.sources.read import read_series, unpack
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import ReadOptions

CASES = Path(__file__).parents[1] / "fci_assets_tests" / "sources" / "cases"
MEMORY_BYTES, SECONDS_FOR_A_FILE = 3_000_000_000, 10
WORDS = [
    *("", " ", '"', ",", ";", "\t", "\n", "\0", "-", ".", ":", "[", "{", "}", "null", "NaN", "1e999", "-999"),
    *("²", "٣", "½", "9" * 30, "0", "0000", "2024", "18981", "1871.1", "2004-05", "2021-S1", "9999-12-31"),
    *("2024-02-30", "0001-01-01T00:00Z", "2024-01-31T23:00:00Z", "2024-01-31 99:99+99", "M13", "Jan", "Q1"),
    *("date", "year", "month", "period", "value", "series", "vintage", "realtime_end", "TIME_PERIOD"),
    *("OBS_VALUE", "VECTOR", ".DESC", "X_20240101", "X23Q1", "Q:DE", "Total", "observation_date", "sasdate"),
]
OPTIONS = [
    *[{}] * 12,
    *({"frequency": name} for name in ("daily", "monthly", "quarterly", "annual")),
    *({"date_format": form} for form in ("%Y.%m", "%Y-%y", "%Y-%m-%d %H:%M")),
    *({"header_row": 2}, {"footer_rows": 3}, {"duplicates": "mean"}, {"decimal": ","}, {"separator": " "}),
    *({"ignore_columns": ["2"]}, {"key_columns": []}, {"time_zone": "Asia/Tokyo"}, {"missing": ["1", "x"]}),
]
OTHER_FORMATS = [
    b'{"STATUS":200,"MESSAGEID":"M","RESULTSET":[{"SERIES_CODE":"x","FREQUENCY":"QUARTERLY","VALUES":'
    b'{"SURVEY_DATES":[201904,202001],"VALUES":[0.5,null]}}]}',
    b'<Envelope xmlns="u"><Cube SCODE="X"><Cube TIME="2024-01-31" OBS_VALUE="1.5"/></Cube></Envelope>',
    b'<?xml version="1.0"?><Data><DataSet><Series FREQ="M"><Obs TIME_PERIOD="2024-01" OBS_VALUE="1"/>'
    b"</Series></DataSet></Data>",
    b'{"id":["geo","time"],"size":[1,2],"value":[1.5,2],"dimension":{"geo":{"category":{"index":["DE"]}},'
    b'"time":{"category":{"index":{"2023":0,"2024":1}}}}}',
    b'[{"date":1704067200000,"x":1.5},{"date":1706745600000,"x":2.5}]',
    b"date,vintage,realtime_end,x\n2023Q4,2024-01-30,2024-02-27,1.0\n2023Q4,2024-02-28,9999-12-31,1.5\n",
    b"date,X_20240205,X_20240305,X_20240405\n2024-01-01,1.5,,\n2024-02-01,,2.5,.\n2024-03-01,,,3.5\n",
    b"DAX,,,CAC,\nDate,Close,,Date,Close\n2024-01-02,1.5,,2024-01-03,3.5\n2024-01-04,2.5,,,\n",
]


def samples(folder: Path) -> list[bytes]:
    duckdb.read_csv(str(CASES / "utc_evening_timestamps.csv")).write_parquet(str(folder / "sample.parquet"))
    files = [*(path for path in sorted(CASES.iterdir()) if ".expected" not in path.name), *folder.iterdir()]
    return [*(path.read_bytes() for path in files), *OTHER_FORMATS]


def damaged(content: bytes, rng: random.Random) -> bytes:
    if content.startswith(b"PK") and rng.random() < 0.9:
        return with_a_damaged_member(content, rng)
    if b"\0" in content or rng.random() < 0.1:
        changed = bytearray(content)
        for _ in range(rng.randint(1, 6) if content else 0):
            changed[rng.randrange(len(changed))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        return bytes(changed[: rng.choice([None, None, None, rng.randint(0, len(changed))])])
    pieces = re.split(rng.choice([rb'([,;\t\n"<>])', rb'([,;\t\n"<>])', rb"(\n)"]), content)
    for _ in range(rng.randint(1, 5)):
        at, other = rng.randrange(0, len(pieces), 2), rng.randrange(0, len(pieces), 2)
        old, word = pieces[at], rng.choice(WORDS).encode()
        new = rng.choice([word, word, pieces[other], b"", old + word, old[:200] * rng.choice([2, 500])])
        everywhere = rng.random() < 0.2 and old and len(new) < 100
        pieces = [
            new if n == at or (everywhere and piece == old) else piece for n, piece in enumerate(pieces)
        ]
    return b"".join(pieces)


def with_a_damaged_member(content: bytes, rng: random.Random) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        chosen = rng.choice([name for name in old.namelist() if re.search("sheet|String|workbook", name)])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == chosen else old.read(name))
    return stream.getvalue()


def outcome(content: bytes, options: ReadOptions) -> str:
    try:
        for raw in unpack(RawFile("sample", "sample", content)):
            for series in read_series(raw, options):
                assert len(series.periods) == len(series.values), "periods and values differ in number"
                assert (np.diff(series.periods).astype(int) > 0).all(), "the periods do not ascend"
                assert not np.isinf(series.values).any(), "a value is infinite"
    except DataError as error:
        if isinstance(error.__cause__, MemoryError | TimeoutError):
            raise error.__cause__ from None
        return "refused"
    return "read"


def give_up(*_: object) -> None:
    raise TimeoutError(f"more than {SECONDS_FOR_A_FILE} seconds of processor time")


def fuzz(minutes: float = 10, seed: float = 0) -> int:
    folder, rng, counts = Path(tempfile.mkdtemp(prefix="fuzz")), random.Random(seed), Counter[str]()
    originals, end = samples(folder), time.monotonic() + 60 * minutes
    print(f"The file being read is {folder / 'current'}.", flush=True)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, give_up)
    warnings.simplefilter("error", RuntimeWarning)
    while time.monotonic() < end:
        content, options = damaged(rng.choice(originals), rng), rng.choice(OPTIONS)
        content = gzip.compress(content) if rng.random() < 0.02 else content
        (folder / "current").write_bytes(content)  # A library may end the whole process.
        signal.setitimer(signal.ITIMER_PROF, SECONDS_FOR_A_FILE)
        try:
            counts[outcome(content, ReadOptions(**options))] += 1
        except Exception as error:
            where = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-" not in frame.filename
            ][-1]
            fault = f"{type(error).__name__} at {Path(where.filename).name}:{where.lineno}"
            counts[fault] += 1
            if counts[fault] == 1:
                saved = (folder / "current").rename(folder / str(counts.total()))
                print(f"{fault}: {str(error)[:100]} ({saved}, {options})", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"{counts.total():,} files: {dict(counts)}. At most {peak:,.0f} MB of memory.")
    return int(bool(counts.keys() - {"read", "refused"}))


if __name__ == "__main__":
    sys.exit(fuzz(*map(float, sys.argv[1:])))
