"""Executing an index's jobs in this process, so that a command's run is in Dagster's history too."""

import sqlite3
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg
from sqlalchemy.exc import SQLAlchemyError

from fci_assets.assets.graph import with_resources
from fci_assets.assets.instance import HOLDS_LOCK, fail_abandoned_runs, open_instance
from fci_assets.assets.monthly import monthly_definitions
from fci_assets.assets.studies import study_definitions
from fci_assets.assets.wiring import OWN_SETTINGS, Wiring
from fci_assets.errors import FciError, StoreError
from fci_assets.pipeline.listener import Listener
from fci_assets.release.issue import Outcome
from fci_assets.spec.model import Spec
from fci_assets.store.home import Home
from fci_assets.studies import StudyOutcome

_INTERRUPTIONS = (KeyboardInterrupt.__name__, dg.DagsterExecutionInterruptedError.__name__)


def launch(
    home: Home, spec: Spec, data: Path | None, as_of: date, listener: Listener, **settings: Any
) -> Outcome:
    """One Dagster run of the monthly job, for the partition of `as_of`. Raises unless it publishes."""
    wiring, month = Wiring(home, spec, lambda: (spec, data), terminal=listener), str(as_of.replace(day=1))
    errors = _execute(wiring, monthly_definitions(wiring), "lock", {"as_of": str(as_of), **settings}, month)
    outcome = next((each for each in wiring.journal if isinstance(each, Outcome)), None)
    if outcome is None:
        raise errors[0]
    for error in errors:
        listener.warn(f"The release is published, but: {error}")
    return outcome


def launch_studies(
    home: Home, spec: Spec, data: Path | None, as_of: date, listener: Listener, **settings: Any
) -> tuple[list[StudyOutcome], list[FciError]]:
    """One Dagster run of all the spec's studies. One's failure leaves the others to run."""
    wiring = Wiring(home, spec, lambda: (spec, data), terminal=listener)
    errors = _execute(wiring, study_definitions(wiring), "studies.lock", {"as_of": str(as_of), **settings})
    return [each for each in wiring.journal if isinstance(each, StudyOutcome)], errors


def _execute(
    wiring: Wiring,
    definitions: dg.Definitions,
    lock: str,
    settings: dict[str, Any],
    partition: str | None = None,
) -> list[FciError]:
    """Run the one job, and return what went wrong. Ctrl-C, which Dagster catches, is raised again."""
    home, [declared] = wiring.home, definitions.jobs or ()
    job = with_resources(OWN_SETTINGS, definitions).get_repository_def().get_job(declared.name)
    config = {
        "resources": {OWN_SETTINGS: {"config": {k: v for k, v in settings.items() if v is not None}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    try:
        with home.locked((wiring.terminal or Listener()).warn, lock), open_instance(home) as instance:
            fail_abandoned_runs(instance, lock)
            result = job.execute_in_process(
                config, instance, partition, raise_on_error=False, tags={HOLDS_LOCK: lock}
            )
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except (OSError, sqlite3.Error, SQLAlchemyError) as error:
        cause = getattr(error, "orig", error)
        own = [StoreError(f"{home.dagster}: the run history could not be written ({cause}).")]
        return [*_errors_in(wiring), *own]
    faults = [
        getattr(event.event_specific_data, "error", None) for event in result.all_events if event.is_failure
    ]
    if any(fault and fault.cls_name in _INTERRUPTIONS for fault in faults):
        raise KeyboardInterrupt
    unexplained = FciError(f"{wiring.spec.id}: Dagster stopped the run early. `fci ui` shows its log.")
    return _errors_in(wiring) or [unexplained] * bool(faults)


def _errors_in(wiring: Wiring) -> list[FciError]:
    return [each for each in wiring.journal if isinstance(each, FciError)]
