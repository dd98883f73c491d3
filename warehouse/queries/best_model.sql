-- The model with the smallest back-test error for each target and horizon, and its latest forecast.
SELECT index_id, target, horizon, model, theil_u, month, mean, q05, q95
FROM forecast_scores JOIN forecasts USING (index_id, target, model, horizon)
WHERE basis = 'backtest'
QUALIFY row_number() OVER (PARTITION BY index_id, target, horizon ORDER BY vintage DESC, rmse) = 1
ORDER BY index_id, target, horizon;
