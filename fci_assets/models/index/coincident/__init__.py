"""Eklund's (2007) coincident index of the business cycle. `coincident_index` does all of it."""

from fci_assets.models.index.coincident.constancy import constancy_against_arch, constancy_against_transition
from fci_assets.models.index.coincident.cycle import CoincidentIndex, backtest_errors, coincident_index
from fci_assets.models.index.coincident.elimination import eliminate
from fci_assets.models.index.coincident.search import inverse_rmsfe_weights, search_leaders
from fci_assets.models.index.coincident.selection import Design
from fci_assets.models.index.coincident.simulation import bootstrap_paths, bootstrap_refits
from fci_assets.models.index.coincident.subset import SubsetVar, fit_subset_var
from fci_assets.models.index.coincident.timing import classify, cross_correlations

__all__ = [
    "CoincidentIndex",
    "Design",
    "SubsetVar",
    "backtest_errors",
    "bootstrap_paths",
    "bootstrap_refits",
    "classify",
    "coincident_index",
    "constancy_against_arch",
    "constancy_against_transition",
    "cross_correlations",
    "eliminate",
    "fit_subset_var",
    "inverse_rmsfe_weights",
    "search_leaders",
]
