"""The published macros, which answer what was known when."""

from fci_assets.store.declaration import Macro

MACROS = (
    Macro(
        "observations_as_of",
        "as_of_date",
        "The value of each series and period, as known on a date.",
        """SELECT index_id, series, frequency, period, "value", known_from, assumed FROM observations
        WHERE known_from <= CAST(as_of_date AS DATE)
          AND (known_until IS NULL OR CAST(as_of_date AS DATE) < known_until)""",
    ),
    Macro(
        "index_as_of",
        "wanted_id, as_of_date",
        "An index as its latest vintage on or before a date gave it.",
        """SELECT index_id, vintage, "month", "value", provisional FROM index_vintages
        WHERE index_id = wanted_id AND vintage = (
            SELECT max(vintage) FROM releases
            WHERE index_id = wanted_id AND status = 'standing' AND vintage <= CAST(as_of_date AS DATE))
        ORDER BY 3""",
    ),
)
