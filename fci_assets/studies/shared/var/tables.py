"""What every study that rests on a VAR says about it."""

from fci_assets.store.declaration import Column
from fci_assets.studies.shared.tables import FORMULA, POSITION, VARIABLE, study_table

AFTER_SHOCK = Column("horizon", "INTEGER", "Months after the shock. 0 is the month of the shock.")


VAR_MODELS = study_table(
    "var_models",
    "The linear VAR behind each svar, lstvar and scenario study.",
    (),
    Column("first_month", "DATE", "The first month fitted. Its lags come before it."),
    Column("last_month", "DATE", "The last month fitted."),
    Column(
        "months", "INTEGER", "How many were fitted: none that is skipped, or has a skipped month as a lag."
    ),
    Column("lags", "INTEGER", "As given in the spec, or as its criterion chose."),
    Column("largest_root", "DOUBLE", "The largest modulus among the roots. Above 1 the VAR is explosive."),
    Column("coverage", "DOUBLE", "The probability that the study's bands are meant to cover, such as 0.68."),
)
VAR_VARIABLES = study_table(
    "var_variables",
    "The variables of each svar, lstvar and scenario study. Results are in the units of their formulas.",
    (VARIABLE,),
    POSITION,
    FORMULA,
    Column(
        "interpolated",
        "BOOLEAN",
        "Whether it uses a quarterly or annual series, which makes its monthly surprises too small.",
    ),
    Column("residual_sd", "DOUBLE", "The standard deviation of its one-month surprise in the linear VAR."),
)
