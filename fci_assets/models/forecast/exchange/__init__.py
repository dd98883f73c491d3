"""Forecasts of exchange rates from fundamentals, after Byrne, Korobilis and Ribeiro (2014)."""

from fci_assets.models.forecast.exchange.contest import Contest, against_random_walk
from fci_assets.models.forecast.exchange.deviations import Fundamentals, economy, fundamentals
from fci_assets.models.forecast.exchange.gap import output_gap

__all__ = ["Contest", "Fundamentals", "against_random_walk", "economy", "fundamentals", "output_gap"]
