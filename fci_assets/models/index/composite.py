"""The composite indicator of financial conditions, and its other weightings (Metiu 2022, sections 2, 3.3)."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.index.blocks import Block, BlockedPanel
from fci_assets.models.index.factor import first_factor, standardise
from fci_assets.models.index.result import Composite, Parts


def composite_index(panel: pd.DataFrame, blocks: Mapping[str, Block], *, decay: float = 0.90) -> Composite:
    """Combine a monthly panel of indicators into one standardised index in which higher is tighter.

    Each block's first principal component is its subindex, and the subindices are summed with
    `correlation_weights` (eq. 2). Missing values are NaN, and each month needs at least one indicator.
    """
    blocked = BlockedPanel.of(panel, blocks)
    return weighted_sum(blocked, comovement(blocked.subindices, decay))


def correlation_weights(subindices: pd.DataFrame, *, decay: float = 0.90) -> pd.DataFrame:
    """Weight each block by its current positive correlations with all blocks (Metiu 2022, eq. 3-4).

    Each month's weights sum to the number of blocks. A block without a value has weight zero.
    """
    values = subindices.to_numpy(dtype=float)
    return pd.DataFrame(_scaled(comovement(values, decay), values), subindices.index, subindices.columns)


def comovement(subindices: Floats, decay: float) -> Floats:
    """The row sums of each month's EWMA correlations, without the negative ones (eq. 3-4).

    The covariances start from the sample's, which also stand in for a month that one of a pair lacks.
    """
    present = ~np.isnan(subindices.T)
    centred = np.where(present, standardise(subindices)[0].T, 0.0)
    sample = (centred @ centred.T / np.maximum(present.astype(float) @ present.T, 1))[:, :, None]
    surprises = (centred[:, None] * centred - sample) * (present[:, None] & present)
    covariances = sample + (1 - decay) * discounted_sums(surprises.T, decay).T
    scale = present / np.sqrt(np.einsum("jjt->jt", covariances))
    correlations = np.minimum(np.maximum(covariances * scale * scale[:, None], 0), 1)
    sums: Floats = correlations.sum(axis=0).T
    return sums


def component_weights(subindices: Floats) -> Floats:
    """The blocks' loadings on their own first principal component, signed so that their sum is positive."""
    loadings = first_factor(subindices).loadings
    return loadings if loadings.sum() >= 0 else -loadings


def weighted_sum(panel: BlockedPanel, importance: Floats) -> Composite:
    """Equation 2, standardised. `importance` is by block, or by month and block, on any scale."""
    weights = _scaled(importance, panel.subindices)
    total = np.where(np.isnan(panel.subindices), 0.0, weights * panel.subindices).sum(axis=1)
    spread = float(total.std())
    if spread < 1e-9:
        raise ValueError("the blocks cancel each other exactly, so one of the anchors has the wrong sign")
    return Composite(panel, (total - total.mean()) / spread, partial(_parts, panel, weights, spread))


def discounted_sums(values: Floats, decay: float) -> Floats:
    """Each row plus `decay` times the result for the row before, by doubling the reach."""
    sums, reach = values.copy(), 1
    while reach < len(sums) and decay**reach > 1e-17:
        sums[reach:] += decay**reach * sums[:-reach]
        reach *= 2
    return sums


def _scaled(importance: Floats, subindices: Floats) -> Floats:
    weights = importance * ~np.isnan(subindices)
    scaled: Floats = weights / np.maximum(np.abs(weights).mean(axis=1, keepdims=True), 1e-300)
    return scaled


def _parts(panel: BlockedPanel, weights: Floats, spread: float) -> Parts:
    scale = weights[:, panel.block_of] / spread
    terms = scale * np.hstack([factor.terms for factor in panel.factors])
    slopes = scale * np.hstack([factor.coefficients for factor in panel.factors]) / panel.deviations
    return Parts(weights, terms - terms.mean(axis=0), slopes)
