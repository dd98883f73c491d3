"""The predictive-power statistics as one would first write them. It shares no code with the package."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS


def statistics(changes, predictor, horizon, first, max_lags):
    """Wald, MSE-T, MSE-F, ENC-T and ENC-NEW, for forecasts from position `first` on."""
    dy, x = pd.Series(changes), pd.Series(predictor)
    z = dy.rolling(horizon).sum().shift(-horizon).to_numpy()
    own, theirs = (np.column_stack([s.shift(lag) for lag in range(max_lags)]) for s in (dy, x))

    def design(q1, q2):
        return np.column_stack([np.ones(len(z)), own[:, :q1], theirs[:, :q2]])

    def model(regressors, origin):
        known = slice(max_lags - 1, origin - horizon + 1)
        return OLS(z[known], regressors[known])

    def errors(regressors):
        origins = range(first, len(z) - horizon)
        return np.array([z[t] - model(regressors, t).fit().params @ regressors[t] for t in origins])

    orders = [(q1, q2) for q1 in range(max_lags + 1) for q2 in range(1, max_lags + 1)]
    q1, q2 = min(orders, key=lambda order: model(design(*order), first).fit().aic)
    hac = {"cov_type": "HAC", "cov_kwds": {"maxlags": int(1.5 * horizon) if horizon > 1 else 0}}
    wald = model(design(q1, q2), len(z) - 1).fit(**hac).wald_test(np.eye(1 + q1 + q2)[-q2:], scalar=True)
    u0, u1 = errors(design(q1, 0)), errors(design(q1, q2))
    found = [float(wald.statistic)]
    for terms in (u0**2 - u1**2, u0 * (u0 - u1)):
        found += [OLS(terms, np.ones(len(terms))).fit(**hac).tvalues[0], terms.sum() / np.mean(u1**2)]
    return found
