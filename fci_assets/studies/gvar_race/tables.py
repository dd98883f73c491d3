"""The tables of a forecast race between global VARs and simpler models."""

from fci_assets.store.declaration import Column
from fci_assets.studies.shared.cointegration.tables import P_VALUE, STABLE
from fci_assets.studies.shared.data_notes import NOTES
from fci_assets.studies.shared.tables import VARIABLE, study_table

COUNTRY = Column("country", "VARCHAR", "The ISO-3 code of the country that is forecast.")
MODEL = Column("model", "VARCHAR", "A global model's name in the spec, or vecx, ar or rw.")
HORIZON = Column("horizon", "INTEGER", "Quarters ahead of the origin.")

FORECASTS = study_table(
    "gvar_race_forecasts",
    "Recursive forecasts, each from the data up to its origin.",
    (COUNTRY, VARIABLE, MODEL, Column("origin", "DATE", "The first day of the last quarter used."), HORIZON),
    Column("forecast", "DOUBLE", "In the data's units. Null if the series is private."),
    Column("actual", "DOUBLE", "The outcome. Null beyond the sample, or if the series is private."),
    STABLE,
)
SCORES = study_table(
    "gvar_race_scores",
    "How far each model's forecasts missed.",
    (COUNTRY, VARIABLE, MODEL, HORIZON),
    Column("n", "INTEGER", "The forecasts with a known outcome."),
    Column("rmse", "DOUBLE", "Their root mean squared error, in the data's units."),
)
TESTS = study_table(
    "gvar_race_tests",
    "Two-sided modified Diebold-Mariano tests of each pair of models.",
    (COUNTRY, VARIABLE, MODEL, Column("rival", "VARCHAR", "The model that it is compared with."), HORIZON),
    Column("statistic", "DOUBLE", "Negative if the model's squared errors are smaller than the rival's."),
    P_VALUE,
)

TABLES = (FORECASTS, SCORES, TESTS, NOTES)
