"""Runs of studies in the store. One is added whole and never altered."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date, datetime

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.errors import StoreError
from fci_assets.store.database import append, scalar
from fci_assets.store.declaration import Table

_LATEST = "QUALIFY row_number() OVER (PARTITION BY index_id, study ORDER BY vintage DESC, study_run DESC) = 1"
SHOWN = f"FROM studies {_LATEST}"


@dataclass(frozen=True)
class StudyRecord:
    index_id: str
    study: str
    kind: str
    vintage: date
    made_at: datetime
    inputs_hash: str
    seed: int
    package_version: str
    title: str
    note: str


def latest_hashes(db: DuckDBPyConnection, index_id: str, as_of: date) -> dict[str, str]:
    """By study, what its last run up to a vintage rested on."""
    query = f"SELECT study, inputs_hash FROM studies WHERE index_id = ? AND vintage <= ? {_LATEST}"
    return dict(db.execute(query, [index_id, as_of]).fetchall())


def add_study_run(db: DuckDBPyConnection, run: StudyRecord, content: Mapping[Table, pd.DataFrame]) -> None:
    """The caller owns the transaction."""
    number = scalar(db, "SELECT coalesce(max(study_run), 0) + 1 FROM studies")
    append(db, "studies", pd.DataFrame([asdict(run)]), study_run=number)
    for table, rows in content.items():
        key = [name for name in table.key if name not in ("index_id", "study")]
        if len(rows) > 1 and (not key or rows.duplicated(key).any()):
            raise StoreError(f"{run.study}: rows of {table.name} share a key. Nothing was stored.")
        append(db, table.name, rows, study_run=number)
