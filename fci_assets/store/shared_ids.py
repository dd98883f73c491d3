"""Mending a store in which two releases have one id, so that nothing can be published from it.

The first release of fci-assets did that when two indices were materialised in one Dagster run. Only the first
of the two ever reached fci.duckdb, so its rows are taken from there and the other is dropped.
"""

from collections.abc import Callable

from duckdb import DuckDBPyConnection

from fci_assets.errors import StoreError
from fci_assets.store import tables
from fci_assets.store.database import append, keep_copy
from fci_assets.store.home import Home
from fci_assets.store.published import open_published


def mend_shared_ids(db: DuckDBPyConnection, home: Home, warn: Callable[[str], object]) -> None:
    """All or nothing, and after a copy of the store is kept."""
    shared = [
        row[0]
        for row in db.execute("SELECT release_id FROM releases GROUP BY 1 HAVING count(*) > 1").fetchall()
    ]
    if not shared:
        return
    if not home.published.exists():
        raise StoreError(
            f"{home.store}: two releases have the id {shared[0]}, and only {home.published.name} can tell "
            "them apart. Restore that file, or the home, from a backup."
        )
    copy = keep_copy(db, home, "before-mending")
    with open_published(home) as published:
        db.begin()
        for release_id in shared:
            _keep_the_published_one(db, published, release_id)
        db.commit()
    warn(
        f"Some releases shared the id {shared[0]}. Those that were never published are dropped: run their "
        f"indices again. The store as it was is in {copy}."
    )


def _keep_the_published_one(db: DuckDBPyConnection, published: DuckDBPyConnection, release_id: int) -> None:
    query = """SELECT index_id, vintage, vintage = max(vintage) OVER (PARTITION BY index_id) FROM releases
        QUALIFY release_id = ?"""
    index_id, vintage, is_newest = published.execute(query, [release_id]).fetchone() or ("", None, False)
    db.execute("DELETE FROM releases WHERE release_id = ? AND index_id <> ?", [release_id, index_id])
    for table in tables.OF_TWO_RELEASES:
        db.execute(
            f"""DELETE FROM {table.name} WHERE $1 IN (release_id, previous_release_id) AND release_id +
            previous_release_id - $1 NOT IN (SELECT release_id FROM releases WHERE index_id = $2)""",
            [release_id, index_id],
        )
    present = {row[0] for row in published.execute("SHOW TABLES").fetchall()}
    for table in (*tables.OF_A_RELEASE, *tables.BESIDE_A_RELEASE):
        db.execute(f"DELETE FROM {table.name} WHERE release_id = ?", [release_id])
        shown = tables.INDEX_VINTAGES if table == tables.INDEX_VALUES else table
        if shown.name in present and (is_newest or "vintage" in shown.names):
            of_vintage = {"vintage": vintage} if "vintage" in shown.names else {}
            condition = " AND ".join(f"{name} = ${name}" for name in ("index_id", *of_vintage))
            rows = published.execute(
                f"FROM {shown.name} WHERE {condition}", {"index_id": index_id, **of_vintage}
            ).df()
            append(db, table.name, rows.drop(columns=["index_id", *of_vintage]), release_id=release_id)
