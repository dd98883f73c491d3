"""One factor from all the indicators, estimated afresh in each window (South Africa thesis, chapter 2).

All the windows are worked out at once: their moments are differences of running sums, and their indices are
the rows of one matrix product.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.index.blocks import BlockedPanel
from fci_assets.models.index.factor import LEAST_SIGNAL

FEWEST_WINDOW_MONTHS = 12
"""A variable with fewer months in a window is left out of it."""
LEAST_VARIANCE = 1e-10
CLEAR_AGREEMENT = 0.5
"""The cosine beyond which two sets of loadings clearly point the same way, or opposite ways."""


@dataclass(frozen=True)
class Windows:
    """Spans of rows. The first gives the reading for all of its months, each later one for its last."""

    starts: NDArray[np.intp]
    stops: NDArray[np.intp]

    @classmethod
    def over(cls, months: int, length: int, *, rolling: bool) -> Self:
        stops = np.arange(min(length, months), months + 1)
        return cls(stops - stops[0] if rolling else 0 * stops, stops)

    @cached_property
    def inside(self) -> Flags:
        """Windows by months."""
        rows = np.arange(self.stops[-1])
        inside: Flags = (rows >= self.starts[:, None]) & (rows < self.stops[:, None])
        return inside

    @cached_property
    def of_month(self) -> NDArray[np.intp]:
        which: NDArray[np.intp] = np.maximum(np.arange(self.stops[-1]) + 1 - self.stops[0], 0)
        return which

    @property
    def lengths(self) -> NDArray[np.intp]:
        return self.stops - self.starts

    def cross_products(self, left: Floats, right: Floats) -> Floats:
        if len(self.stops) == 1:
            return (left.T @ right)[None]
        running = np.zeros((len(left) + 1, left.shape[1], right.shape[1]))
        np.cumsum(left[:, :, None] * right[:, None, :], axis=0, out=running[1:])
        sums: Floats = running[self.stops] - running[self.starts]
        return sums


@dataclass(frozen=True)
class Scaled:
    """Some variables, standardised anew in each window. An absent value counts as the window's mean."""

    data: Floats
    seen: Floats
    means: Floats
    scales: Floats
    """Windows by variables: one over the standard deviation, or zero for a variable that is left out."""
    products: Floats
    """Each window's sums of squares and cross products."""
    counts: Floats

    @classmethod
    def of(cls, standardised: Floats, windows: Windows) -> Self:
        seen, data = (~np.isnan(standardised)).astype(float), np.nan_to_num(standardised)
        counts, sums = windows.cross_products(seen, seen), windows.cross_products(data, seen)
        months = np.maximum(np.einsum("wii->wi", counts), 1)
        means = np.einsum("wii->wi", sums) / months
        half = (sums - 0.5 * means[:, :, None] * counts) * means[:, None, :]
        products = windows.cross_products(data, data) - half - half.swapaxes(1, 2)
        variances = np.einsum("wii->wi", products) / months
        usable = (variances > LEAST_VARIANCE) & (months >= min(FEWEST_WINDOW_MONTHS, len(data)))
        scales = usable / np.sqrt(np.maximum(variances, LEAST_VARIANCE))
        return cls(data, seen, means, scales, products * scales[:, :, None] * scales[:, None, :], counts)

    @cached_property
    def correlations(self) -> Floats:
        return self.products / np.maximum(self.counts, 1)

    def combined(self, coefficients: Floats) -> Floats:
        """Windows by months: the variables summed with each window's coefficients."""
        slopes = coefficients * self.scales
        return slopes @ self.data.T - (slopes * self.means) @ self.seen.T

    def summed(self, weights: Floats) -> Floats:
        """Windows by variables: the months summed with each window's weights."""
        return (weights @ self.data - weights @ self.seen * self.means) * self.scales

    def in_windows(self, which: NDArray[np.intp]) -> Floats:
        """Months by variables, each month on the scale of one window."""
        return (self.data - self.seen * self.means[which]) * self.scales[which]


@dataclass(frozen=True)
class Components:
    """A factor for each window: the indicators times their loadings, over each month's divisor."""

    windows: Windows
    indicators: Scaled
    loadings: Floats
    """Windows by indicators."""
    gains: Floats
    """Windows by months: one over the divisor, and zero outside the window."""

    @cached_property
    def scores(self) -> Floats:
        return self.indicators.combined(self.loadings) * self.gains


