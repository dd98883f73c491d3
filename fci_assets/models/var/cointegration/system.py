"""Error-correction equations, and the closed system that several sets of them make.

A country with its marginal model is such a system, and so is a global VAR. Leading axes are a batch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.var.dynamics import (
    generalised_impact,
    generalised_variance_shares,
    impulse_responses,
    roots,
)

UNIT_ROOT = 1e-6
"""A root this near to one is a unit root, and a modulus must exceed one by this much to be explosive."""


@dataclass(frozen=True)
class Equations:
    """current dz(t) = alpha beta' z(t-1) + short_run[0] dz(t-1) + ..., less fixed terms and residuals."""

    current: Floats
    alpha: Floats
    beta: Floats
    short_run: Floats
    """Lags by equations by variables."""

    def linked(self, link: Floats) -> "Equations":
        """The same equations in the variables x, where z = link x (de Waal, eq. 3.5)."""
        return Equations(self.current @ link, self.alpha, link.T @ self.beta, self.short_run @ link)

    def in_levels(self) -> Floats:
        """The matrices on z(t-1), z(t-2), ... when `current` z(t) is on the left (eq. 3.4)."""
        *batch, lags, size, variables = self.short_run.shape
        levels = np.zeros((*batch, lags + 1, size, variables))
        levels[..., 0, :, :] = self.current + self.alpha @ self.beta.mT
        levels[..., :-1, :, :] += self.short_run
        levels[..., 1:, :, :] -= self.short_run
        return levels


def stack(parts: Sequence[Equations]) -> Equations:
    """One set of equations from several in the same variables (eq. 3.6)."""
    current = np.concatenate([part.current for part in parts], axis=-2)
    beta = np.concatenate([part.beta for part in parts], axis=-1)
    *batch, size, variables = current.shape
    alpha = np.zeros((*batch, size, beta.shape[-1]))
    short_run = np.zeros((*batch, max(part.short_run.shape[-3] for part in parts), size, variables))
    row = column = 0
    for part in parts:
        rows, rank = part.alpha.shape[-2:]
        alpha[..., row : row + rows, column : column + rank] = part.alpha
        short_run[..., : part.short_run.shape[-3], row : row + rows, :] = part.short_run
        row, column = row + rows, column + rank
    return Equations(current, alpha, beta, short_run)


class StationaryForm(NamedTuple):
    """s(t) = transition s(t-1) + impact u(t), and dz(t) = change s(t-1) + multiplier u(t).

    The states are the relations, then what past changes have yet to add to each equation that has lags. The
    roots are the system's, less the unit roots imposed and most of those at zero. In the global model that
    leaves about 100 states of the companion matrix's 268.
    """

    transition: Floats
    impact: Floats
    change: Floats
    equations: NDArray[np.intp]
    """For each state, an equation that it enters."""


