"""Each predictor's own forecasts, for many samples at once.

`dynamic_model_average` keeps only what its models add up to, and takes one sample. The bootstrap needs every
model's forecast in every draw, so here its filter is written out for an intercept and one slope.

`y` is rows by samples, and `z` rows by samples by predictors. Row t of `y` is known `horizon` rows later.
Results begin with the first forecast, in row `training - 1 + horizon`.
"""

import numpy as np

from fci_assets.models.arrays import Floats


def discounted_forecasts(
    y: Floats, z: Floats, discounts: Floats, *, horizon: int, training: int, g: float
) -> tuple[Floats, Floats]:
    """The forecasts and the log evidence known when each was made: origins by discounts by samples by predictors.

    `discounts` broadcasts to rows by discounts by samples by predictors. Row t's is used with its outcome.
    """
    x = z - z[:training].mean(axis=0)
    spread, known = (x[:training] ** 2).sum(axis=0), y[:training, :, None]
    residuals = known - known.mean(axis=0) - x[:training] * (x[:training] * known).sum(axis=0) / spread
    growth = np.broadcast_to(1 / discounts, (len(y), *discounts.shape[1:]))
    a, b, cab = np.zeros((3, discounts.shape[1], *spread.shape))
    caa, cbb = cab + g / training, cab + g / spread  # eq. 6, for a slope that is orthogonal to the intercept
    squares = cab + (residuals**2).sum(axis=0) / (training - 1)  # eq. 7

    first = training - 1 + horizon
    means, scales = np.empty((2, len(y) - first, *a.shape))
    for t in range(len(y) - horizon):
        caa, cab, cbb = caa * growth[t], cab * growth[t], cbb * growth[t]  # A.21
        ga, gb = caa + cab * x[t], cab + cbb * x[t]
        precision = 1 / (1 + ga + gb * x[t])  # A.12
        error = y[t, :, None] - a - b * x[t]  # A.14
        ka, kb = ga * precision, gb * precision  # A.17
        squares += error * error * precision  # A.16
        a, b = a + ka * error, b + kb * error  # A.18
        caa, cab, cbb = caa - ka * ga, cab - ka * gb, cbb - kb * gb  # A.19
        if (at := t + 1 - training) >= 0:
            ahead, drift = x[t + horizon], 1 + horizon * (growth[t] - 1)
            means[at] = a + b * ahead  # A.11
            scales[at] = squares * (1 + drift * (caa + ahead * (2 * cab + cbb * ahead)))

    # A.25 and A.27, less what all models share. `scales` holds n times the Student-t's squared scale.
    freedom = np.arange(training + 1.0, len(y) - 2 * horizon + 2)[:, None, None, None]
    surprise = (y[first:-horizon, None, :, None] - means[:-horizon]) ** 2 / scales[:-horizon]
    densities = np.log(scales[:-horizon]) + (freedom + 1) * np.log(1 + surprise)
    evidence = np.zeros_like(means)
    for at, density in enumerate(densities, start=horizon):
        evidence[at] = evidence[at - 1] - density / (2 * horizon)
    return means, evidence


def least_squares_forecasts(y: Floats, z: Floats, *, horizon: int, training: int) -> Floats:
    """From all the outcomes known at each origin: origins by samples by predictors."""
    x = z - z[:training].mean(axis=0)
    seen, outcome = x[:-horizon], y[:-horizon, :, None]
    count = np.arange(training, len(seen) + 1)[:, None, None]
    mx, my, mxx, mxy = (v.cumsum(axis=0)[training - 1 :] / count for v in (seen, outcome, seen**2, seen * outcome))
    forecasts: Floats = my + (mxy - mx * my) / (mxx - mx * mx) * (x[training - 1 + horizon :] - mx)
    return forecasts
