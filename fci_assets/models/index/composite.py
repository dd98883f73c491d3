"""The composite indicator of financial conditions (Metiu 2022, section 2)."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fci_assets.models.arrays import Floats
from fci_assets.models.index.factor import first_factor


@dataclass(frozen=True)
class Block:
    """Some columns of the panel. The anchor rises as conditions tighten or, with sign -1, falls."""

    indicators: Sequence[Hashable]
    anchor: Hashable
    sign: Literal[1, -1] = 1


@dataclass(frozen=True)
class Composite:
    """The index and its parts. Frames have the panel's rows, and NaN where a column has no value."""

    index: pd.Series
    subindices: pd.DataFrame
    weights: pd.DataFrame
    contributions: pd.DataFrame
    """By indicator. Each row adds up to the index."""
    loadings: pd.Series
    """Each indicator's correlation with its subindex."""
    sensitivities: pd.DataFrame
    """The index's response to one unit of each indicator, with every estimated parameter held fixed."""


def composite_index(panel: pd.DataFrame, blocks: Mapping[str, Block], *, decay: float = 0.90) -> Composite:
    """Combine a monthly panel of indicators into one standardised index in which higher is tighter.

    Each block's first principal component is its subindex, and the subindices are summed with
    `correlation_weights` (eq. 2). Missing values are NaN, and each month needs at least one indicator.
    """
    names = [name for block in blocks.values() for name in block.indicators]
    panel = panel if list(panel.columns) == names else panel[names]
    values = panel.to_numpy(dtype=float)
    _require_variation(panel, values)
    deviations = np.nanstd(values, axis=0)
    standardised = (values - np.nanmean(values, axis=0)) / deviations

    block_of = np.repeat(np.arange(len(blocks)), [len(block.indicators) for block in blocks.values()])
    factors = [
        first_factor(
            standardised[:, block_of == j], anchor=list(block.indicators).index(block.anchor), sign=block.sign
        )
        for j, block in enumerate(blocks.values())
    ]
    subindices = pd.DataFrame(np.column_stack([f.values for f in factors]), panel.index, list(blocks))
    weights = correlation_weights(subindices, decay=decay)

    indicator_weights = weights.to_numpy()[:, block_of]
    terms = indicator_weights * np.hstack([f.terms for f in factors])
    total = terms.sum(axis=1)
    spread = total.std()
    if spread < 1e-9:
        raise ValueError("the blocks cancel each other exactly, so one of the anchors has the wrong sign")

    # An absent indicator contributes nothing, so the mean taken off its term falls on those present.
    absent = np.isnan(values)
    means = terms.mean(axis=0)
    handed_on = absent @ means / (~absent).sum(axis=1)
    contributions = np.where(absent, np.nan, terms - means - handed_on[:, None]) / spread
    sensitivities = indicator_weights * np.hstack([f.coefficients for f in factors]) / deviations / spread
    return Composite(
        index=pd.Series((total - total.mean()) / spread, panel.index),
        subindices=subindices,
        weights=weights,
        contributions=pd.DataFrame(contributions, panel.index, panel.columns),
        loadings=pd.Series(np.concatenate([f.loadings for f in factors]), panel.columns),
        sensitivities=pd.DataFrame(sensitivities, panel.index, panel.columns),
    )


def correlation_weights(subindices: pd.DataFrame, *, decay: float = 0.90) -> pd.DataFrame:
    """Weight each block by its current positive correlations with all blocks (Metiu 2022, eq. 3-4).

    Each month's weights sum to the number of blocks. A block without a value has weight zero.
    """
    values = subindices.to_numpy(dtype=float)
    present = ~np.isnan(values)
    correlations = _ewma_correlations(values, decay).clip(0, 1)
    comovement = present * np.einsum("tjk,tk->tj", correlations, present)
    weights = comovement / comovement.mean(axis=1, keepdims=True)
    return pd.DataFrame(weights, subindices.index, subindices.columns)


def _ewma_correlations(values: Floats, decay: float) -> Floats:
    """Start from the sample covariance, which also stands in for a month that one of a pair lacks."""
    present = ~np.isnan(values)
    centred = np.where(present, values - np.nanmean(values, axis=0), 0.0)
    sample = centred.T @ centred / np.maximum(present.T.astype(float) @ present, 1)
    both = present[:, :, None] & present[:, None, :]
    products = np.where(both, centred[:, :, None] * centred[:, None, :], sample)
    covariances, _ = lfilter([1 - decay], [1, -decay], products, axis=0, zi=decay * sample[None])
    volatilities = np.sqrt(np.einsum("tjj->tj", covariances))
    correlations: Floats = covariances / (volatilities[:, :, None] * volatilities[:, None, :])
    return correlations


def _require_variation(panel: pd.DataFrame, values: Floats) -> None:
    if np.isinf(values).any():
        raise ValueError(f"{panel.columns[np.isinf(values).any(axis=0).argmax()]} has an infinite value")
    empty = np.isnan(values).all(axis=1)
    if empty.any():
        raise ValueError(f"no indicator has a value in {panel.index[empty.argmax()]}")
    flat = ~(np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0))
    if flat.any():
        raise ValueError(f"{panel.columns[flat.argmax()]} never varies, so it cannot be standardised")
