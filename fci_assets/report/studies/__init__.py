"""The studies on the page. The module of each kind has `sections(study)`."""

from dataclasses import dataclass
from datetime import date
from importlib import import_module

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.report.sections import Section
from fci_assets.store.declaration import Table

NOT_DRAWN = "This study could not be drawn"


@dataclass(frozen=True)
class PublishedStudy:
    db: DuckDBPyConnection
    index_id: str
    name: str
    kind: str
    vintage: date
    title: str
    """Of the spec, as is the note."""
    note: str

    def rows(self, table: Table) -> pd.DataFrame:
        """This study's rows, in the order of the table's key."""
        query = f"SELECT * EXCLUDE (index_id, study) FROM {table.name} WHERE index_id = ? AND study = ?"
        return self.db.execute(query, [self.index_id, self.name]).df()


def studies_of(db: DuckDBPyConnection, index_id: str) -> list[PublishedStudy]:
    query = (
        "SELECT index_id, study, kind, vintage, title, note FROM studies WHERE index_id = ? ORDER BY study"
    )
    return [PublishedStudy(db, *row) for row in db.execute(query, [index_id]).fetchall()]


def sections_of(study: PublishedStudy) -> list[Section]:
    """A fault in one study's charts is shown in their place, so that it cannot cost a release its report."""
    try:
        sections: list[Section] = import_module(f"{__name__}.{study.kind}").sections(study)
    except Exception as error:
        return [Section(study.name, finding=f"{NOT_DRAWN} ({error!r}). Its tables are published.")]
    return sections
