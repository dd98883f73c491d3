"""One run of a spec's studies, shared by their assets.

The home is locked only while data are stored and results published, so a long study never holds back a
release. One study's failure leaves the others to run.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from duckdb import DuckDBPyConnection

from fci_assets import __version__
from fci_assets.assets.failures import watched
from fci_assets.errors import FciError, UsageError
from fci_assets.monitor.checks import check_observations, require_passed
from fci_assets.periods import utc_now
from fci_assets.pipeline import ingest
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.pipeline.studies import Context, run_study
from fci_assets.pipeline.vintage import Archive, Vintage
from fci_assets.report.exports import export_studies
from fci_assets.report.page import write_report
from fci_assets.spec.model import Spec
from fci_assets.store.database import open_store
from fci_assets.store.history import latest_batch
from fci_assets.store.home import Home
from fci_assets.store.publish import publish
from fci_assets.store.registry import Entry, entries, register
from fci_assets.store.studies import StudyRecord, add_study_run, latest_hashes


@dataclass
class StudyRun:
    home: Home
    entry: Entry
    spec: Spec
    as_of: date
    workers: Workers = field(default_factory=Workers)
    listener: Listener = field(default_factory=Listener)

    failures: list[FciError] = field(default_factory=list, init=False)
    done: dict[str, dict[str, int] | None] = field(default_factory=dict, init=False)
    """By study, the rows of each table; None if it had been run on the same data and settings."""

    @cached_property
    def vintage(self) -> Vintage:
        """The studies' series, stored only if they pass the checks that a release demands."""
        spec = self.spec.for_studies(self.spec.studies)
        with open_store(self.home, self.listener.warn) as db:
            collected = ingest.fetch(db, self.home, spec, self.entry.data, self.listener.progress)
            for alert in ingest.account_for_series(db, spec, collected):
                if alert.severity != "info":
                    self.listener.warn(alert.message)
            db.begin()
            ingest.store(db, spec, collected, [self.as_of])
            edition = Edition(spec, Archive.read(db, spec, latest_batch(db, spec.id)).as_of(self.as_of))
            if not collected.found and not edition.vintage.series:
                raise UsageError(
                    f"{spec.path.name}, sources: none of the studies' series was found. Give the folder that "
                    "holds them with --data, or add a source."
                )
            ingest.refuse_old_data(spec, edition.vintage, collected)
            require_passed(edition, check_observations(edition), "studied")
            db.commit()
        return edition.vintage

    def study(self, name: str) -> dict[str, int] | None:
        context = Context(self.spec, name, self.vintage, self.workers, self.listener.progress)
        with open_store(self.home, self.listener.warn) as db:
            is_new = latest_hashes(db, self.spec.id, self.as_of).get(name) != context.sha256
        rows = run_study(context) if is_new else {}
        with open_store(self.home, self.listener.warn) as db:
            if is_new:
                db.begin()
                add_study_run(db, self._record(context), rows)
                db.commit()
            if is_new or not self.done:  # an earlier run may have been killed before it had published
                self._publish(db)
        self.done[name] = {table.name: len(part) for table, part in rows.items()} if is_new else None
        return self.done[name]

    def step(self, label: str) -> AbstractContextManager[None]:
        return watched(label, self.listener, self.home, self.failures.append)

    def _publish(self, db: DuckDBPyConnection) -> None:
        publish(db, self.home)
        if self.spec.id not in entries(self.home) or not self.spec.blocks:
            register(self.home, self.entry)
        export_studies(self.home, self.spec.id)
        write_report(self.home, self.spec.id)

    def _record(self, context: Context) -> StudyRecord:
        return StudyRecord(
            index_id=self.spec.id,
            study=context.name,
            kind=context.settings.kind,
            vintage=self.as_of,
            made_at=utc_now(),
            inputs_hash=context.sha256,
            seed=context.settings.seed,
            package_version=__version__,
            title=self.spec.title,
            note=self.spec.index.note,
        )
