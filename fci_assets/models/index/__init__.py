"""Financial conditions indices, and the filling and adjustment of the panels that they are made from."""

from fci_assets.models.index.blocks import Block
from fci_assets.models.index.composite import composite_index, correlation_weights
from fci_assets.models.index.episodes import tight_episodes
from fci_assets.models.index.filling import cubic_convolution, extend_by_ar, splice
from fci_assets.models.index.methods import METHODS, IndexMethods, Method
from fci_assets.models.index.pooled import WindowEstimates
from fci_assets.models.index.result import Composite
from fci_assets.models.index.seasonal import adjust_by_stl, adjust_by_x13
from fci_assets.models.index.unit_roots import UnitRootTest, unit_root_tests

__all__ = [
    "METHODS",
    "Block",
    "Composite",
    "IndexMethods",
    "Method",
    "UnitRootTest",
    "WindowEstimates",
    "adjust_by_stl",
    "adjust_by_x13",
    "composite_index",
    "correlation_weights",
    "cubic_convolution",
    "extend_by_ar",
    "splice",
    "tight_episodes",
    "unit_root_tests",
]
