-- Each index's latest reading, its change on the month, and the share of months that were looser.
SELECT index_id, month, value,
    value - lag(value) OVER (PARTITION BY index_id ORDER BY month) AS change,
    percent_rank() OVER (PARTITION BY index_id ORDER BY value) AS percentile,
    provisional
FROM index_values
QUALIFY month = max(month) OVER (PARTITION BY index_id)
ORDER BY index_id;
