"""A VECX* as tidy rows, whether it stands alone or is a unit of a global model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.var.cointegration import (
    Banded,
    RankTests,
    Vecx,
    residual_tests,
    weighted_symmetric_adf,
)
from fci_assets.models.var.cointegration.diagnostics import ExogeneityTest, summarise
from fci_assets.studies.shared.long_format import long_rows


def banded(name: str, result: Banded, scale: Floats | float = 1.0) -> dict[str, Floats]:
    """An estimate under `name` and its band, scaled, as columns for `long_rows`."""
    return {name: result.estimate * scale, "lower": result.lower * scale, "upper": result.upper * scale}


def rank_rows(tests: RankTests) -> pd.DataFrame:
    trace, largest = tests.trace, tests.max_eigenvalue
    return long_rows(
        {"rank": range(len(trace.statistic))},
        trace=trace.statistic,
        critical_95=trace.critical(0.95),
        critical_90=trace.critical(0.90),
        p_value=trace.p_value,
        max_eigenvalue=largest.statistic,
        max_eigenvalue_95=largest.critical(0.95),
        max_eigenvalue_90=largest.critical(0.90),
    )


def relation_rows(model: Vecx, terms: Sequence[str], relations: Sequence[object]) -> pd.DataFrame:
    errors = model.beta_errors()
    axes = {"term": terms, "relation": relations}
    return long_rows(axes, coefficient=model.beta, standard_error=np.where(errors > 0, errors, np.nan))


def changes(names: Sequence[str], lags: range) -> list[str]:
    """The names of the variables' changes at each lag: "d(y)", "d(y,-1)"."""
    return [f"d({name},-{lag})" if lag else f"d({name})" for lag in lags for name in names]


def coefficient_rows(
    model: Vecx, names: Sequence[str], relations: Sequence[object], fixed: Sequence[str]
) -> pd.DataFrame:
    """The short-run coefficients. `fixed` names the unrestricted deterministic terms."""
    own, foreign = names[: model.size], names[model.size :]
    regressors = [f"relation({name})" for name in relations] + list(fixed)
    regressors += changes(foreign, range(model.form.lags[1])) + changes(own, range(1, model.form.lags[0]))
    return regression_rows(model.regressors, model.design.changes, regressors, own)


def regression_rows(
    design: Floats, outcomes: Floats, regressors: Sequence[str], equations: Sequence[str]
) -> pd.DataFrame:
    fit = summarise(design, outcomes)
    axes = {"regressor": regressors, "equation": equations}
    return long_rows(axes, coefficient=fit.coefficients, standard_error=fit.standard_errors)


def diagnostic_rows(model: Vecx, names: Sequence[str]) -> pd.DataFrame:
    tests, fit = residual_tests(model), summarise(model.regressors, model.design.changes).adjusted_r2
    return long_rows(
        {"test": [*tests, "adjusted_r2"], "equation": names[: model.size]},
        statistic=np.array([*(test.statistic for test in tests.values()), fit]),
        p_value=np.array([*(test.p_value for test in tests.values()), np.nan * fit]),
    )


def exogeneity_rows(test: ExogeneityTest, names: Sequence[str]) -> pd.DataFrame:
    rows = long_rows({"variable": names}, statistic=test.statistic, p_value=test.p_value)
    return rows.assign(relations=test.degrees_of_freedom[0], degrees_of_freedom=test.degrees_of_freedom[1])


def unit_root_rows(model: Vecx, names: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {"variable": name, "form": form} | vars(weighted_symmetric_adf(series, trend=form == "trend"))
        for name, column in zip(names, model.values.T, strict=True)
        for form, series in {"trend": column, "level": column, "change": np.diff(column)}.items()
    )
