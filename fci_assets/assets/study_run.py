"""One run of a spec's studies, shared by their assets.

The home is locked only while data are stored and results published, so a long study never holds back a
release. One study's failure leaves the others to run.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from fci_assets.assets.failures import watched
from fci_assets.errors import FciError
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.pipeline.vintage import Vintage
from fci_assets.spec.model import Spec
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry
from fci_assets.studies import run_study, store_study_data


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
        return store_study_data(self.home, self.spec, self._data, self.as_of, self.listener)

    def study(self, name: str) -> dict[str, int] | None:
        as_of = self.vintage.as_of
        outcome = run_study(
            self.home, self.spec, name, as_of, self._data, self.workers, self.listener, loaded=True
        )
        self.done[name] = outcome.rows if outcome.is_new else None
        return self.done[name]

    def step(self, label: str) -> AbstractContextManager[None]:
        return watched(label, self.listener, self.home, self.failures.append)

    @property
    def _data(self) -> Path | None:
        return Path(self.entry.data) if self.entry.data else None
