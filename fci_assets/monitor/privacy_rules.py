"""Alerts on what the published figures give away of a private series."""

from collections.abc import Iterator

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.regression import with_intercept
from fci_assets.monitor.evidence import Evidence
from fci_assets.pipeline.alert import Alert
from fci_assets.pipeline.edition import Edition
from fci_assets.spec.fields import ParsedFormula
from fci_assets.wording import some

CLOSE = 0.9
"""The share of a private indicator's variance from which it counts as given away."""


def privacy_alerts(evidence: Evidence) -> Iterator[Alert]:
    edition = evidence.edition
    for block in edition.private_blocks:
        if names := [
            name for formula in _given_away(edition, block) for name in _private_in(edition, formula)
        ]:
            message = (
                f"What {block} makes of {some(list(dict.fromkeys(names)))} can be worked out closely, up to "
                "scale, from the block's published figures. A block hides only among several private "
                "indicators that move apart."
            )
            yield Alert("warning", "private_exposed", block, message)
    for target, formula in edition.spec.forecast.targets.items():
        if target in edition.targets and (names := _private_in(edition, formula)):
            message = (
                f"The forecasts of {target} are published, and follow the latest changes of {some(names)}."
            )
            yield Alert("warning", "private_exposed", f"forecast.{target}", message)


def _private_in(edition: Edition, formula: ParsedFormula) -> list[str]:
    return [name for name in formula.series if edition.vintage.series[name].options.private]


def _given_away(edition: Edition, block: str) -> Iterator[ParsedFormula]:
    """The private indicators that the block's subindex, contribution and public indicators explain."""
    panel, composite = edition.panel, edition.composite
    inside = np.array([indicator.block == block for indicator in panel.indicators])
    private = inside & np.array([edition.is_private(indicator) for indicator in panel.indicators])
    published = np.column_stack(
        [
            composite.subindices[block],
            np.nansum(composite.contributions.to_numpy()[:, inside], axis=1),
            panel.values[:, inside & ~private],
        ]
    )
    for at in np.flatnonzero(private):
        if _explained(panel.values[:, at], published) >= CLOSE:
            yield panel.indicators[at].formula


def _explained(secret: Floats, published: Floats) -> float:
    """R squared, on the figures that its last month has and over the months that have them all."""
    known = ~np.isnan(secret)
    published = published[:, ~np.isnan(published[np.flatnonzero(known)[-1]])]
    known &= ~np.isnan(published).any(axis=1)
    design, secret = with_intercept(published[known]), secret[known] - secret[known].mean()
    missed = secret - design @ np.linalg.lstsq(design, secret)[0]  # the figures may be collinear
    return float(1 - missed @ missed / (secret @ secret)) if secret.any() else 1.0
