"""The first principal component of a block, also where indicators start late or stop early."""

from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats

# Least squares divides by the observed indicators' squared loadings. In a month that has only indicators
# which barely load, that would blow their noise up, so the divisor stops here.
LEAST_SIGNAL = 0.25
TOLERANCE = 1e-10
MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class Factor:
    values: Floats
    """Mean zero and unit variance; NaN in a month without any indicator."""
    loadings: Floats
    """Each indicator's correlation with the factor."""
    coefficients: Floats
    """Months by indicators: the factor's response to each standardised indicator, zero where it is absent."""
    terms: Floats
    """Months by indicators: the parts that add up to the factor, zero where an indicator is absent."""


def standardise(values: Floats) -> tuple[Floats, Floats]:
    """Each column over its own values, dividing by T; and the standard deviations."""
    absent = np.isnan(values)
    counts = np.maximum(len(values) - absent.sum(axis=0), 1)
    centred = values - np.where(absent, 0.0, values).sum(axis=0) / counts
    observed = np.where(absent, 0.0, centred)
    deviations = np.sqrt(np.einsum("ti,ti->i", observed, observed) / counts)
    return centred / np.where(deviations > 0, deviations, 1.0), deviations


def first_factor(standardised: Floats, *, anchor: int = 0, sign: int = 1) -> Factor:
    """The first principal component, turned so that column `anchor` loads with `sign` (Metiu 2022, eq. 1).

    Columns have mean zero and unit variance, and missing values are NaN. With any, the estimate is the fixed
    point of Stock and Watson's (2002) EM algorithm, reached by alternating least squares on the observed
    cells. Without, it is plain PCA.
    """
    absent = np.isnan(standardised)
    if not absent.any():
        return _balanced(standardised, anchor, sign)
    live = ~absent.all(axis=1)
    seen = (~absent[live]).astype(float)
    data = np.where(seen, standardised[live], 0.0)

    roots, vectors = np.linalg.eigh(data.T @ data / np.maximum(seen.T @ seen, 1))
    loadings = vectors[:, -1] * np.sqrt(roots[-1])
    if not seen.all():
        loadings = _alternate(data, seen, loadings)
    if loadings[anchor] * sign < 0:
        loadings = -loadings

    coefficients = seen * loadings / np.maximum(seen @ loadings**2, LEAST_SIGNAL)[:, None]
    terms = coefficients * data
    scores = terms.sum(axis=1)
    mean, deviation = scores.mean(), scores.std()
    terms -= mean * seen / seen.sum(axis=1, keepdims=True)

    def in_every_month(rows: Floats, elsewhere: float) -> Floats:
        full = np.full((len(live), *rows.shape[1:]), elsewhere)
        full[live] = rows / deviation
        return full

    return Factor(
        values=in_every_month(scores - mean, np.nan),
        loadings=_correlations(data, seen, scores),
        coefficients=in_every_month(coefficients, 0.0),
        terms=in_every_month(terms, 0.0),
    )


def _balanced(data: Floats, anchor: int, sign: int) -> Factor:
    roots, vectors = np.linalg.eigh(data.T @ data / len(data))
    loadings = vectors[:, -1] * np.sqrt(roots[-1])
    if loadings[anchor] * sign < 0:
        loadings = -loadings
    coefficients = np.empty_like(data)
    coefficients[:] = loadings / roots[-1]
    return Factor(data @ coefficients[0], loadings, coefficients, coefficients * data)


def _alternate(data: Floats, seen: Floats, loadings: Floats) -> Floats:
    for _ in range(MOST_ITERATIONS):
        scores = data @ loadings / np.maximum(seen @ loadings**2, LEAST_SIGNAL)
        scores *= np.sqrt(len(scores) / (scores @ scores))
        previous, loadings = loadings, scores @ data / np.maximum(scores**2 @ seen, TOLERANCE)
        if np.abs(loadings - previous).max() < TOLERANCE:
            break
    return loadings


def _correlations(data: Floats, seen: Floats, scores: Floats) -> Floats:
    count = seen.sum(axis=0)
    x = seen * (data - data.sum(axis=0) / count)
    f = seen * (scores[:, None] - scores @ seen / count)
    correlations: Floats = (x * f).sum(axis=0) / np.sqrt((x * x).sum(axis=0) * (f * f).sum(axis=0))
    return correlations
