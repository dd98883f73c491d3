"""Executing an index's job in this process, as the command line does."""

import sqlite3
from datetime import date
from typing import Any

import dagster as dg
from sqlalchemy.exc import SQLAlchemyError

from fci_assets.assets.graph import definitions, job_name
from fci_assets.assets.instance import FROM_THE_COMMAND_LINE, fail_abandoned_runs, prepare_instance
from fci_assets.assets.resource import Warehouse
from fci_assets.assets.run import Run
from fci_assets.errors import FciError, StoreError
from fci_assets.pipeline.listener import Listener
from fci_assets.spec.model import Spec
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry

# Files the run under its job in the UI, as a run launched there would be.
IN_THE_UI = {".dagster/repository": "__repository__@fci_assets"}


def launch(
    home: Home, entry: Entry, spec: Spec, first: date, as_of: date, listener: Listener, **config: Any
) -> Run:
    """One Dagster run for the months from `first` to `as_of`. Raises unless a release was published."""
    warehouse = Warehouse(home, listener)
    job = definitions(warehouse, [(entry, spec)]).resolve_job_def(job_name(spec.id))
    start, end = str(first.replace(day=1)), str(as_of.replace(day=1))
    months = {"dagster/asset_partition_range_start": start, "dagster/asset_partition_range_end": end}
    settings = {"as_of": str(as_of)} | {key: value for key, value in config.items() if value is not None}
    failure: FciError | None = None
    try:
        with (
            home.locked(listener.warn),
            dg.DagsterInstance.from_config(str(prepare_instance(home))) as instance,
        ):
            fail_abandoned_runs(instance)
            job.execute_in_process(
                run_config={
                    "resources": {"warehouse": {"config": settings}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
                instance=instance,
                partition_key=end if start == end else None,
                tags=FROM_THE_COMMAND_LINE | IN_THE_UI | ({} if start == end else months),
                raise_on_error=False,
            )
    except (OSError, sqlite3.Error, SQLAlchemyError) as error:
        failure = StoreError(
            f"{home.dagster}: the run history could not be written ({getattr(error, 'orig', error)})."
        )
    run = warehouse.runs.get(spec.id)
    failure = (run and run.failure) or failure
    if run is None or run.release is None:
        raise failure or FciError(f"{spec.id}: the run stopped before its release. `fci ui` shows its log.")
    if failure:
        listener.warn(f"The release is published, but: {failure}")
    return run
