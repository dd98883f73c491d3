-- The last value of each series that was known on the morning Lehman Brothers failed.
SELECT index_id, series, max(period) AS period, arg_max(value, period) AS value
FROM observations_as_of(DATE '2008-09-15')
GROUP BY ALL
ORDER BY index_id, series;
