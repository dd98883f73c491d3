"""Eklund's (2007) coincident index of the business cycle."""
