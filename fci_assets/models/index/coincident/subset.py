"""A VAR in which each equation has its own regressors, by iterated GLS (Eklund 2007, eq. 2-5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.regression import NEGLIGIBLE
from fci_assets.models.var import simulate
from fci_assets.models.var.linear import fewest_months, regressors, unstack

_MOST_ITERATIONS = 2000
_CONVERGED = 1e-10


@dataclass(frozen=True)
class SubsetVar:
    """A fitted VAR in which each equation has its own regressors.

    Attributes:
        included: Regressors by equations, as given to `fit_subset_var`.
        estimates: In the same shape, and zero where not included.
        standard_errors: Likewise.
        values: The data, months by variables.
        residuals: A row for each month after the first lags.
        intercept: By equation.
        coefficients: Lags by equations by variables.
    """

    included: Flags
    estimates: Floats
    standard_errors: Floats
    values: Floats
    residuals: Floats

    @property
    def intercept(self) -> Floats:
        return np.asarray(self.estimates[0])

    @property
    def coefficients(self) -> Floats:
        return unstack(self.estimates[1:])

    @property
    def covariance(self) -> Floats:
        """The maximum-likelihood estimate."""
        return self.residuals.T @ self.residuals / len(self.residuals)

    def forecast(self, steps: int) -> Floats:
        """Return `steps` by variables. Each step's forecast stands in for its value in the next (eq. 6-7)."""
        return simulate(self.coefficients, self.values, np.tile(self.intercept, (steps, 1)))


def fit_subset_var(values: ArrayLike, included: Flags) -> SubsetVar:
    """Estimate z(t) = H(t) beta + e(t) by iterated GLS, which is maximum likelihood (Eklund 2007, eq. 4).

    Args:
        values: z, months by variables, without gaps.
        included: Regressors by equations: true where H has the regressor. The rows are the constant, every
            variable at lag 1, at lag 2, and so on.

    Returns:
        The fitted model.
    """
    values = np.asarray(values, dtype=float)
    system = System(values, (len(included) - 1) // values.shape[1])
    return system.fit(included, system.unrestricted_covariance)


class System:
    """A VAR's cross-products, which are all that GLS needs."""

    def __init__(self, values: Floats, lags: int) -> None:
        if values.ndim != 2 or lags < 1 or not np.isfinite(values).all():
            raise ValueError("a VAR takes months by variables without gaps, and at least one lag")
        months, size = values.shape
        if months < (needed := fewest_months(size, lags)):
            raise ValueError(f"{size} variables and {lags} lags need {needed} months, and there are {months}")
        self.values, self.design, self.outcome = values, regressors(values, lags), values[lags:]
        both, k = np.column_stack([self.design, self.outcome]), self.design.shape[1]
        products = both.T @ both
        factor, failed = lapack.dpotrf(products, lower=True)
        if failed or (factor.diagonal() ** 2 <= NEGLIGIBLE * products.diagonal()).any():
            raise ValueError("a variable is an exact combination of the others and the lags")
        self.xx, self.xy, self.yy = products[:k, :k].copy(), products[:k, k:].copy(), products[k:, k:].copy()
        self.unrestricted_covariance = factor[k:, k:] @ factor[k:, k:].T / len(both)

    def misfit(self, slopes: Floats) -> tuple[Floats, Floats]:
        """The residuals' products with the regressors, and their covariance."""
        products = self.xy - self.xx @ slopes
        return products, (self.yy - self.xy.T @ slopes - slopes.T @ products) / len(self.outcome)

    def gls(self, included: Flags, covariance: Floats) -> tuple[Floats, Floats]:
        """The slopes given the residuals' covariance, and the Cholesky factor of their information matrix."""
        regressor, equation = np.nonzero(included)
        precision = np.linalg.inv(covariance + covariance.T) * 2
        information = self.xx[:, regressor][regressor]
        information *= precision[:, equation][equation]
        moments = (self.xy @ precision)[included]
        factor, estimates, failed = lapack.dposv(information.T, moments, lower=True, overwrite_a=True)
        if failed:
            raise ValueError("the variables are too alike for GLS")
        slopes = np.zeros_like(self.xy)
        slopes[included] = estimates
        return slopes, factor

    def fit(self, included: Flags, covariance: Floats) -> SubsetVar:
        """GLS and the residuals' covariance in turn, from this one, until it settles."""
        slopes, errors = np.zeros((2, *self.xy.shape))
        if included.any():
            for _ in range(_MOST_ITERATIONS):
                slopes, factor = self.gls(included, covariance)
                earlier, covariance = covariance, self.misfit(slopes)[1]
                scale = np.sqrt(covariance.diagonal())
                if (np.abs(covariance - earlier) < _CONVERGED * np.outer(scale, scale)).all():
                    break
            else:
                raise ValueError("iterated GLS does not converge: there are too few months for the model")
            errors[included] = np.sqrt(lapack.dpotri(factor, lower=True)[0].diagonal())
        return SubsetVar(included, slopes, errors, self.values, self.outcome - self.design @ slopes)
