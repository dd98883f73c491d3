"""Error-correction equations, and the closed system that several sets of them make.

A country with its marginal model is such a system, and so is a global VAR. Leading axes are a batch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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


@dataclass(frozen=True)
class System:
    """As many equations as variables, with the covariance of the equations' own residuals."""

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

    def select(self, members: Flags) -> "System":
        """Some members of a batch."""
        parts = self.equations.current, self.equations.alpha, self.equations.beta, self.equations.short_run
        chosen = System(Equations(*(part[members] for part in parts)), self.covariance[members])
        vars(chosen)["multiplier"] = self.multiplier[members]
        return chosen

    def roots(self) -> NDArray[np.complex128]:
        """The largest in modulus first. There are as many unit roots as variables less relations."""
        return roots(self.coefficients)

    def responses(self, shocked: Sequence[int], horizon: int) -> Floats:
        """Generalised responses, horizon by variable by shock, to a standard deviation in some equations."""
        impact = self.multiplier @ generalised_impact(self.covariance)[..., list(shocked)]
        return impulse_responses(self.coefficients, impact, horizon)

    def variance_shares(self, variables: Sequence[int], horizon: int) -> Floats:
        """Generalised shares of some variables' forecast-error variance, horizon by variable by equation."""
        chosen = np.eye(self.covariance.shape[-1])[:, list(variables)]
        return generalised_variance_shares(self._moving_average(chosen, horizon), self.covariance)

    def persistence_profiles(self, horizon: int) -> Floats:
        """Horizon by relation: what is left of a system-wide shock (Pesaran and Shin 1996). Starts at one."""
        paths = self._moving_average(self.equations.beta, horizon)
        variance = (paths @ self.covariance[..., None, :, :] * paths).sum(axis=-1)
        profiles: Floats = variance / variance[..., :1, :]
        return profiles

    def stationary_form(self) -> tuple[Floats, NDArray[np.intp]]:
        """A matrix whose roots are the system's, less the unit roots imposed and most of those at zero.

        Its states are the relations, then what past changes have yet to add to each equation with lags.
        Also returns the equation that each state belongs to.
        """
        alpha, beta, short_run = self.equations.alpha, self.equations.beta, self.equations.short_run
        *batch, _, size, _ = short_run.shape
        rank, batch_axes = alpha.shape[-1], tuple(range(len(batch)))
        in_use = np.asarray(short_run.any(axis=(*batch_axes, -1)))
        lag, equation = np.nonzero(np.cumsum(in_use[::-1], axis=0)[::-1])
        pending = self.multiplier[..., equation] * (lag == 0)
        change = np.concatenate([self.multiplier @ alpha, pending], axis=-1)
        matrix = np.concatenate([beta.mT, short_run[..., lag, equation, :]], axis=-2) @ change
        matrix[..., :rank, :rank] += np.eye(rank)
        matrix[..., rank:, rank:] += (equation[:, None] == equation) & (lag[:, None] + 1 == lag)
        adjusting = np.abs(alpha).sum(axis=batch_axes).reshape(size, rank).argmax(axis=0)
        return matrix, np.concatenate([adjusting, equation])

    def largest_free_root(self) -> Floats:
        """The largest modulus among the roots that were estimated, not imposed."""
        largest: Floats = np.abs(np.linalg.eigvals(self.stationary_form()[0])).max(axis=-1, initial=0.0)
        return largest

    def is_stable(self) -> Flags:
        """Whether no root is explosive: the same answer as `largest_free_root` gives, at less cost.

        A power of a matrix with a norm below one proves that no root reaches one, and a trace above the
        dimension proves that some root exceeds it. The few matrices that squaring leaves open are solved.
        """
        matrices = self.stationary_form()[0]
        flat = matrices.reshape(int(np.prod(matrices.shape[:-2])), *matrices.shape[-2:])
        return np.array([_has_no_explosive_root(matrix) for matrix in flat]).reshape(matrices.shape[:-2])

    def _moving_average(self, combinations: Floats, horizon: int) -> Floats:
        """The responses of a few combinations of variables to unit residuals, by the transposed recursion."""
        paths = impulse_responses(self.coefficients.mT, combinations, horizon).mT
        return paths @ self.multiplier[..., None, :, :]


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
