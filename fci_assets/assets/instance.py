"""The home's Dagster instance: its settings and its run history."""

import os
import shutil
from pathlib import Path

import dagster as dg

from fci_assets.errors import StoreError
from fci_assets.store.home import Home

SETTINGS = """\
# Dagster's settings for this home. The file is written once, and is yours to change.
telemetry:
  enabled: false
nux:
  enabled: false
"""
OVERRIDES = {
    # Capturing a step's output would take the terminal away from the progress bar.
    "compute_logs": {
        "module": "dagster.core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
    "telemetry": {"enabled": False},
}
HOLDS_LOCK = "fci/holds_lock"
"""The tag of a run from the command line, with the name of the lock that it holds from start to end."""


def prepare_instance(home: Home) -> Path:
    """Create the instance aside and move it into place, since a half-made one would not open."""
    home.require_writable_path()
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"  # also for the processes that `fci ui` starts
    if not home.dagster.exists():
        with home.locked():
            if not home.dagster.exists():
                _create(home.dagster)
    return home.dagster


def open_instance(home: Home) -> dg.DagsterInstance:
    folder = prepare_instance(home)
    try:
        return dg.DagsterInstance.local_temp(str(folder), overrides=OVERRIDES)
    except Exception as error:  # the settings are the user's, and may name any storage
        cause = " ".join(str(getattr(error, "orig", error)).split())
        raise StoreError(
            f"{folder}: Dagster's run history cannot be opened ({cause}). Correct dagster.yaml there, or "
            "remove the folder, which holds no release."
        ) from None


def _create(folder: Path) -> None:
    draft = folder.with_name(".dagster.draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    (draft / "dagster.yaml").write_text(SETTINGS)
    with dg.DagsterInstance.local_temp(str(draft)) as instance:
        instance.get_run_records(limit=1)  # which creates the databases
    draft.rename(folder)


def fail_abandoned_runs(instance: dg.DagsterInstance, lock: str) -> None:
    """While we hold a lock, any run that claims to hold it is dead."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    for record in instance.get_run_records(dg.RunsFilter(statuses=unfinished, tags={HOLDS_LOCK: lock})):
        instance.report_run_failed(record.dagster_run, "The command was killed before this run finished.")
