-- Each month's reading as it was first released, beside today's.
SELECT index_id, month, min(vintage) AS first_vintage, arg_min(v.value, vintage) AS first_release,
    any_value(today.value) AS today
FROM index_vintages v JOIN index_values today USING (index_id, month)
GROUP BY ALL
ORDER BY index_id, month;