def principal_components(panel: BlockedPanel, windows: Windows, *, anchored: bool) -> Components:
    """Equation 1 in each window, from the correlations of each pair over the months that they share.

    The anchors sign the first window on which they are clear. Its neighbours take the sign that agrees with
    its loadings, and so on, because an anchor's own loading can pass through zero. Step by step, that can
    turn the index upside down: if `anchored`, it is turned back wherever the anchors clearly say so, and they
    also sign a component that has little in common with the one before.
    """
    indicators = Scaled.of(panel.standardised, windows)
    roots, vectors = np.linalg.eigh(indicators.correlations)
    loadings = vectors[:, :, -1] * np.sqrt(np.maximum(roots[:, -1:], 0))
    _require_one_group(panel, windows, indicators, loadings)
    steps = cosines(loadings[1:], loadings[:-1])
    loadings[1:] *= np.cumprod(np.where(steps < 0, -1, 1))[:, None]
    votes = anchor_agreement(panel, indicators, loadings)
    clear = np.abs(votes) >= min(CLEAR_AGREEMENT, np.abs(votes).max())
    deciding = np.full(len(votes), clear.argmax())
    if anchored:
        clear[1:] |= np.abs(steps) < CLEAR_AGREEMENT
        latest = np.maximum.accumulate(np.where(clear, np.arange(len(votes)), -1))
        deciding = np.where(latest < 0, clear.argmax(), latest)
    loadings *= np.where(votes[deciding] < 0, -1, 1)[:, None]
    signal = np.maximum(loadings**2 @ indicators.seen.T, LEAST_SIGNAL)
    return Components(windows, indicators, loadings, windows.inside / signal)


def _require_one_group(panel: BlockedPanel, windows: Windows, indicators: Scaled, loadings: Floats) -> None:
    """Each reading needs an indicator that a chain of shared months ties to its window's component.

    Without one the month would read as the mean, or with a sign that a month or two of overlap decided.
    """
    usable = indicators.scales > 0
    linked = (indicators.counts >= min(FEWEST_WINDOW_MONTHS, len(panel.months))) & usable[:, None, :]
    main = np.abs(loadings).argmax(axis=1)
    tied = linked[np.arange(len(main)), main]
    while (tied != (wider := (linked & tied[:, :, None]).any(axis=1))).any():
        tied = wider
    read = (tied[windows.of_month] * indicators.seen).sum(axis=1) > 0
    all_flat = usable.sum(axis=1)[windows.of_month] == 0  # which has an error of its own
    if len(unread := np.flatnonzero(~read & ~all_flat)):
        month = unread[0]
        own, other = panel.block_of[[indicators.seen[month].argmax(), main[windows.of_month[month]]]]
        raise ValueError(
            f"the indicators of month {month + 1} of the sample, in {panel.blocks[own]}, vary over too few "
            f"months with the others, in {panel.blocks[other]}, to share a principal component"
        )


def anchor_agreement(panel: BlockedPanel, indicators: Scaled, loadings: Floats) -> Floats:
    """The cosine between each window's loadings and the indicators' correlations with their anchors."""
    same_block = panel.block_of[:, None] == panel.block_of
    return cosines(loadings, np.einsum("wij,ij->wi", indicators.correlations, same_block * panel.anchors))


def cosines(left: Floats, right: Floats) -> Floats:
    lengths = np.linalg.norm(left, axis=1) * np.linalg.norm(right, axis=1)
    angles: Floats = np.einsum("wi,wi->w", left, right) / np.maximum(lengths, 1e-300)
    return angles


def simple_average(panel: BlockedPanel) -> Components:
    """The mean of a month's standardised indicators, each signed as it loads on its block's subindex."""
    windows = Windows.over(len(panel.months), len(panel.months), rolling=False)
    indicators = Scaled.of(panel.standardised, windows)
    signs = np.where(panel.loadings < 0, -1.0, 1.0)
    return Components(windows, indicators, signs[None], 1 / indicators.seen.sum(axis=1)[None])
