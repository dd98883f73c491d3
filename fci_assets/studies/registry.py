"""Every kind of study. A kind's package is imported only when one of its parts is asked for."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from fci_assets.report.published_study import PublishedStudy
    from fci_assets.report.sections import Section
    from fci_assets.store.declaration import Table
    from fci_assets.studies.shared.running_study import RunningStudy
    from fci_assets.studies.shared.settings import Study


@dataclass(frozen=True)
class Kind:
    """A package with the four modules settings, tables, run and sections."""

    package: str

    @property
    def settings(self) -> "type[Study]":
        """The class that checks a [studies.NAME] table of this kind."""
        settings: type[Study] = import_module(f"{self.package}.settings").Settings
        return settings

    @property
    def tables(self) -> "tuple[Table, ...]":
        """The tables that it fills. Two kinds may share one."""
        return tuple(import_module(f"{self.package}.tables").TABLES)

    def run(self, study: "RunningStudy") -> "dict[Table, pd.DataFrame]":
        """Work out each table's rows, without the columns index_id and study."""
        return dict(import_module(f"{self.package}.run").run(study.settings, study))

    def sections(self, study: "PublishedStudy") -> "list[Section]":
        """Make its part of the report, from the published tables alone."""
        return list(import_module(f"{self.package}.sections").sections(study))


KINDS = {
    "coincident": Kind("fci_assets.studies.coincident"),
    "exchange_rates": Kind("fci_assets.studies.exchange_rates"),
    "gvar": Kind("fci_assets.studies.gvar"),
    "gvar_race": Kind("fci_assets.studies.gvar_race"),
    "lstvar": Kind("fci_assets.studies.lstvar"),
    "predictive_power": Kind("fci_assets.studies.predictive_power"),
    "ragged_edge": Kind("fci_assets.studies.ragged_edge"),
    "scenario": Kind("fci_assets.studies.scenario"),
    "stability": Kind("fci_assets.studies.stability"),
    "svar": Kind("fci_assets.studies.svar"),
    "unit_roots": Kind("fci_assets.studies.unit_roots"),
    "vecx": Kind("fci_assets.studies.vecx"),
}
