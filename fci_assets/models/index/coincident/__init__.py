"""Eklund's (2007) coincident index of the business cycle. `coincident_index` does all of it."""

from fci_assets.models.index.coincident.constancy import constancy_against_arch, constancy_against_transition
from fci_assets.models.index.coincident.cycle import CoincidentIndex, backtest_errors, coincident_index
from fci_assets.models.index.coincident.search import Trial
from fci_assets.models.index.coincident.selection import Design, Selection
from fci_assets.models.index.coincident.subset import SubsetVar, fit_subset_var

__all__ = [
    "CoincidentIndex",
    "Design",
    "Selection",
    "SubsetVar",
    "Trial",
    "backtest_errors",
    "coincident_index",
    "constancy_against_arch",
    "constancy_against_transition",
    "fit_subset_var",
]
