"""Executing an index's jobs in this process, as the command line does."""

import sqlite3
from datetime import date
from typing import Any

import dagster as dg
from sqlalchemy.exc import SQLAlchemyError

from fci_assets.assets.graph import definitions, job_name
from fci_assets.assets.instance import HOLDS_LOCK, fail_abandoned_runs, open_instance
from fci_assets.assets.resource import Warehouse
from fci_assets.assets.run import Run
from fci_assets.assets.studies import studies_job_name
from fci_assets.assets.study_run import StudyRun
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
    partitions = {"partition_key": end} if start == end else {"tags": months}
    failure = _execute(job, home, listener, "lock", {"as_of": str(as_of), **config}, **partitions)
    run = warehouse.runs.get(spec.id)
    failure = (run and run.failure) or failure
    if run is None or run.release is None:
        raise failure or FciError(f"{spec.id}: the run stopped before its release. `fci ui` shows its log.")
    if failure:
        listener.warn(f"The release is published, but: {failure}")
    return run


def launch_studies(
    home: Home, entry: Entry, spec: Spec, as_of: date, listener: Listener, **config: Any
) -> StudyRun:
    """One Dagster run of all the spec's studies. The result lists those that failed."""
    warehouse = Warehouse(home, listener)
    job = definitions(warehouse, [(entry, spec)]).resolve_job_def(studies_job_name(spec.id))
    failure = _execute(job, home, listener, "studies.lock", {"as_of": str(as_of), **config})
    run = warehouse.study_runs.get(spec.id)
    if run is None or (not run.failures and len(run.done) < len(spec.studies)):
        raise failure or FciError(f"{spec.id}: the studies stopped early. `fci ui` shows their log.")
    return run


def _execute(
    job: dg.JobDefinition, home: Home, listener: Listener, lock: str, config: dict[str, Any], **options: Any
) -> FciError | None:
    settings = {key: value for key, value in config.items() if value is not None}
    try:
        with (
            home.locked(listener.warn, lock),
            open_instance(home) as instance,
        ):
            fail_abandoned_runs(instance, lock)
            job.execute_in_process(
                run_config={
                    "resources": {"warehouse": {"config": settings}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
                instance=instance,
                tags={HOLDS_LOCK: lock} | IN_THE_UI | options.pop("tags", {}),
                raise_on_error=False,
                **options,
            )
    except (OSError, sqlite3.Error, SQLAlchemyError) as error:
        cause = getattr(error, "orig", error)
        return StoreError(f"{home.dagster}: the run history could not be written ({cause}).")
    return None
