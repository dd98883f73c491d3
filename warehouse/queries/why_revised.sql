-- The largest revisions, by cause, with the series most responsible for each.
SELECT index_id, vintage, month, revision, r.new_data, r.revised_data, reestimation,
    arg_max(series, abs(s.new_data + s.revised_data)) AS series
FROM revisions r LEFT JOIN revision_series s USING (index_id, vintage, month)
GROUP BY index_id, vintage, month, revision, r.new_data, r.revised_data, reestimation
ORDER BY abs(revision) DESC
LIMIT 10;
