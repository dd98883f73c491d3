"""Backward elimination of a VAR's coefficients (Eklund 2007, section 5.2)."""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import ndtri

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.index.coincident.subset import SubsetVar, System

_ROWS_PER_REGRESSOR = 3
_MOST_STEPS = 12
_SHARE_OF_MARGIN = 0.05


def eliminate(values: Floats, lags: int, *, significance: float = 0.05, shortcut: bool = True) -> SubsetVar:
    """Drop the coefficient with the smallest t statistic and estimate again, until all are significant.

    The `shortcut` reaches the same model many times sooner.
    """
    system, critical = System(values, lags), -float(ndtri(significance / 2))
    included, covariance = _first_structure(system), system.unrestricted_covariance
    while True:
        count = included.sum()
        if shortcut and count:
            covariance = _drop_clear_cases(system, included, covariance, critical)
        if included.sum() == count:
            model = system.fit(included, covariance)
            ratios = np.abs(model.estimates[included] / model.standard_errors[included])
            if not count or ratios.min() >= critical:
                return model
            included.flat[np.flatnonzero(included)[ratios.argmin()]] = False
            covariance = model.covariance


def _first_structure(system: System) -> Flags:
    """Everything or, in a short sample, each equation's constant and its most correlated lags."""
    size = system.outcome.shape[1]
    strength = np.abs(np.corrcoef(system.design[:, 1:].T, system.outcome.T)[:-size, -size:])
    ranks = np.argsort(-np.vstack([np.full(size, np.inf), strength]), axis=0, kind="stable").argsort(axis=0)
    return ranks < len(system.outcome) // _ROWS_PER_REGRESSOR


def _drop_clear_cases(system: System, included: Flags, covariance: Floats, critical: float) -> Floats:
    """Take coefficients out of `included` for as long as one inversion shows which is next.

    A drop changes the estimates' covariance matrix V by one of its columns, and steps of V times the score
    lead to the new maximum of the likelihood. V belongs to the residuals' covariance at the start, so the
    true variances lie between its diagonal times the least and the greatest eigenvalue of the present
    covariance relative to that one. A drop is made only if that leaves no doubt. Returns the covariance.
    """
    slopes, factor = system.gls(included, covariance)
    variances = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    start, places, flat = covariance, np.flatnonzero(included), slopes.reshape(-1)
    estimates, gone = flat[places], np.zeros(len(places))
    for _ in range(len(places) - 1):
        errors = np.sqrt(variances.diagonal() + gone)
        for _ in range(_MOST_STEPS):
            flat[places] = estimates
            products, covariance = system.misfit(slopes)
            score = lapack.dposv(covariance, products.T)[1].T.ravel()[places]
            step = blas.dsymv(1.0, variances, score, lower=True)
            estimates += step
            ratios = np.abs(estimates) / errors + np.where(gone, np.inf, 0)
            weakest, runner_up = ratios.argpartition(1)[:2]
            least, next_least = ratios[weakest], min(ratios[runner_up], critical)
            doubt = np.abs(step / errors).max() / _SHARE_OF_MARGIN
            if doubt < abs(next_least - least):
                break
        else:
            break
        low, high = np.sqrt(lapack.dsygv(covariance, start, jobz="N")[0][[0, -1]])
        if (least + doubt * _SHARE_OF_MARGIN) / low >= (next_least - doubt * _SHARE_OF_MARGIN) / high:
            break
        column = np.concatenate([variances[weakest, :weakest], variances[weakest:, weakest]])
        estimates -= column * (estimates[weakest] / column[weakest])
        blas.dsyr(-1 / column[weakest], column, a=variances, lower=True, overwrite_a=True)
        variances[weakest] = variances[:, weakest] = estimates[weakest] = 0
        gone[weakest], included.flat[places[weakest]] = 1, False
    return covariance
