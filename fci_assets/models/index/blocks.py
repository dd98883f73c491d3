"""Indicators in blocks, and each block's subindex (Metiu 2022, eq. 1). Every method starts here."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats
from fci_assets.models.index.factor import Factor, first_factor, standardise, stated_factor


@dataclass(frozen=True)
class Block:
    """Some columns of the panel, whose first principal component is a subindex.

    Attributes:
        indicators: The columns' labels.
        anchor: The one of them that gives the subindex its sign.
        sign (default 1): 1 if the anchor rises as conditions tighten, and -1 if it falls.
        weights: If given, one for each standardised indicator, in place of the principal component.
        weight: The block's own, in place of the composite's. Give it for all blocks or none.
    """

    indicators: Sequence[Hashable]
    anchor: Hashable
    sign: Literal[1, -1] = 1
    weights: Sequence[float] | None = None
    weight: float | None = None


@dataclass(frozen=True)
class BlockedPanel:
    months: pd.Index
    indicators: pd.Index
    blocks: pd.Index
    block_of: NDArray[np.intp]
    anchors: Floats
    """For each indicator, its sign if it is its block's anchor, and otherwise zero."""
    standardised: Floats
    deviations: Floats
    factors: list[Factor]
    subindices: Floats
    stated_weights: Floats | None = None
    """By block."""

    @classmethod
    def of(cls, panel: pd.DataFrame, blocks: Mapping[str, Block]) -> Self:
        """Missing values are NaN, and each month needs at least one indicator."""
        names = [name for block in blocks.values() for name in block.indicators]
        panel = panel if list(panel.columns) == names else panel[names]
        values = np.asfortranarray(panel.to_numpy(dtype=float))
        _require_variation(panel, values)
        standardised, deviations = standardise(values)
        factors, anchors, first = [], np.zeros(len(names)), 0
        for name, block in blocks.items():
            if block.anchor not in block.indicators:
                raise ValueError(f"the anchor of {name}, {block.anchor}, is not among its indicators")
            anchor, end = list(block.indicators).index(block.anchor), first + len(block.indicators)
            factors.append(
                first_factor(standardised[:, first:end], anchor=anchor, sign=block.sign)
                if block.weights is None
                else stated_factor(standardised[:, first:end], np.array(block.weights, float))
            )
            anchors[first + anchor], first = block.sign, end
        block_of = np.repeat(np.arange(len(blocks)), [len(block.indicators) for block in blocks.values()])
        subindices = np.array([factor.values for factor in factors]).T
        return cls(
            panel.index,
            panel.columns,
            _labels(tuple(blocks)),
            block_of,
            anchors,
            standardised,
            deviations,
            factors,
            subindices,
            _stated_weights(blocks),
        )

    @property
    def loadings(self) -> Floats:
        return np.concatenate([factor.loadings for factor in self.factors])

    def block_shares(self, coefficients: Floats) -> Floats:
        """Each block's share of a month's absolute coefficients, times the number of blocks."""
        membership = self.block_of[:, None] == np.arange(len(self.blocks))
        sizes = (np.abs(coefficients) + 1e-300 * ~np.isnan(self.standardised)) @ membership
        shares: Floats = sizes / sizes.mean(axis=1, keepdims=True)
        return shares


def _stated_weights(blocks: Mapping[str, Block]) -> Floats | None:
    weights = [block.weight for block in blocks.values()]
    if all(weight is None for weight in weights):
        return None
    if not all(weight and weight > 0 for weight in weights):
        raise ValueError("give every block a positive weight, or give none")
    return np.array(weights, float)


@lru_cache(maxsize=16)
def _labels(names: tuple[str, ...]) -> pd.Index:
    """A back-test asks for the same ones at each origin, and pandas is slow to make them."""
    return pd.Index(names)


def _require_variation(panel: pd.DataFrame, values: Floats) -> None:
    if not values.size:
        raise ValueError("the panel is empty")
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    if (infinite := np.isinf(low) | np.isinf(high)).any():
        raise ValueError(f"{panel.columns[infinite.argmax()]} has an infinite value")
    if (empty := np.isnan(values).all(axis=1)).any():
        raise ValueError(f"no indicator has a value in {panel.index[int(empty.argmax())]}")
    if (flat := ~(high > low)).any():
        raise ValueError(f"{panel.columns[flat.argmax()]} never varies, so it cannot be standardised")
