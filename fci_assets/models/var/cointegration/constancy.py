"""The tests of constant short-run coefficients in de Waal's appendix B.2. Beta is taken as given."""

import numpy as np
from scipy.special import logsumexp

from fci_assets.models.arrays import Floats

CONSTANCY_TESTS = (
    *("pk_sup", "pk_msq", "nyblom", "robust_nyblom"),
    *("qlr", "robust_qlr", "mw", "robust_mw", "apw", "robust_apw"),
)
TRIM = 0.25
"""No break is sought in this share of the sample at either end."""


def constancy_statistics(regressors: Floats, residuals: Floats) -> Floats:
    """`CONSTANCY_TESTS` by equations, for least-squares equations with the same regressors. Takes a batch.

    Ploberger and Krämer's (1992) two statistics are of the residuals' cumulative sum, and Nyblom's (1989) of
    the scores'. The others are the maximum, mean and exponential mean (Andrews and Ploberger 1994) of the
    Wald statistics for a break at each date. Robust ones use White's covariance, from these residuals.
    """
    rows, width = regressors.shape[-2:]
    edge = max(int(TRIM * rows), width + 1)
    if 2 * edge > rows:
        raise ValueError(f"{rows} periods are too few to test {width} coefficients for a break")
    dates = slice(edge - 1, rows - edge)
    basis, errors = np.linalg.qr(regressors).Q, residuals.mT
    total = (errors**2).sum(axis=-1, keepdims=True)
    variance = total / (rows - width)
    cusum = np.cumsum(errors, axis=-1) / np.sqrt(rows * variance)

    scores = errors[..., None] * basis[..., None, :, :]
    sums, spread = np.cumsum(scores, axis=-2), scores.mT @ scores
    nyblom = (sums**2).sum(axis=-1).mean(axis=-1) / variance[..., 0]
    robust_nyblom = (sums @ np.linalg.inv(spread) * sums).sum(axis=-1).mean(axis=-1)

    # In an orthonormal basis the regressors' cross-products before and after a date sum to the identity.
    before = _running_products(basis, dates)
    at_date = sums[..., dates, :].swapaxes(-3, -2).mT
    gain = (at_date * np.linalg.solve(before - before @ before, at_date)).sum(axis=-2).mT
    wald = (rows - 2 * width) * gain / (total - gain)

    # White's covariance of the sums, (I - B) M (I - B) + B (spread - M) B, where B is `before`.
    early, before = _running_products(scores, dates), before[..., None, :, :, :]
    mixed = before @ (spread[..., None, :, :] @ before / 2 - early)
    solved = np.linalg.solve(early + mixed + mixed.mT, sums[..., dates, :, None])[..., 0]
    robust_wald = (sums[..., dates, :] * solved).sum(axis=-1)

    both = np.stack([wald, robust_wald])
    peak, exponential = both.max(axis=-1), logsumexp(both / 2, axis=-1) - np.log(both.shape[-1])
    summed = np.abs(cusum).max(axis=-1), (cusum**2).mean(axis=-1), nyblom, robust_nyblom
    return np.stack([*summed, *peak, *both.mean(axis=-1), *exponential], axis=-2)


def _running_products(columns: Floats, dates: slice) -> Floats:
    """The columns' cross-products over the rows up to each of `dates`."""
    products = columns[..., dates, :, None] * columns[..., dates, None, :]
    products[..., 0, :, :] += columns[..., : dates.start, :].mT @ columns[..., : dates.start, :]
    for date in range(1, products.shape[-3]):  # far quicker than cumsum along an outer axis
        products[..., date, :, :] += products[..., date - 1, :, :]
    return products
