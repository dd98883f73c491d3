"""Mixtures of Student-t forecasts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, stdtr, stdtrit

from fci_assets.models.arrays import Floats


@dataclass(frozen=True)
class StudentMixture:
    """A predictive distribution that is a weighted sum of Student-t densities.

    Attributes:
        weights: Of the components. They sum to one.
        means: Of the components.
        scales: Of the components, in the outcome's units.
        degrees_of_freedom: The same for all.
        mean: Of the mixture.
    """

    weights: Floats
    means: Floats
    scales: Floats
    degrees_of_freedom: float

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    def quantiles(self, levels: Floats) -> Floats:
        """Return the quantiles at `levels`, by Newton's method kept inside the components' own quantiles."""
        matters = self.weights > 1e-12
        weights, means, scales = self.weights[matters], self.means[matters], self.scales[matters]
        n = self.degrees_of_freedom
        if not len(weights):
            return np.full(len(levels), np.nan)
        own = means + scales * stdtrit(n, levels)[:, None]
        low, high = own.min(axis=1), own.max(axis=1)
        guess: Floats = own @ weights / weights.sum()
        heights = weights / scales * np.exp(log_t_constant(np.array(n)))
        for _ in range(100):
            z = (guess[:, None] - means) / scales
            excess = stdtr(n, z) @ weights - levels
            if np.abs(excess).max() < 1e-10:
                break
            low, high = np.where(excess < 0, guess, low), np.where(excess > 0, guess, high)
            step = guess - excess / np.maximum((1 + z * z / n) ** (-(n + 1) / 2) @ heights, 1e-300)
            guess = np.where((low <= step) & (step <= high), step, (low + high) / 2)
        return guess


def log_t_constant(n: Floats) -> Floats:
    """The log density at zero of a Student-t with `n` degrees of freedom."""
    constant: Floats = gammaln((n + 1) / 2) - gammaln(n / 2) - np.log(n * np.pi) / 2
    return constant
