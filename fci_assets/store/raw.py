"""Raw bytes, kept by hash. `gunzip` gives back exactly what the source sent."""

import zlib
from collections.abc import Mapping
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.periods import utc_now
from fci_assets.sources.series import RawFile
from fci_assets.store.database import append
from fci_assets.store.home import Home, replacing

_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_SAMPLE_BYTES = 16_384


def keep_raw(db: DuckDBPyConnection, home: Home, raw: RawFile) -> None:
    path = home.raw / raw.sha256[:2] / f"{raw.sha256}.gz"
    if not path.exists():
        with replacing(path) as draft:
            draft.write_bytes(_gzipped(raw.content))
    db.execute(
        """INSERT INTO raw_files SELECT $1, $2, $3
        WHERE NOT EXISTS (FROM raw_files WHERE sha256 = $1 AND origin = $2)""",
        [raw.sha256, raw.origin, utc_now()],
    )


def _gzipped(content: bytes) -> bytes:
    """Compress by the strategy that does better on a sample.

    Tables of numbers seldom repeat, so Huffman coding alone packs them as well, in a third of the time.
    """

    def packed(data: bytes, strategy: int) -> bytes:
        packer = zlib.compressobj(level=4, wbits=_GZIP_FORMAT, strategy=strategy)
        return packer.compress(data) + packer.flush()

    sample = content[len(content) // 2 :][:_SAMPLE_BYTES]
    strategies = (zlib.Z_DEFAULT_STRATEGY, zlib.Z_HUFFMAN_ONLY)
    return packed(content, min(strategies, key=lambda strategy: len(packed(sample, strategy))))


def origins_of(db: DuckDBPyConnection, sha256: str) -> list[str]:
    return [
        row[0] for row in db.execute("SELECT origin FROM raw_files WHERE sha256 = ?", [sha256]).fetchall()
    ]


def readings_of(db: DuckDBPyConnection, index_id: str) -> dict[str, tuple[str, date]]:
    rows = db.execute("SELECT reading, provider, vintage FROM readings WHERE index_id = ?", [index_id])
    return {reading: (provider, vintage) for reading, provider, vintage in rows.fetchall()}


def record_readings(db: DuckDBPyConnection, index_id: str, readings: Mapping[str, tuple[str, date]]) -> None:
    known = readings_of(db, index_id)
    rows = [(reading, *what) for reading, what in readings.items() if reading not in known]
    append(db, "readings", pd.DataFrame(rows, columns=["reading", "provider", "vintage"]), index_id=index_id)
