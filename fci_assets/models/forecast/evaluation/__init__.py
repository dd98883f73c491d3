"""Tests of whether one forecast is better than another."""

from fci_assets.models.forecast.evaluation.accuracy import AccuracyTest, clark_west, diebold_mariano

__all__ = ["AccuracyTest", "clark_west", "diebold_mariano"]
