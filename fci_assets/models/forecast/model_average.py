"""What dynamic model averaging gives: the average over discounts of each discount's average over models."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.forecast import discounted as field
from fci_assets.models.forecast.mixture import StudentMixture, log_t_constant


@dataclass(frozen=True)
class Groups:
    """The summaries of the groups into which the models were split, with the regressors of them all."""

    summaries: Floats
    """Groups by discounts by fields by forecasts."""
    own: Floats
    """Log evidence, mean and squared scale by discounts by models by the last forecasts."""
    common: int
    """The number of regressors that every model has."""
    predictors_of: Callable[[int, int], list[int]]
    """Of the model with a code in a group."""


class ModelAverage:
    """One row for each row of `y`, from what was known at that row. Rows before the first forecast are NaN.

    Equation numbers are those of Byrne, Korobilis and Ribeiro (2014).

    Attributes:
        discounts: Those that were averaged over.
        cumulative_log_score: The running sum of `log_score`.
        selected_discount: That of the most probable model.
        selected_log_score: The log of that model's density at the outcome.
        degrees_of_freedom: Of each model's Student-t forecast.
    """

    def __init__(
        self, groups: Groups, y: Floats, discounts: Floats, freedom: Floats, centres: Floats
    ) -> None:
        self.discounts = discounts
        self._groups, self._y, self._centres = groups, y, centres
        self._fields = groups.summaries.transpose(2, 3, 0, 1)
        self._freedom = freedom
        self._weights = _normalised(self._fields[field.EVIDENCE])  # A.30

    @cached_property
    def mean(self) -> Floats:
        """The averaged forecast (A.31)."""
        return self._rows(self._expected(self._fields[field.MEAN]))

    @cached_property
    def variance(self) -> Floats:
        """Of the mixture: noise + estimation + predictor_choice + time_variation (eq. 14)."""
        return self._rows(mixture_moments(self._fields, self._freedom)[1])

    @cached_property
    def noise(self) -> Floats:
        """The variance that would remain if the model and its coefficients were known."""
        return self._student_variance(field.NOISE)

    @cached_property
    def estimation(self) -> Floats:
        """The variance that comes from not knowing the coefficients."""
        return self._student_variance(field.ESTIMATION)

    @cached_property
    def predictor_choice(self) -> Floats:
        """The variance of the forecasts among models with the same discount."""
        between = (self._fields[field.MEAN] - self._discount_means[:, None]) ** 2
        return self._rows(self._expected(self._fields[field.DISAGREEMENT] + between))

    @cached_property
    def time_variation(self) -> Floats:
        """The variance of the forecasts among the discounts."""
        means = self._discount_means[:, None]
        return self._rows(self._expected((means - self._expected(means)[:, None, None]) ** 2))

    @cached_property
    def inclusion(self) -> Floats:
        """Rows by predictors: the probability of the models that have each."""
        included = self._fields[field.FIELDS :][self._groups.common : len(self._centres)]
        return self._rows(self._expected(included).T.clip(max=1))

    @cached_property
    def discount_probabilities(self) -> Floats:
        """Rows by discounts (A.29)."""
        return self._rows(self._weights.sum(axis=1))

    @cached_property
    def coefficients(self) -> Floats:
        """Rows by the intercept, forced columns and predictors. In a model that lacks one, it is zero."""
        coefficients = self._expected(self._fields[field.FIELDS + len(self._centres) :]).T
        coefficients[:, 0] -= coefficients @ self._centres
        return self._rows(coefficients)

    @cached_property
    def log_score(self) -> Floats:
        """The log of the mixture's density at the outcome, or NaN where that is not known."""
        joint, evidence = (logsumexp(self._fields[f], axis=(1, 2)) for f in (field.JOINT, field.EVIDENCE))
        return self._scored(joint - evidence)

    @property
    def cumulative_log_score(self) -> Floats:
        return np.where(np.isnan(self.log_score), np.nan, np.nancumsum(self.log_score))

    @cached_property
    def selected_mean(self) -> Floats:
        """The forecast of the most probable model and discount. Before any evidence, that is the first."""
        return self._rows(self._fields[field.BEST_MEAN][self._best])

    @cached_property
    def selected(self) -> Flags:
        """Rows by predictors: those that the most probable model has."""
        selected = np.zeros((len(self._y), len(self._centres) - self._groups.common), bool)
        codes = self._fields[field.BEST_CODE][self._best]
        for row, group, code in zip(selected[-len(codes) :], self._best[1], codes, strict=True):
            row[self._groups.predictors_of(group, int(code))] = True
        return selected

    @cached_property
    def selected_discount(self) -> Floats:
        return self._rows(self.discounts[self._best[2]])

    @cached_property
    def selected_log_score(self) -> Floats:
        return self._scored(self._fields[field.BEST_DENSITY][self._best])

    @property
    def degrees_of_freedom(self) -> Floats:
        return self._rows(self._freedom)

    @cached_property
    def density(self) -> StudentMixture:
        """The last row's whole forecast, with one component for each discount and model."""
        evidence, means, scales = self._groups.own[..., -1].reshape(3, -1)
        return StudentMixture(softmax(evidence, axis=-1), means, np.sqrt(scales), self._freedom[-1])

    @cached_property
    def means(self) -> Floats:
        """Rows by models by discounts: each model's own forecast (A.22). It needs `each_model=True`.

        Among all subsets, model m has predictor j if bit j of m is set.
        """
        return self._itemised(1)

    @cached_property
    def log_evidence(self) -> Floats:
        """Like `means`: each model's log probability, up to a constant in each row (A.30)."""
        return self._itemised(0)

    def _itemised(self, part: int) -> Floats:
        if self._groups.own.shape[-1] < len(self._freedom):
            raise ValueError("each model's own forecasts are kept only with each_model=True")
        return self._rows(self._groups.own[part].T)

    @cached_property
    def _discount_means(self) -> Floats:
        """A.28."""
        within = softmax(self._fields[field.EVIDENCE].transpose(0, 2, 1), axis=-1)
        means: Floats = np.einsum("tdg,tgd->td", within, self._fields[field.MEAN])
        return means

    @cached_property
    def _best(self) -> tuple[np.ndarray, ...]:
        best = self._fields[field.BEST]
        flat = best.reshape(len(best), -1).argmax(axis=1)
        return np.arange(len(best)), *np.unravel_index(flat, best.shape[1:])

    def _expected(self, values: Floats) -> Floats:
        expected: Floats = (self._weights * values).sum(axis=(-2, -1))
        return expected

    def _student_variance(self, part: int) -> Floats:
        """Eq. 14 gives squared scales, which n / (n - 2) turns into variances."""
        return self._rows(self._expected(self._fields[part]) * self._freedom / (self._freedom - 2))

    def _scored(self, densities: Floats) -> Floats:
        return np.where(np.isfinite(self._y), self._rows(densities + log_t_constant(self._freedom)), np.nan)

    def _rows(self, values: Floats) -> Floats:
        rows = np.full((len(self._y), *values.shape[1:]), np.nan)
        rows[-len(values) :] = values
        return rows


def mixture_moments(fields: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """The mean and variance, from summaries whose last two axes are the groups and the discounts."""
    weights, means = _normalised(fields[field.EVIDENCE]), fields[field.MEAN]
    mean = (weights * means).sum(axis=(-2, -1))
    within = (fields[field.NOISE] + fields[field.ESTIMATION]) * (freedom / (freedom - 2))[..., None, None]
    between = fields[field.DISAGREEMENT] + (means - mean[..., None, None]) ** 2
    return mean, (weights * (within + between)).sum(axis=(-2, -1))


def _normalised(logs: Floats) -> Floats:
    return softmax(logs.reshape(*logs.shape[:-2], -1), axis=-1).reshape(logs.shape)
