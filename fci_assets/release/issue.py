"""How a release is made: sources -> observations -> checks -> index -> forecasts -> monitors -> release.

The command line, Python and Dagster all come here. New observations are committed only once they have passed
the checks, so a blocked run leaves nothing in the store but its raw bytes.
"""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.errors import FciError, UsageError
from fci_assets.monitor import expectations
from fci_assets.monitor.checks import vet
from fci_assets.monitor.expectations import Verdict
from fci_assets.monitor.own_checks import own_warnings
from fci_assets.pipeline import forecast_rows
from fci_assets.pipeline.alert import Alert
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.release import ingest
from fci_assets.release.announce import announce_draft, announce_failure, announce_release, entry_after
from fci_assets.release.backfill import backfill
from fci_assets.release.differences import differences, why_it_differs
from fci_assets.release.draft import Draft, draft_of, variant_rows
from fci_assets.release.failures import explained
from fci_assets.release.ledger import Ledger
from fci_assets.release.left_out import left_out
from fci_assets.release.privacy import reveal
from fci_assets.release.request import Request, require_usable
from fci_assets.release.revisions import explain_revisions, score_past_forecasts
from fci_assets.sources.collect import Collected
from fci_assets.store import drafts, tables
from fci_assets.store.database import open_store, transaction
from fci_assets.store.declaration import Table
from fci_assets.store.history import latest_batch
from fci_assets.store.home import Home
from fci_assets.store.publish import publish
from fci_assets.store.published import is_sound
from fci_assets.store.registry import forget_draft
from fci_assets.store.releases import (
    Figures,
    Kind,
    Release,
    add_release,
    figures_of,
    rows_of,
    set_beside,
    with_reason,
)
from fci_assets.store.shared_ids import mend_shared_ids
from fci_assets.store.unfinished import mark_finished, mark_unfinished
from fci_assets.wording import listed


@dataclass(frozen=True)
class Outcome:
    """What a run did. Unless a field says otherwise, it concerns the last vintage."""

    figures: list[Figures]
    """Of the release that stands for each as-of date: an earlier one, if nothing was new."""
    added: int
    """The number of new releases."""
    added_before: int
    """How many of those a backfill made for the earlier dates."""
    edition: Edition
    verdicts: list[Verdict]
    alerts: list[Alert]
    files: dict[str, str]
    """The SHA-256 of each file or download that was read, by name."""
    appended: int
    """The number of new values."""
    changes: dict[str, list[str]]
    """Of a draft, how it differs from the release that stands."""
    left_out: list[str]
    """Why stored data are not in the release."""

    @property
    def release(self) -> Release:
        return self.figures[-1].release

    @property
    def would_change(self) -> list[str]:
        """The sentences of `changes`, without their headings."""
        return [said for part in self.changes.values() for said in part]


def issue(home: Home, request: Request, workers: Workers, listener: Listener) -> Outcome:
    """Make the release, publish it and tell people. A failure is told too, and is raised as an `FciError`."""
    spec = request.spec
    home.require_writable_path()
    if not expectations.is_imported() and not workers.scheduler:
        workers.start(forecast_rows.load_models, None)  # while the sources are read, ready for the back-test
    with ExitStack() as until_told:
        try:
            with explained(f"The run of {spec.id}", home):
                until_told.enter_context(home.locked(listener.warn))
                require_usable(spec, home, request.data)
                with open_store(home) as db:
                    mend_shared_ids(db, home, listener.warn)
                    outcome = _publish_release(db, home, request, workers, listener)
        except FciError as error:
            announce_failure(home, request, error, listener)
            raise
    return outcome


def _publish_release(
    db: DuckDBPyConnection, home: Home, request: Request, workers: Workers, listener: Listener
) -> Outcome:
    try:
        listener.step("Reading the sources")
        collected = ingest.fetch(db, home, request.spec, request.data, request.days, listener)
        if request.is_backfill:
            mark_unfinished(db, home, request.spec.id)
        outcome = store_release(db, request, collected, workers, listener)
        release, ledger = outcome.release, Ledger(db, request.spec)
        if release.is_draft:
            announce_draft(home, request, ledger, release, listener)
            return outcome
        listener.step("Publishing")
        if ledger.leads(release):
            reveal(db, release, listener)
        mark_finished(home, release.index_id)
        publish(db, home)
    except Exception:
        _mend_published_file(db, home)
        raise
    forget_draft(home, release.index_id)
    announce_release(home, db, request.spec, entry_after(home, request, ledger, release), release, listener)
    return outcome


