"""A VECX* closed by a marginal model of its exogenous variables (de Waal, eq. 2.2), and its bootstrap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.resampling import resample
from fci_assets.models.var.cointegration.estimate import Vecx
from fci_assets.models.var.cointegration.system import Equations, System, stack
from fci_assets.models.var.dynamics import simulate
from fci_assets.models.var.linear import regressors


@dataclass(frozen=True, eq=False)
class ClosedVecx:
    """A VECX* together with a model of its exogenous variables.

    Attributes:
        conditional: The VECX*.
        lags: Of the changes in the marginal model.
        slopes: The intercept, then every variable at lag 1, at lag 2, ..., by exogenous variables.
        marginal_residuals: Periods by exogenous variables.
        system: Both models as one, for its roots and responses.
    """

    conditional: Vecx
    lags: int
    slopes: Floats
    marginal_residuals: Floats

    @property
    def residuals(self) -> Floats:
        """The conditional equations' and then the marginal ones', in the periods that both have."""
        rows = min(self.conditional.rows, self.marginal_residuals.shape[-2])
        both = self.conditional.residuals, self.marginal_residuals
        return np.concatenate([block[..., -rows:, :] for block in both], axis=-1)

    @cached_property
    def system(self) -> System:
        *batch, _, variables = self.conditional.values.shape
        others, residuals = variables - self.conditional.size, self.residuals
        marginal = Equations(
            np.broadcast_to(np.eye(variables)[self.conditional.size :], (*batch, others, variables)),
            np.empty((*batch, others, 0)),
            np.empty((*batch, variables, 0)),
            self.slopes[..., 1:, :].reshape(*batch, self.lags, variables, others).mT,
        )
        covariance = residuals.mT @ residuals / residuals.shape[-2]
        return System(stack([self.conditional.equations, marginal]), covariance)

    def forecast(self, steps: int) -> Floats:
        """Return the levels of all the variables in the `steps` periods after the data."""
        values = self.conditional.values
        return self._paths(len(values), np.zeros((steps, values.shape[1])))

    def samples(self, residuals: Floats) -> Floats:
        """Return the data as they would have been under a batch of other `residuals`."""
        values = self.conditional.values
        first = len(values) - residuals.shape[-2]
        start = np.broadcast_to(values[:first], (len(residuals), *values[:first].shape))
        return np.concatenate([start, self._paths(first, residuals)], axis=1)

    def replicate(self, replications: int, generator: np.random.Generator) -> "ClosedVecx":
        """Return the model estimated on `replications` bootstrap samples from `generator`, as one batch."""
        steps = len(self.conditional.values) - max(self.conditional.form.skipped, self.lags + 1)
        samples = self.samples(resample(self.residuals, replications, generator, steps=steps))
        return fit_marginal(self.conditional.refit(samples), lags=self.lags)

    def _paths(self, first: int, residuals: Floats) -> Floats:
        drift = self.conditional.drift(first + residuals.shape[-2])[first:]
        fixed = np.hstack([drift, np.tile(self.slopes[0], (len(drift), 1))])
        impulses = (fixed + residuals) @ self.system.multiplier.T
        return simulate(self.system.coefficients, self.conditional.values[:first], impulses)


def fit_marginal(model: Vecx, *, lags: int = 1) -> ClosedVecx:
    """Close a VECX* with dx(t) = a + G(1) dz(t-1) + ... + u(t) for its exogenous x (de Waal 2013, eq. 2.2).

    Args:
        model: From `fit_vecx`, or a batch. z holds all its variables.
        lags (default 1): Of dz. With none, each exogenous variable is a random walk with drift.

    Returns:
        Both models, which together can forecast and trace shocks.
    """
    periods, variables = model.values.shape[-2:]
    if variables == model.size:
        lags = 0
    if lags < 0 or periods - 1 - lags <= 1 + lags * variables:
        raise ValueError(f"a marginal model with {lags} lags cannot be estimated from {periods} periods")
    changes = np.diff(model.values, axis=-2)
    at = model.form.fitted(periods, lags + 1) - periods
    design, outcome = regressors(changes, lags)[..., at, :], changes[..., at, model.size :]
    slopes = np.linalg.pinv(design) @ outcome
    return ClosedVecx(model, lags, slopes, outcome - design @ slopes)