@dataclass(frozen=True)
class System:
    """A closed error-correction model, with as many equations as variables.

    Attributes:
        equations: Their coefficients.
        covariance: Of the equations' own residuals.
        stationary_form: The same model in states that have no imposed unit root.
    """

    equations: Equations
    covariance: Floats

    @cached_property
    def multiplier(self) -> Floats:
        """What a unit residual in each equation does to each variable at once."""
        return np.asarray(np.linalg.inv(self.equations.current), dtype=float)

    @cached_property
    def coefficients(self) -> Floats:
        """Of the VAR in levels (eq. 3.7)."""
        return self.multiplier[..., None, :, :] @ self.equations.in_levels()

    def roots(self) -> NDArray[np.complex128]:
        """The largest in modulus first. There are as many unit roots as variables less relations."""
        return roots(self.coefficients)

    def responses(self, shocked: Sequence[int], horizon: int) -> Floats:
        """Return generalised responses to a standard deviation in each of the `shocked` equations.

        They run 0 to `horizon` by variables by shocks.
        """
        form, shocks = self.stationary_form, generalised_impact(self.covariance)[..., list(shocked)]
        earlier = _accumulated(form.transition, form.impact @ shocks, horizon)
        return (self.multiplier @ shocks)[..., None, :, :] + form.change[..., None, :, :] @ earlier

    def variance_shares(self, variables: Sequence[int], horizon: int) -> Floats:
        """Return generalised shares of the forecast-error variance of the `variables` at these positions.

        They run 0 to `horizon` by variables by equations.
        """
        form, rows = self.stationary_form, list(variables)
        # Transposed, the recursion gives a few variables' responses to every residual.
        states = _accumulated(form.transition.mT, form.change[..., rows, :].mT, horizon)
        earlier = states.mT @ form.impact[..., None, :, :]
        return generalised_variance_shares(self.multiplier[..., None, rows, :] + earlier, self.covariance)

    def persistence_profiles(self, horizon: int) -> Floats:
        """Return what is left of a system-wide shock in each relation (Pesaran and Shin 1996).

        The profiles run 0 to `horizon` by relations, and start at one.
        """
        form, (*batch, _, rank) = self.stationary_form, self.equations.beta.shape
        spread = form.impact @ self.covariance @ form.impact.mT
        variance = np.empty((*batch, horizon + 1, rank))
        for member in np.ndindex(*batch):  # one at a time, its two matrices stay in the processor's cache
            rows, transition = np.eye(rank, spread.shape[-1]), form.transition[member]
            for step in range(horizon + 1):
                variance[member][step] = np.vecdot(rows @ spread[member], rows)
                rows = rows @ transition
        return variance / variance[..., :1, :]

    @cached_property
    def stationary_form(self) -> StationaryForm:
        alpha, beta, short_run = self.equations.alpha, self.equations.beta, self.equations.short_run
        rank, batch_axes = alpha.shape[-1], tuple(range(alpha.ndim - 2))
        in_use = np.asarray(short_run.any(axis=(*batch_axes, -1)))
        lag, equation = np.nonzero(np.cumsum(in_use[::-1], axis=0)[::-1])
        adds = np.concatenate([beta.mT, short_run[..., lag, equation, :]], axis=-2)
        change = np.concatenate(
            [self.multiplier @ alpha, self.multiplier[..., equation] * (lag == 0)], axis=-1
        )
        transition = adds @ change
        transition[..., :rank, :rank] += np.eye(rank)
        transition[..., rank:, rank:] += (equation[:, None] == equation) & (lag[:, None] + 1 == lag)
        adjusting = np.abs(alpha).sum(axis=batch_axes).argmax(axis=0)
        return StationaryForm(
            transition, adds @ self.multiplier, change, np.concatenate([adjusting, equation])
        )

    def largest_free_root(self) -> Floats:
        """The largest modulus among the roots that were estimated, not imposed."""
        largest: Floats = np.abs(np.linalg.eigvals(self.stationary_form.transition)).max(axis=-1, initial=0.0)
        return largest

    def is_stable(self) -> Flags:
        """Whether no root is explosive: the same answer as `largest_free_root` gives, at less cost.

        A power of a matrix with a norm below one proves that no root reaches one, and a trace above the
        dimension proves that some root exceeds it. The few matrices that squaring leaves open are solved.
        """
        matrices = self.stationary_form.transition
        flat = matrices.reshape(int(np.prod(matrices.shape[:-2])), *matrices.shape[-2:])
        return np.array([_has_no_explosive_root(matrix) for matrix in flat]).reshape(matrices.shape[:-2])


def _accumulated(transition: Floats, impact: Floats, horizon: int) -> Floats:
    """At each horizon, the sum of the states' responses at the horizons before it."""
    if not impact.size:
        return np.zeros((*impact.shape[:-2], horizon + 1, *impact.shape[-2:]))
    states = impulse_responses(transition[..., None, :, :], impact, horizon)
    return np.cumsum(states, axis=-3) - states


def _has_no_explosive_root(matrix: Floats) -> bool:
    power = matrix
    for _ in range(12):
        norm = np.linalg.norm(power)
        if norm < 1:
            return True
        if not np.isfinite(norm) or abs(np.trace(power)) > 2 * len(matrix):
            return False
        power = power @ power
    return bool(np.abs(np.linalg.eigvals(matrix)).max() <= 1 + UNIT_ROOT)
