"""A backfill commits as it goes, so that it can resume. What it has added is not published until it ends."""

from duckdb import DuckDBPyConnection

from fci_assets.sql import literal
from fci_assets.store.home import Home, replacing

_SUFFIX = ".unfinished"


def mark_unfinished(db: DuckDBPyConnection, home: Home, index_id: str) -> None:
    """Hold back the index's releases from the next one on, unless earlier ones are held back already."""
    path = home.indices / f"{index_id}{_SUFFIX}"
    if not path.exists():
        [(last,)] = db.execute("SELECT coalesce(max(release_id), 0) FROM releases").fetchall()
        with replacing(path) as draft:
            draft.write_text(str(last))


def mark_finished(home: Home, index_id: str) -> None:
    (home.indices / f"{index_id}{_SUFFIX}").unlink(missing_ok=True)


def may_be_published(home: Home) -> str:
    """A condition in SQL on the rows of `releases`."""
    marks = {path.stem: path.read_bytes() for path in home.indices.glob(f"*{_SUFFIX}")}
    held = (
        f"index_id = {literal(name)} AND release_id > {int(last)}"
        for name, last in marks.items()
        if last.isdigit()
    )
    return f"NOT ({' OR '.join(['false', *held])})"
