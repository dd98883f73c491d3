"""From a spec and its observations to the panel, the index and the forecasts, as tables."""