def store_release(
    db: DuckDBPyConnection, request: Request, collected: Collected, workers: Workers, listener: Listener
) -> Outcome:
    """From what the sources gave to a stored release or draft, unless the last release says the same."""
    spec, ledger, added_before = request.spec, Ledger(db, request.spec), 0
    kind, changes = ledger.kind_of(request.as_of, is_backfill=request.is_backfill), {}
    _respect_approval(ledger, request, kind)
    with transaction(db) as commit:
        drafts.discard(db, spec.id)

        listener.step("Storing the observations")
        if kind == "issued" and ledger.redates(request.as_of):
            ingest.set_aside_later_loads(db, spec, collected, request.as_of)
        from_sources, last_batch = ingest.account_for_series(db, spec, collected), latest_batch(db, spec.id)
        appended = ingest.store(db, spec, collected, request.days)
        edition = Edition(spec, ledger.archive().as_of(request.as_of))
        ingest.refuse_old_data(spec, edition.vintage, collected)

        listener.step("Checking, estimating and forecasting")
        back_test = _begin_back_test(ledger, edition, workers, listener)
        [verdicts] = vet([edition])
        for warning in own_warnings(edition, verdicts):
            listener.warn(warning)

        if request.is_backfill:
            _warn_of_unstated_lags(edition, listener)
            commit()
            listener.step("Releasing each vintage")
            added_before = backfill(ledger, request.days[:-1], workers, listener, commit)

        listener.step("Monitoring")
        alerts, before = ledger.alerts_for(edition, kind, from_sources), ledger.releases()[-1:]
        release = ledger.equal_to(edition, alerts, kind, same_vintage=request.is_backfill)
        is_new = release is None
        release = release or _enter(ledger, draft_of(edition, verdicts, alerts, kind))

        listener.step("Explaining the revisions")
        explain_revisions(ledger, listener.progress)
        if (is_new or added_before) and not (request.stops_at_a_draft and ledger.releases()[-1] != release):
            score_past_forecasts(ledger, release if is_new else None)

        if not _has_every_variant(db, release):
            listener.step("Estimating the variants")
            set_beside(db, release, variant_rows(edition, listener), "backtest")
            listener.step("Back-testing the forecasts")
            set_beside(db, release, back_test(), "backtest")

        if is_new and request.stops_at_a_draft:
            changes = differences(db, before[0], release) if before else {}
            release = drafts.hold_back(db, release, owns_batch=release.batch > last_batch)
    replays = ledger.replays()
    return Outcome(
        figures=figures_of(db, [*(replays[day] for day in request.days[:-1]), release]),
        added=added_before + (is_new and not release.is_draft),
        added_before=added_before,
        edition=edition,
        verdicts=verdicts,
        alerts=alerts,
        files=collected.files,
        appended=appended,
        changes=changes,
        left_out=left_out(edition, ledger.archive()),
    )


def _respect_approval(ledger: Ledger, request: Request, kind: Kind) -> None:
    """Refuse a replay that would take a waiting draft's place, or show a reading that nobody approved."""
    spec, latest = request.spec, ledger.latest_issued()
    waiting = drafts.waiting_draft(ledger.db, spec.id)
    if (
        waiting
        and kind == "simulated"
        and waiting.kind == "issued"
        and not drafts.is_stale(ledger.db, waiting)
    ):
        raise UsageError(
            f"A draft of {spec.id} as of {waiting.vintage} waits, and a replay of the past would discard it. "
            f"Approve it first, or run `fci discard {spec.id}`."
        )
    is_ahead = request.as_of > latest.vintage if latest else bool(ledger.issued())
    if request.is_backfill and spec.release.approval and is_ahead:
        raise UsageError(
            f"{spec.path.name}, release.approval: a backfill to {request.as_of} would lead the tables with a "
            "reading that nobody approved. "
            + (f"End it by {latest.vintage}." if latest else "Approve a release first.")
        )


def _enter(ledger: Ledger, draft: Draft) -> Release:
    """Store the next release. An issued one is tied to the one before, and to any that it corrects."""
    db, record = ledger.db, draft.release
    if record.kind == "simulated":
        return add_release(db, record, draft.rows)
    standing = ledger.releases()
    earlier = [each for each in standing if each.vintage < record.vintage]
    previous = ledger.latest_issued(before=record.vintage) or (earlier[-1] if earlier else None)
    same_day = [each for each in ledger.issued() if each.vintage == record.vintage]
    release = add_release(
        db, replace(record, compared_with=previous.release_id if previous else None), draft.rows
    )
    if not same_day:
        return release
    stood = any(each.vintage == record.vintage for each in standing)
    withdrawn = f"Release {same_day[-1].release_id} of this date was withdrawn. " * (not stood)
    return with_reason(db, release, withdrawn + why_it_differs(db, same_day[-1], release))


def _begin_back_test(
    ledger: Ledger, edition: Edition, workers: Workers, listener: Listener
) -> Callable[[], dict[Table, pd.DataFrame]]:
    """Give what to call for its rows. A worker does it meanwhile, if the checks' library has yet to load."""
    if expectations.is_imported() or any(
        ledger.rests_on(each, edition.vintage) for each in ledger.releases()
    ):
        return partial(forecast_rows.beside_release, edition, listener.progress)
    return workers.start(forecast_rows.beside_release, deepcopy(edition))  # it is sent while we go on


def _has_every_variant(db: DuckDBPyConnection, release: Release) -> bool:
    """Whether an earlier run has done the release's back-test and variants, and none failed."""
    methods = rows_of(db, tables.INDEX_METHODS, release.release_id)
    return not methods.empty and bool(methods["failure"].isna().all())


def _warn_of_unstated_lags(edition: Edition, listener: Listener) -> None:
    known = edition.vintage.series
    if unstated := [name for name, each in known.items() if each.assumed and each.options.lag is None]:
        listener.warn(
            f"No lag is stated for {listed(unstated)}, so each value counts as known the day after its "
            "period ends. That default suits market prices only: set `lag` in the spec."
        )


def _mend_published_file(db: DuckDBPyConnection, home: Home) -> None:
    """Rebuild a damaged or deleted fci.duckdb, so that it need not wait for a run that succeeds."""
    with suppress(duckdb.Error, OSError, FciError):
        if db.execute("FROM releases LIMIT 1").fetchall() and not is_sound(home):
            publish(db, home)
