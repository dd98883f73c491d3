"""Indices of financial conditions, and the steps that bring series onto one monthly calendar."""

from fci_assets.models.index.composite import Block, Composite, composite_index, correlation_weights
from fci_assets.models.index.factor import Factor, first_factor
from fci_assets.models.index.filling import cubic_convolution, extend_by_ar

__all__ = [
    "Block",
    "Composite",
    "Factor",
    "composite_index",
    "correlation_weights",
    "cubic_convolution",
    "extend_by_ar",
    "first_factor",
]
