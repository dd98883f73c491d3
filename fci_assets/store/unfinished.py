"""Marks of work that an interruption would leave half done.

A backfill commits as it goes, so that it can resume, and what it has added is not published until it ends. A
command that changes the record must go on to write the tables, the report and the exports again.
"""

from duckdb import DuckDBPyConnection

from fci_assets.sql import literal
from fci_assets.store.home import Home, replacing

_SUFFIX, _BEHIND = ".unfinished", ".behind"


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


def mark_behind(home: Home, index_id: str) -> None:
    """Say, before the store changes, that an index's published files must follow it."""
    home.indices.mkdir(exist_ok=True)
    (home.indices / f"{index_id}{_BEHIND}").touch()


def mark_caught_up(home: Home, index_id: str) -> None:
    (home.indices / f"{index_id}{_BEHIND}").unlink(missing_ok=True)


def behind(home: Home) -> list[str]:
    return sorted(path.stem for path in home.indices.glob(f"*{_BEHIND}"))
