"""Sparing Dagster's history in SQLite the work that it repeats. All is written as before.

For every event Dagster makes an engine, compiles the SQL and opens the file, and for every run it reads all
of its migration scripts. Commands in processes of their own, and PostgreSQL, go without these shortcuts.
"""

from functools import cache

import pytest


@pytest.fixture(scope="session")
def close_history_files():
    """Each file keeps its engine and connection until an instance closes, or this is called."""
    from alembic.script import ScriptDirectory
    from dagster import DagsterInstance
    from sqlalchemy import create_engine

    engines, dispose = {}, DagsterInstance.dispose

    def kept(url, poolclass, connect_args=()):
        if url not in engines:
            engines[url] = create_engine(url, connect_args=dict(connect_args))
            engines[url].dispose = lambda: None
        return engines[url]

    def close():
        while engines:
            engines.popitem()[1].pool.dispose()

    with pytest.MonkeyPatch.context() as patch:
        for module in ("event_log.sqlite.sqlite_event_log", "runs.sqlite.sqlite_run_storage"):
            patch.setattr(f"dagster._core.storage.{module}.create_engine", kept)
        patch.setattr(DagsterInstance, "dispose", lambda instance: (dispose(instance), close()))
        patch.setattr(ScriptDirectory, "from_config", staticmethod(cache(ScriptDirectory.from_config)))
        yield close


@pytest.fixture(autouse=True)
def quick_history(close_history_files):
    yield
    close_history_files()
