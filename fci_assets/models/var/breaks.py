"""Tests of a regression's stability: CUSUM, and Bai and Perron's (1998, 2003) multiple breaks.

`design` is rows by regressors and includes the constant. `outcomes` is rows by equations.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal, solve_triangular
from scipy.special import chdtr, chdtrc, gammaln, ndtr

from fci_assets.models.arrays import Floats
from fci_assets.models.regression import NEGLIGIBLE, triangular_factor
from fci_assets.models.var.diagnostics import Verdict, by_equation

CUSUM_5_PERCENT = 0.9479


@dataclass(frozen=True)
class Cusum:
    """The CUSUM of recursive residuals.

    Attributes:
        path: The scaled sum of recursive residuals, for the sample's last `len(path)` rows, by equation.
        bound: A stable equation's path stays within plus and minus this, with probability 0.95.
        verdict: The test of each equation.
    """

    path: Floats
    bound: Floats
    verdict: Verdict


@dataclass(frozen=True)
class Breaks:
    """One equation's breaks. A break is the number of rows before it.

    Attributes:
        partitions: The best 0, 1, 2, ... breaks.
        squared_errors: The sum for each partition.
        bic: Schwarz's criterion for each partition.
        tests: Of 0 against 1 break, 1 against 2, and so on, as far as the first that does not reject.
        sequential: The breaks that these tests find, in the order found.
        by_bic: The partition with the lowest.
    """

    partitions: list[list[int]]
    squared_errors: Floats
    bic: Floats
    tests: Verdict
    sequential: list[int]

    @property
    def by_bic(self) -> list[int]:
        return self.partitions[int(self.bic.argmin())]


def recursive_cusum(design: ArrayLike, outcomes: ArrayLike) -> Cusum:
    """Test for constant coefficients on the errors of forecasts from all the earlier rows.

    With w those n errors, each scaled to one variance, the statistic of Brown, Durbin and Evans (1975) is the
    largest of |w(1) + ... + w(t)| / (sd(w) * sqrt(n) * (1 + 2t / n)).

    Args:
        design: Rows by regressors, with the constant.
        outcomes: Rows by equations.

    Returns:
        The path, its 5% bound and the test, for each equation.
    """
    design, outcomes = np.asarray(design, dtype=float), np.asarray(outcomes, dtype=float)
    basis, width = _orthonormal(design), design.shape[1]
    first = next(
        n for n in range(width, len(basis) + 1) if np.linalg.matrix_rank(basis[:n], tol=1e-10) == width
    )
    if len(basis) - first < 2:
        raise ValueError("too few rows are left for recursive residuals")
    both = np.column_stack([basis, outcomes])
    triangle = triangular_factor(both[:first])[:width]
    errors = []
    for row in both[first:]:
        leverage = solve_triangular(triangle[:, :width], row[:width], trans="T", check_finite=False)
        errors.append((row[width:] - leverage @ triangle[:, width:]) / np.sqrt(1 + leverage @ leverage))
        triangle = triangular_factor(np.vstack([triangle, row]))[:width]
    path = np.cumsum(errors, axis=0) / (np.std(errors, axis=0, ddof=1) * np.sqrt(len(errors)))
    shape = 1 + 2 * np.arange(1, len(path) + 1) / len(path)
    x = (np.abs(path) / shape[:, None]).max(axis=0)
    # The chance that Brownian motion leaves +-x(1 + 2t). The series' first terms suffice from x = 0.3.
    crossing = 2 * (
        ndtr(-3 * x) + np.exp(-4 * x**2) * (ndtr(x) - ndtr(-5 * x)) - np.exp(-16 * x**2) * ndtr(-x)
    )
    return Cusum(path, CUSUM_5_PERCENT * shape, Verdict(x, np.where(x < 0.3, 1 - 0.1465 * x, crossing)))


def ols_cusum(design: ArrayLike, outcomes: ArrayLike) -> Verdict:
    """Test for constant coefficients on the least-squares residuals e (Ploberger and Krämer 1992).

    The statistic is the largest of |e(1) + ... + e(t)| / (s * sqrt(rows)), with s the standard error of the
    regression.

    Args:
        design: Rows by regressors, with the constant.
        outcomes: Rows by equations.

    Returns:
        The test of each equation.
    """
    from statsmodels.stats.diagnostic import breaks_cusumolsresid

    design, outcomes = np.asarray(design, dtype=float), np.asarray(outcomes, dtype=float)
    basis = _orthonormal(design)
    residuals = outcomes - basis @ (basis.T @ outcomes)
    return by_equation(breaks_cusumolsresid(column, ddof=design.shape[1]) for column in residuals.T)


def bai_perron(
    design: ArrayLike,
    outcomes: ArrayLike,
    *,
    trim: float = 0.15,
    max_breaks: int = 5,
    significance: float = 0.05,
) -> list[Breaks]:
    """Find the breaks in all of each equation's coefficients (Bai and Perron 1998, 2003).

    The breaks minimise the sum of squared errors of y(t) = x(t)' b(j) + e(t), with its own b in each segment
    j.

    Args:
        design: Rows by regressors, with the constant.
        outcomes: Rows by equations.
        trim (default 0.15): The least share of the rows in a segment.
        max_breaks (default 5): The most that are sought.
        significance (default 0.05): The level of the sequential tests.

    Returns:
        The breaks of each equation.

    Example:
        >>> y = np.random.default_rng(0).normal(size=(100, 1)) + 5 * (np.arange(100)[:, None] >= 60)
        >>> bai_perron(np.ones((100, 1)), y)[0].by_bic
        [60]
    """
    design, outcomes = np.asarray(design, dtype=float), np.asarray(outcomes, dtype=float)
    rows, width = design.shape
    shortest = int(trim * rows)
    if not width < shortest < rows / 2:
        raise ValueError(
            f"segments of {shortest} rows out of {rows} cannot test {width} coefficients for breaks"
        )
    most, found = min(max_breaks, rows // shortest - 1), []
    for misfit in _segment_misfits(design, outcomes, shortest):
        partitions = _best_partitions(misfit, most)
        errors = np.array([sum(misfit[span] for span in pairwise([0, *cuts, rows])) for cuts in partitions])
        bic = rows * (np.log(2 * np.pi * errors / rows) + 1) + np.log(rows) * (width + 1) * np.arange(
            1, most + 2
        )
        found.append(Breaks(partitions, errors, bic, *_sequential(misfit, width, most, trim, significance)))
    return found


def sup_f_p_value(statistic: float, width: int, trim: float) -> float:
    """Andrews's (1993) limit: the chance that the Wald statistic for one break ever exceeds `statistic`.

    Its root is the length of a `width`-dimensional Ornstein-Uhlenbeck process over a fixed span, so the
    chance follows from that diffusion's generator, here on 400 cells.
    The published tables watch the process at 1,000 steps, which Siegmund's shift of the barrier allows for.
    """
    span = 2 * np.log((1 - trim) / trim)
    barrier = np.sqrt(max(statistic, 0)) + 0.5826 * np.sqrt(span / (1000 * (1 - 2 * trim)))
    tail = float(chdtrc(width, barrier**2))
    if tail < 1e-10:  # too small for the eigenvalues' precision, and large enough a barrier for the expansion
        return float(tail * (2 + span * (barrier**2 - width) / 2))
    if tail > 1 - 1e-9:
        return 1.0
    edges = np.linspace(0, barrier, 401)
    below, above = chdtr(width, edges**2), chdtrc(width, edges**2)
    mass = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))
    log_density = (width - 1) * np.log(edges[1:]) - edges[1:] ** 2 / 2 - (width / 2 - 1) * np.log(2)
    flow = np.exp(log_density - gammaln(width / 2)) / (2 * edges[1])
    flow[-1] *= 2  # the absorbing edge is half a cell away
    mass, flow = mass[mass > 1e-30], flow[mass > 1e-30]
    rates, modes = eigh_tridiagonal(
        (flow + np.append(0, flow[:-1])) / mass, -flow[:-1] / np.sqrt(mass[:-1] * mass[1:])
    )
    absorbed = -np.expm1(-rates.clip(min=0) * span)
    return float(min(tail + (np.sqrt(mass) @ modes) ** 2 @ absorbed, 1))


def _orthonormal(design: Floats) -> Floats:
    return np.asarray(np.linalg.qr(design).Q, dtype=float)


def _segment_misfits(design: Floats, outcomes: Floats, shortest: int) -> Floats:
    """By equation, [i, j] is the sum of squared errors on rows i to j - 1, or infinite if too few."""
    (rows, width), basis = design.shape, _orthonormal(design)
    residuals = outcomes - basis @ (basis.T @ outcomes)
    scale = (residuals**2).sum(axis=0)
    both = np.column_stack([basis, residuals / np.sqrt(scale)])
    sums = np.cumsum(both[:, :, None] * both[:, None, :], axis=0)
    misfits = np.full((outcomes.shape[1], rows + 1, rows + 1), np.inf)
    for start in [0, *range(shortest, rows - shortest + 1)]:
        products = sums[start + shortest - 1 :] - (sums[start - 1] if start else 0)
        factor = np.linalg.cholesky(products + NEGLIGIBLE * np.eye(both.shape[1]))
        misfits[:, start, start + shortest :] = ((factor[:, width:, width:] ** 2).sum(axis=2) * scale).T
    return misfits


def _best_partitions(misfit: Floats, most: int) -> list[list[int]]:
    """Bai and Perron's (2003) dynamic programme."""
    best, last_breaks = misfit[0], []
    partitions: list[list[int]] = [[]]
    for _ in range(most):
        total = best[:, None] + misfit
        best = total.min(axis=0)
        last_breaks.append(total.argmin(axis=0))
        cuts = [len(misfit) - 1]
        for before in reversed(last_breaks):
            cuts.insert(0, int(before[cuts[0]]))
        partitions.append(cuts[:-1])
    return partitions


def _sequential(
    misfit: Floats, width: int, most: int, trim: float, significance: float
) -> tuple[Verdict, list[int]]:
    """Test each segment for one more break. The largest of l + 1 independent statistics sets the p-value."""
    cuts: list[int] = []
    statistics, p_values = [], []
    while len(cuts) < most:
        splits = []
        for start, end in pairwise([0, *sorted(cuts), len(misfit) - 1]):
            split = misfit[start] + misfit[:, end]
            if np.isfinite(least := split.min()):
                splits.append(
                    ((misfit[start, end] / least - 1) * (end - start - 2 * width), int(split.argmin()))
                )
        if not splits:
            break
        statistic, cut = max(splits)
        statistics.append(statistic)
        p_values.append(1 - (1 - sup_f_p_value(statistic, width, trim)) ** (len(cuts) + 1))
        if p_values[-1] >= significance:
            break
        cuts.append(cut)
    return Verdict(np.array(statistics), np.array(p_values)), cuts
