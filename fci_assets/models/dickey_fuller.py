"""The augmented Dickey-Fuller regression of statsmodels, on which the other unit-root tests build."""

import warnings
from typing import Any, Literal

from fci_assets.models.arrays import Floats


def dickey_fuller(values: Floats, terms: Literal["n", "c", "ct"], lags: int, *, choose: bool = False) -> Any:
    """Run `adfuller` with no deterministic terms, a constant or a trend too, and keep its regressions.

    With `choose`, `lags` is the most that AIC may choose. The lags of a rate that stands still for years can
    be collinear, which is no cause for a warning.
    """
    from statsmodels.tools.sm_exceptions import SingularMatrixWarning
    from statsmodels.tsa.stattools import adfuller

    with warnings.catch_warnings(action="ignore", category=SingularMatrixWarning):
        return adfuller(values, lags, terms, "AIC" if choose else None, regresults=True, result_object=True)
