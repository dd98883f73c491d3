"""Invented countries, whose exchange rates are random walks."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def country(seed, months=100):
    """Monthly levels from 1990 on."""
    shocks = np.random.default_rng(seed).normal(size=(6, months))
    inflation, cycle, rate, fci = lfilter([1], [1, -0.9], shocks[:4])
    columns = {
        "exchange_rate": (1 + seed) * np.exp(0.03 * shocks[4].cumsum()),
        "prices": 80 * np.exp((0.003 + 0.001 * inflation).cumsum()),
        "output": 90 * np.exp(0.002 * np.arange(months) + 0.01 * cycle),
        "short_rate": 5 + 0.3 * inflation + 0.2 * cycle + 0.2 * rate,
        "money": 500 * np.exp((0.005 + 0.005 * shocks[5]).cumsum()),
        "fci": fci,
    }
    return pd.DataFrame(columns, pd.period_range("1990-01", periods=months, freq="M", name="date"))
