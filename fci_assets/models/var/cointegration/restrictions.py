"""Linear restrictions on the cointegrating vectors, and maximum likelihood under them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats

_MOST_STEPS = 200
_CONVERGED = 1e-11
"""The gain in the log determinant that a further step promises."""


@dataclass(frozen=True, eq=False)
class Restrictions:
    """beta = fixed + the sum of free[j] times coefficient j. Each matrix is terms by relations."""

    fixed: Floats
    free: Floats
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        terms, rank = self.fixed.shape
        beta = self.beta(np.random.default_rng(0).normal(size=len(self.free)))
        if np.linalg.matrix_rank(beta) < rank:
            raise ValueError("one relation is a combination of the others")
        # Pesaran and Shin's (2002) rank condition: each coefficient must move the space that beta spans.
        moves = (self.free - beta @ np.linalg.pinv(beta) @ self.free).reshape(len(self.free), terms * rank)
        for count, name in enumerate(self.names, start=1):
            if np.linalg.matrix_rank(moves[:count], tol=1e-9) < count:
                raise ValueError(
                    f'the coefficient "{name}" is not identified. Each relation needs one coefficient that is '
                    "a number, and restrictions that no mixture with the others meets"
                )

    @classmethod
    def of(
        cls, terms: Sequence[str], relations: Sequence[Mapping[str, float | str | Mapping[str, float]]]
    ) -> "Restrictions":
        """From each relation's coefficients by term. A term that is left out has a zero.

        A coefficient is a number, the name of a free one, or weights on such names, with "" for a number:
        `{"ep": 1, "y": {"b": -1}, "y_star": "b"}`. `terms` names the columns of `Design.levels`.
        """
        parts = {"": np.zeros((len(terms), len(relations)))}
        for column, relation in enumerate(relations):
            for term, given in relation.items():
                if term not in terms:
                    raise ValueError(f'"{term}" is not among the terms ({", ".join(terms)})')
                named = {given: 1.0} if isinstance(given, str) else given
                for name, weight in (named if isinstance(named, Mapping) else {"": named}).items():
                    parts.setdefault(name, np.zeros_like(parts[""]))[terms.index(term), column] = weight
        fixed = parts.pop("")
        return cls(fixed, np.array(list(parts.values())).reshape(len(parts), *fixed.shape), tuple(parts))

    @property
    def overidentifying(self) -> int:
        """The degrees of freedom of the likelihood-ratio test."""
        terms, rank = self.fixed.shape
        return int(rank * (terms - rank) - len(self.free))

    def beta(self, coefficients: Floats) -> Floats:
        return self.fixed + np.tensordot(coefficients, self.free, axes=1)

    def coefficients(self, beta: Floats) -> Floats:
        """The free coefficients of a beta that meets the restrictions."""
        flat = (beta - self.fixed).reshape(*beta.shape[:-2], self.fixed.size)
        return flat @ np.linalg.pinv(self.free.reshape(len(self.free), self.fixed.size))


def restricted_beta(restrictions: Restrictions, levels: Floats, changes: Floats, starts: Floats) -> Floats:
    """The likelihood's highest point that is reached from any of `starts` (starts by batch by coefficients).

    `levels` and `changes` are cleared of the short run; any rows with their cross-products will do. Each step
    is one of scoring, with alpha and the covariance concentrated out, and is shortened until it gains.
    """
    free = levels[..., None, :, :] @ restrictions.free
    point, length = starts.copy(), np.ones(starts.shape[:-1])
    misfit, step, gain = _score(levels @ restrictions.beta(point), free, changes)
    for _ in range(_MOST_STEPS):
        if (gain * length < _CONVERGED).all():
            break
        trial = point + length[..., None] * step
        new_misfit, new_step, new_gain = _score(levels @ restrictions.beta(trial), free, changes)
        better = new_misfit < misfit
        point, step = np.where(better[..., None], trial, point), np.where(better[..., None], new_step, step)
        misfit, gain = np.where(better, new_misfit, misfit), np.where(better, new_gain, gain)
        length = np.where(better, np.minimum(2 * length, 1), length / 4)
    return restrictions.beta(np.take_along_axis(point, misfit.argmin(axis=0)[None, ..., None], axis=0)[0])


def starting_points(restrictions: Restrictions, levels: Floats, unrestricted: Floats) -> Floats:
    """The coefficients that come nearest to the unrestricted space, those that make the relations vary
    least, and the first of these scaled and reversed. The likelihood can have several peaks."""
    basis = np.linalg.qr(levels @ unrestricted).Q
    points = []
    for distance in (levels - basis @ (basis.mT @ levels), levels):
        fixed = distance @ restrictions.fixed
        free = distance[..., None, :, :] @ restrictions.free
        cross = np.einsum("...aij,...bij->...ab", free, free)
        points.append(
            -np.linalg.solve(cross, np.einsum("...aij,...ij->...a", free, fixed)[..., None])[..., 0]
        )
    return np.stack([*points, *(scale * points[0] for scale in (0.1, 5.0, -1.0, -5.0))])


def information(free: Floats, alpha: Floats, covariance: Floats) -> Floats:
    """Of the free coefficients, given what each adds to the relations (Boswijk and Doornik 2004)."""
    weight = alpha.mT @ np.linalg.solve(covariance, alpha)
    matrix: Floats = np.einsum("...aij,...bij->...ab", free @ weight[..., None, :, :], free)
    return matrix


def _score(relations: Floats, free: Floats, changes: Floats) -> tuple[Floats, Floats, Floats]:
    """The log determinant of the residuals' cross-products, the next step, and the gain that it promises."""
    basis, triangle = np.linalg.qr(relations)
    alpha = (np.linalg.pinv(triangle) @ basis.mT @ changes).mT
    residuals = changes - basis @ (basis.mT @ changes)
    covariance = residuals.mT @ residuals
    apart = free - basis[..., None, :, :] @ (basis.mT[..., None, :, :] @ free)
    slope = np.einsum("...aij,...ij->...a", apart, residuals @ np.linalg.solve(covariance, alpha))
    step = (np.linalg.pinv(information(apart, alpha, covariance), hermitian=True) @ slope[..., None])[..., 0]
    return np.linalg.slogdet(covariance).logabsdet, step, (slope * step).sum(axis=-1)
