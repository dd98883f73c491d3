"""One run of one index, step by step. Each asset calls one step.

A step works out whatever it needs that an earlier one has not, so any selection of assets can be
materialised, and none can reach a release around the checks. New observations are committed only with a
release: a blocked run leaves nothing in the store but its raw bytes.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.assets.failures import watched
from fci_assets.errors import FciError, StoreError, UsageError
from fci_assets.monitor.checks import Checker, require_passed, vet
from fci_assets.monitor.expectations import Verdict
from fci_assets.monitor.ledger import Ledger
from fci_assets.monitor.notify import Message, failure_message, notify, release_message
from fci_assets.pipeline import forecast_rows, index_rows, ingest
from fci_assets.pipeline.alert import Alert
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.pipeline.release import alerts_of
from fci_assets.sources.collect import Collected
from fci_assets.spec.model import Spec
from fci_assets.store.declaration import Table
from fci_assets.store.home import Home
from fci_assets.store.publish import publish
from fci_assets.store.published import is_sound
from fci_assets.store.registry import Entry, entries, register
from fci_assets.store.releases import Release, set_beside
from fci_assets.wording import listed


@dataclass
class Run:
    home: Home
    entry: Entry
    spec: Spec
    days: list[date]
    """The as-of dates, in order. A monthly run has one."""
    store: Callable[[], DuckDBPyConnection]
    is_backfill: bool = False
    workers: Workers = field(default_factory=Workers)
    listener: Listener = field(default_factory=Listener)

    failure: FciError | None = field(default=None, init=False)
    release: Release | None = field(default=None, init=False)
    """Set once it is published."""
    added: int = field(default=0, init=False)
    """The number of new releases."""
    _verdicts: dict[Checker, list[Verdict]] = field(default_factory=dict, init=False)
    _source_alerts: list[Alert] = field(default_factory=list, init=False)
    _in_transaction: bool = field(default=False, init=False)

    @cached_property
    def db(self) -> DuckDBPyConnection:
        """Its own cursor, so that indices in one Dagster run do not share a transaction."""
        return self.store().cursor()

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.db, self.spec, self.listener)

    @cached_property
    def collected(self) -> Collected:
        collected = ingest.fetch(self.db, self.home, self.spec, self.entry.data, self.listener.progress)
        self._source_alerts = ingest.account_for_series(self.db, self.spec, collected)
        return collected

    def store_observations(self) -> int:
        collected = self.collected
        self._begin()
        appended = ingest.store(self.db, self.spec, collected, self.days)
        ingest.refuse_old_data(self.spec, self.edition.vintage, collected)
        return appended

    @cached_property
    def edition(self) -> Edition:
        return Edition(self.spec, self.ledger.archive().as_of(self.days[-1]))

    def check(self, checker: Checker) -> list[Verdict]:
        if checker not in self._verdicts:
            self._verdicts[checker] = checker(self.edition)
        return self._verdicts[checker]

    def checked(self, checker: Checker) -> Edition:
        require_passed(self.edition, self.check(checker))
        return self.edition

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return vet(self.edition, self.check)

    @cached_property
    def scores(self) -> dict[Table, pd.DataFrame]:
        return forecast_rows.beside_release(self.edition, self.listener.progress)

    @cached_property
    def comparisons(self) -> dict[Table, pd.DataFrame]:
        return index_rows.beside_release(self.edition)

    def backfill(self) -> int:
        """Release the vintages before the last, which the other steps see to."""
        if not self.is_backfill:
            return 0
        unstated = [n for n, s in self.edition.vintage.series.items() if s.assumed and s.options.lag is None]
        if unstated:
            self.listener.warn(
                f"No lag is stated for {listed(unstated)}, so each value counts as known the day after its "
                "period ends. That default suits market prices only: set `lag` in the spec."
            )
        self._commit()
        self.added += self.ledger.backfill(self.days[:-1], self.workers)
        return self.added

    @cached_property
    def alerts(self) -> list[Alert]:
        return self.ledger.review(self.edition, self._source_alerts)

    def publish(self) -> Release:
        verdicts, alerts, beside = self.verdicts, self.alerts, self.scores | self.comparisons
        self._begin()
        release, is_new = self.ledger.enter(self.edition, alerts, verdicts, own_vintage=self.is_backfill)
        set_beside(self.db, release, beside, "backtest")
        self.ledger.bring_records_up_to_date()
        self._commit()
        publish(self.db, self.home)
        self.release, self.added = release, self.added + is_new
        with suppress(OSError):
            self._announce(release)
        return release

    def step(self, label: str) -> AbstractContextManager[None]:
        return watched(label, self.listener, self.home, self._fail)

    def close(self) -> None:
        """Keep observations that were materialised by themselves."""
        self._commit()

    def _begin(self) -> None:
        if not self._in_transaction:
            self.db.begin()
            self._in_transaction = True

    def _commit(self) -> None:
        if self._in_transaction:
            self._in_transaction = False
            self.db.commit()

    def _announce(self, release: Release) -> None:
        """Only the newest vintage is news."""
        told = entries(self.home).get(self.entry.id, self.entry).announced
        is_news = release == self.ledger.releases()[-1] and release.release_id != told
        self._notify(
            release_message(self.edition, self.alerts, alerts_of(self.db, told or 0)) if is_news else None
        )
        register(
            self.home, replace(self.entry, failure=None, announced=release.release_id if is_news else told)
        )

    def _fail(self, error: FciError) -> None:
        if self.failure:
            return
        self.failure, self._in_transaction = error, False
        if self.release:
            return
        known = entries(self.home).get(self.entry.id)
        if known or not isinstance(error, UsageError):
            if not known or known.failure != str(error):
                self._notify(failure_message(self.spec, str(error)))
            with suppress(OSError):
                register(self.home, replace(known or self.entry, failure=str(error)))
        if "db" in vars(self):
            with suppress(duckdb.Error):
                self.db.rollback()
            with suppress(duckdb.Error, OSError, StoreError):
                if self.ledger.releases() and not is_sound(self.home):
                    publish(self.db, self.home)

    def _notify(self, message: Message | None) -> None:
        for problem in notify(self.home, self.spec, message):
            self.listener.warn(problem)
