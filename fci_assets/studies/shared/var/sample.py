"""From a study's settings to its VAR."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fci_assets.errors import DataError
from fci_assets.models import var
from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.var.linear import usable_rows
from fci_assets.periods import Days, first_days, month_label, month_number
from fci_assets.spec.fields import ParsedFormula
from fci_assets.store.declaration import Table
from fci_assets.studies.shared.long_format import long_rows
from fci_assets.studies.shared.model_errors import errors_placed_at
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.var.settings import VarStudy
from fci_assets.studies.shared.var.tables import VAR_MODELS, VAR_VARIABLES


@dataclass(frozen=True)
class VarSample:
    """The unbroken run of months in which every variable is known. It can run past the study's `end`."""

    formulas: Mapping[str, str]
    """By variable, its formula as it may be published."""
    private: list[str]
    interpolated: list[str]
    months: NDArray[np.int64]
    values: Floats
    skip: Flags
    """The months that the fit leaves out: those skipped, and those after `end`."""
    model: var.Var

    @property
    def names(self) -> list[str]:
        return list(self.formulas)

    @property
    def days(self) -> Days:
        """The month of each row of the regressors."""
        return first_days(self.months[self.model.lags :])

    @property
    def fitted_days(self) -> Days:
        return self.days[usable_rows(len(self.months), self.model.lags, self.skip)]

    def tables(self, coverage: float) -> dict[Table, pd.DataFrame]:
        """The rows of the two tables that describe the linear VAR."""
        model = {
            "first_month": self.fitted_days[:1],
            "last_month": self.fitted_days[-1:],
            "months": len(self.fitted_days),
            "lags": self.model.lags,
            "largest_root": float(var.largest_root(self.model.coefficients)),
            "coverage": coverage,
        }
        variables = long_rows(
            {"variable": self.names},
            position=np.arange(1, len(self.names) + 1),
            formula=list(self.formulas.values()),
            interpolated=[name in self.interpolated for name in self.names],
            residual_sd=np.sqrt(self.model.covariance.diagonal()),
        )
        return {VAR_MODELS: pd.DataFrame(model), VAR_VARIABLES: variables}


def fit_var_sample(
    settings: VarStudy, study: RunningStudy, formulas: Mapping[str, ParsedFormula], *, least_lags: int = 1
) -> VarSample:
    """Work out the variables, find their unbroken sample, choose the lags if asked, and fit the VAR."""
    data = study.monthly(formulas, settings.start, under="variables")
    end = month_number(settings.end) if settings.end else study.vintage.last_month
    data = _unbroken(data, end, study)
    months, values = data.index.to_numpy(), data.to_numpy()
    skip = months > end
    for first, last in settings.skip:
        skip |= (months >= month_number(first)) & (months <= month_number(last))
    span = f"from {month_label(months[0])} to {month_label(min(months[-1], end))}"
    for name, column in zip(formulas, values[~skip].T, strict=True):
        if len(column) > 1 and not np.ptp(column):
            raise DataError(f"{study.place('variables', name)}: it never changes {span}.")
    with errors_placed_at(study.place(), remedy=f"The variables are all known {span}."):
        lags = settings.lags
        if not isinstance(lags, int):
            lags = max(var.choose_lags(values, settings.max_lags, criterion=lags, skip=skip), least_lags)
        model = var.fit_var(values, lags, skip=skip)
    private = [name for name, formula in formulas.items() if study.is_private(formula)]
    interpolated = [name for name, formula in formulas.items() if study.is_interpolated(formula)]
    texts = {name: study.text_of(formula) for name, formula in formulas.items()}
    return VarSample(texts, private, interpolated, months, values, skip, model)


def _unbroken(data: pd.DataFrame, end: int, study: RunningStudy) -> pd.DataFrame:
    complete = data.index[data.notna().all(axis=1)]
    if not len(complete) or complete[0] > end:
        known = {name: column.dropna().index for name, column in data.items()}
        spans = [
            f"{name} {f'{month_label(at[0])} to {month_label(at[-1])}' if len(at) else 'never'}"
            for name, at in known.items()
        ]
        raise DataError(
            f"{study.place('variables')}: no month of the sample has them all ({', '.join(spans)})."
        )
    data = data.loc[complete[0] : complete[-1]]
    holes = data.index[data.isna().any(axis=1)]
    if len(holes) and holes[0] <= end:
        name = str(data.columns[data.loc[holes[0]].isna()][0])
        raise DataError(
            f"{study.place('variables', name)}: it has no value in {month_label(holes[0])}, and a VAR "
            "needs an unbroken sample. Set `start` after the gap, or `end` before it."
        )
    return data.loc[: holes[0] - 1] if len(holes) else data
