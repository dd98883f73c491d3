"""The notes that a study keeps on what it assumed or left out: their table, and their place on the page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import Listing, headed
from fci_assets.store.declaration import Column
from fci_assets.studies.shared.tables import study_table

NOTES = study_table(
    "study_notes",
    "What a global VAR or a VECX* assumed or left out: missing trade years, absent variables, a cut sample.",
    (Column("number", "INTEGER", "Orders the notes."),),
    Column("severity", "VARCHAR", "warning if the data asked for were not all there, else info."),
    Column("message", "VARCHAR", "What happened, and what was done about it."),
)


@dataclass
class DataNotes:
    """Collects the notes while a study runs."""

    entries: list[tuple[str, str]] = field(default_factory=list)

    def warn(self, message: str) -> None:
        self.entries.append(("warning", message))

    def inform(self, message: str) -> None:
        self.entries.append(("info", message))

    @contextmanager
    def if_possible(self, what: str) -> Iterator[None]:
        """Turn a ValueError into a warning, so that a test the sample is too short for costs only itself."""
        try:
            yield
        except ValueError as error:
            self.warn(f"{what} are left out: {error}.")

    def rows(self) -> pd.DataFrame:
        """The rows of `NOTES`, with each note once."""
        rows = [(number, *entry) for number, entry in enumerate(dict.fromkeys(self.entries), start=1)]
        return pd.DataFrame(rows, columns=["number", "severity", "message"])


def warnings_of(study: PublishedStudy) -> str:
    """The study's warnings, as sentences to follow a finding."""
    notes = study.rows(NOTES)
    return "".join(f" {message}" for message in notes.loc[notes["severity"] == "warning", "message"])


def notes_of(study: PublishedStudy) -> list[Listing]:
    notes = study.rows(NOTES)
    return [Listing("Notes on the data", headed(notes, message="Note"))] if len(notes) else []
