"""The global VAR with time-varying trade weights (de Waal 2013, chapters 3 and 4).

A unit is a country, or a region of them. Series are frames of periods by (unit, variable).
"""

from fci_assets.models.var.cointegration.constancy import CONSTANCY_TESTS
from fci_assets.models.var.gvar.bootstrap import (
    ConstancyTests,
    GvarDynamics,
    Questions,
    bootstrap_gvar,
    constancy_tests,
)
from fci_assets.models.var.gvar.database import Database
from fci_assets.models.var.gvar.model import Gvar, Unit, fit_gvar
from fci_assets.models.var.gvar.race import Race, forecast_race, race_scores, race_tests
from fci_assets.models.var.gvar.stability import Change, explosive_shares, stabilise
from fci_assets.models.var.gvar.trade import trade_weights
from fci_assets.models.var.gvar.world import World

__all__ = [
    "CONSTANCY_TESTS",
    "Change",
    "ConstancyTests",
    "Database",
    "Gvar",
    "GvarDynamics",
    "Questions",
    "Race",
    "Unit",
    "World",
    "bootstrap_gvar",
    "constancy_tests",
    "explosive_shares",
    "fit_gvar",
    "forecast_race",
    "race_scores",
    "race_tests",
    "stabilise",
    "trade_weights",
]
