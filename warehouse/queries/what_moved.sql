-- The five indicators that moved each index most in its latest month.
SELECT index_id, month, block, indicator, move
FROM moves
QUALIFY row_number() OVER (PARTITION BY index_id ORDER BY month DESC, abs(move) DESC) <= 5
ORDER BY index_id, abs(move) DESC;
