"""Releasing many vintages. Workers estimate and check them; the coordinator alone reads and writes."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from fci_assets.monitor.checks import vet
from fci_assets.monitor.expectations import Verdict
from fci_assets.monitor.own_checks import own_warnings
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.pipeline.revisions import DataEffects, data_effects
from fci_assets.pipeline.vintage import Archive
from fci_assets.release.draft import draft_of
from fci_assets.release.ledger import Ledger
from fci_assets.release.revisions import add_revision
from fci_assets.spec.model import Spec
from fci_assets.store.releases import Release, add_release

VINTAGES_PER_TASK = 6


class _Job(NamedTuple):
    day: date
    follows: date | None
    """The vintage before it, if this backfill makes both and no issued release hides either."""


class _Vetted(NamedTuple):
    edition: Edition
    verdicts: list[Verdict]
    revision: DataEffects | None


def backfill(
    ledger: Ledger, days: Sequence[date], workers: Workers, listener: Listener, commit: Callable[[], None]
) -> int:
    """Release each of these vintages that is not yet released from the same spec and data, and count them.

    A few are committed at a time, so an interrupted backfill goes on where it stopped.
    """
    archive, jobs = ledger.archive(), list(_jobs(ledger, days))
    tasks = [jobs[at : at + VINTAGES_PER_TASK] for at in range(0, len(jobs), VINTAGES_PER_TASK)]
    done, previous, warnings = len(days) - len(jobs), None, []
    listener.progress(done, len(days))
    for results in workers.map(partial(_vet_each, ledger.spec, archive), tasks):
        for vetted in results:
            previous = _enter(ledger, vetted, previous)
            warnings += own_warnings(vetted.edition, vetted.verdicts)
        commit()
        done += len(results)
        listener.progress(done, len(days))
    if warnings:
        more = f"\nChecks that block nothing failed {len(warnings) - 1} more times in this backfill."
        listener.warn(warnings[0] + more * (len(warnings) > 1))
    return len(jobs)


def _jobs(ledger: Ledger, days: Sequence[date]) -> Iterator[_Job]:
    archive, released = ledger.archive(), ledger.replays()
    due = {d for d in days if d not in released or not ledger.rests_on(released[d], archive.as_of(d))}
    issued = {each.vintage for each in ledger.issued()}
    shown, before = due - issued, None
    for day in sorted({*due, *released}):
        if day in due:
            yield _Job(day, before if day in shown and before in shown else None)
        before = day


def _vet_each(spec: Spec, archive: Archive, jobs: Sequence[_Job]) -> list[_Vetted]:
    """What a worker does."""
    days = {day for job in jobs for day in job if day}
    editions = {day: Edition(spec, archive.as_of(day)) for day in days}
    verdicts = vet([editions[job.day] for job in jobs])
    return [
        _Vetted(editions[day], found, data_effects(editions[follows], editions[day]) if follows else None)
        for (day, follows), found in zip(jobs, verdicts, strict=True)
    ]


def _enter(ledger: Ledger, vetted: _Vetted, previous: Release | None) -> Release:
    draft = draft_of(vetted.edition, vetted.verdicts, ledger.alerts_for(vetted.edition), "simulated")
    release = add_release(ledger.db, draft.release, draft.rows)
    if previous and vetted.revision:
        add_revision(ledger, previous, release, vetted.revision)
    return release
