"""One index's releases in the store: reviewing an edition against them, adding it, keeping the record."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, partial

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.monitor.checks import vet
from fci_assets.monitor.expectations import Verdict
from fci_assets.monitor.review import review
from fci_assets.pipeline import forecast_rows
from fci_assets.pipeline.alert import Alert
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.pipeline.release import release_edition, repeats, rests_on, track_record
from fci_assets.pipeline.revisions import explain_revisions
from fci_assets.pipeline.vintage import Archive
from fci_assets.spec.model import Spec
from fci_assets.store.history import latest_batch
from fci_assets.store.releases import Release, set_beside, standing_releases

VINTAGES_PER_TASK = 8


class Ledger:
    def __init__(self, db: DuckDBPyConnection, spec: Spec, listener: Listener) -> None:
        self.db, self.spec, self.listener = db, spec, listener
        self._archive = cache(partial(Archive.read, db, spec))

    def archive(self) -> Archive:
        return self._archive(latest_batch(self.db, self.spec.id))

    def edition_of(self, release: Release) -> Edition:
        """Today's spec on the data that a release saw."""
        return Edition(self.spec, self._archive(release.batch).as_of(release.vintage))

    def review(self, edition: Edition, from_sources: Iterable[Alert] = ()) -> list[Alert]:
        return review(self.db, edition, self.edition_of, from_sources)

    def releases(self) -> list[Release]:
        return standing_releases(self.db, self.spec.id)

    def enter(
        self, edition: Edition, alerts: Sequence[Alert], verdicts: Sequence[Verdict], *, own_vintage: bool
    ) -> tuple[Release, bool]:
        """The release that stands for an edition, and whether it is new.

        If nothing has changed an earlier vintage's release will do, unless it needs its `own_vintage`.
        """
        as_of = edition.vintage.as_of
        last = next((release for release in reversed(self.releases()) if release.vintage <= as_of), None)
        if last and (last.vintage == as_of or not own_vintage) and repeats(self.db, last, edition, alerts):
            return last, False
        checks = pd.DataFrame({"name": v.name, "critical": v.critical, "passed": v.passed} for v in verdicts)
        return release_edition(self.db, edition, alerts, checks), True

    def backfill(self, days: Sequence[date], workers: Workers) -> int:
        """Release each of these vintages that is not yet released from the same spec and data.

        Each is committed by itself, so an interrupted backfill goes on where it stopped.
        """
        archive, released = self.archive(), {release.vintage: release for release in self.releases()}
        due = [d for d in days if d not in released or not rests_on(released[d], self.spec, archive.as_of(d))]
        tasks = [due[at : at + VINTAGES_PER_TASK] for at in range(0, len(due), VINTAGES_PER_TASK)]
        done = len(days) - len(due)
        self.listener.progress(done, len(days))
        for results in workers.map(partial(_vetted, self.spec, archive), tasks):
            for edition, verdicts in results:
                self.db.begin()
                self.enter(edition, self.review(edition), verdicts, own_vintage=True)
                self.db.commit()
                done += 1
                self.listener.progress(done, len(days))
        return len(due)

    def bring_records_up_to_date(self) -> None:
        """Revisions between consecutive vintages, and the newest one's scores of earlier forecasts."""
        explain_revisions(self.db, self.spec.id, self.edition_of, self.listener.progress)
        *earlier, newest = self.releases()
        if earlier and newest.spec_hash == self.spec.sha256:
            record = track_record(self.db, self.edition_of(newest))
            set_beside(self.db, newest, forecast_rows.scores(record), "published")


def _vetted(spec: Spec, archive: Archive, days: Sequence[date]) -> list[tuple[Edition, list[Verdict]]]:
    """What a worker does."""
    editions = (Edition(spec, archive.as_of(day)) for day in days)
    return [(edition, vet(edition)) for edition in editions]
