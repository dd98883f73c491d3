"""Forecasting models, the back-test that runs them, and their scores."""

from fci_assets.models.forecast.autoregression import Autoregression, autoregression
from fci_assets.models.forecast.averaging import DISCOUNTS, ModelAverage, dynamic_model_average
from fci_assets.models.forecast.backtest import ForecastTable, forecast_each
from fci_assets.models.forecast.forecasters import ar, ardl, bma, rw
from fci_assets.models.forecast.interface import LEVELS, Forecast, Forecaster, History
from fci_assets.models.forecast.scores import score_forecasts

__all__ = [
    "DISCOUNTS",
    "LEVELS",
    "Autoregression",
    "Forecast",
    "ForecastTable",
    "Forecaster",
    "History",
    "ModelAverage",
    "ar",
    "ardl",
    "autoregression",
    "bma",
    "dynamic_model_average",
    "forecast_each",
    "rw",
    "score_forecasts",
]
