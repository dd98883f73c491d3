"""The slower analyses, which never block a release. Each kind is a package, named in `registry`.

The names below load when they are first used, so that a worker which imports one study imports no more.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fci_assets.store.tables.studies import tables_of
    from fci_assets.studies.drawings import write_report
    from fci_assets.studies.running import StudyOutcome, run_study, store_study_data
    from fci_assets.studies.validation import settings_of, using_series_of

__all__ = [
    "StudyOutcome",
    "run_study",
    "settings_of",
    "store_study_data",
    "tables_of",
    "using_series_of",
    "write_report",
]

_MODULES = {
    "StudyOutcome": "fci_assets.studies.running",
    "run_study": "fci_assets.studies.running",
    "settings_of": "fci_assets.studies.validation",
    "store_study_data": "fci_assets.studies.running",
    "tables_of": "fci_assets.store.tables.studies",
    "using_series_of": "fci_assets.studies.validation",
    "write_report": "fci_assets.studies.drawings",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
