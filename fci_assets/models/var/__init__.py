"""Vector autoregressions: the core that every VAR shares. The models built on it are subpackages.

Throughout, `coefficients[..., l, i, j]` is the effect on variable i of variable j at lag l + 1, data run
months by variables, and responses run horizon by variable by shock. Leading axes hold a batch of models.
"""

from fci_assets.models.resampling import bands
from fci_assets.models.var.bootstrap import bootstrap_fits
from fci_assets.models.var.breaks import Breaks, Cusum, bai_perron, ols_cusum, recursive_cusum
from fci_assets.models.var.diagnostics import (
    Verdict,
    arch_test,
    autocorrelation_test,
    normality_test,
    portmanteau_test,
)
from fci_assets.models.var.dynamics import (
    generalised_impact,
    generalised_variance_shares,
    impulse_responses,
    largest_root,
    moving_average,
    roots,
    simulate,
    variance_shares,
)
from fci_assets.models.var.linear import Var, choose_lags, fit_var, lag_criteria
from fci_assets.models.var.scenarios import Scenario, conditional_forecast

__all__ = [
    "Breaks",
    "Cusum",
    "Scenario",
    "Var",
    "Verdict",
    "arch_test",
    "autocorrelation_test",
    "bai_perron",
    "bands",
    "bootstrap_fits",
    "choose_lags",
    "conditional_forecast",
    "fit_var",
    "generalised_impact",
    "generalised_variance_shares",
    "impulse_responses",
    "lag_criteria",
    "largest_root",
    "moving_average",
    "normality_test",
    "ols_cusum",
    "portmanteau_test",
    "recursive_cusum",
    "roots",
    "simulate",
    "variance_shares",
]
