"""Columns that the tables of the VECX* and of the global VAR share."""

from fci_assets.store.declaration import Column

EQUATION = Column("equation", "VARCHAR", "The variable whose change the equation explains.")
STATISTIC = Column("statistic", "DOUBLE", "The test statistic.")
P_VALUE = Column("p_value", "DOUBLE", "The probability of a statistic as extreme, if the null holds.")
STABLE = Column("stable", "BOOLEAN", "False if a root of the model exceeds one in modulus.")
LAGS = (
    Column("lags", "INTEGER", "Of the endogenous variables' levels: p in VARX*(p, q)."),
    Column("foreign_lags", "INTEGER", "Of the exogenous variables' levels: q in VARX*(p, q)."),
)
RANKS = (
    Column("tested_rank", "INTEGER", "The first rank that the trace test does not reject at 5%."),
    Column("rank", "INTEGER", "The number of cointegrating relations in the model."),
)
REPLICATIONS = (
    Column("replications", "INTEGER", "The bootstrap replications asked for."),
    Column("coverage", "DOUBLE", "The share of the stable replications that a band holds."),
)
STABLE_REPLICATIONS = Column(
    "stable_replications", "INTEGER", "The replications with no explosive root, which make the bands."
)
BAND = (
    Column("lower", "DOUBLE", "The bootstrap band's lower end. Null with fewer than 20 stable replications."),
    Column("upper", "DOUBLE", "The bootstrap band's upper end."),
)
PROFILE = Column(
    "profile", "DOUBLE", "The variance that a system-wide shock adds to the relation, over that on impact."
)
NULL_RANK = Column("rank", "INTEGER", "The null: there are at most this many cointegrating relations.")
RANK_TESTS = (
    Column("trace", "DOUBLE", "The trace statistic."),
    Column("critical_95", "DOUBLE", "The trace statistic's simulated 95% critical value."),
    Column("critical_90", "DOUBLE", "The trace statistic's simulated 90% critical value."),
    Column("p_value", "DOUBLE", "The trace statistic's simulated p-value."),
    Column("max_eigenvalue", "DOUBLE", "The maximum-eigenvalue statistic."),
    Column("max_eigenvalue_95", "DOUBLE", "Its simulated 95% critical value."),
    Column("max_eigenvalue_90", "DOUBLE", "Its simulated 90% critical value."),
)
TERM = Column("term", "VARCHAR", "A variable, a break, the trend or the constant.")
REGRESSOR = Column(
    "regressor",
    "VARCHAR",
    "A deterministic term, a relation's last value, or a change: d(y), or d(y,-1) a period before.",
)
ESTIMATE = (
    Column("coefficient", "DOUBLE", "The estimate, in the data's own units."),
    Column("standard_error", "DOUBLE", "Asymptotic. Null for a coefficient that is fixed."),
)
DIAGNOSTIC = Column(
    "test",
    "VARCHAR",
    "serial_correlation (F, four lags), functional_form, normality, heteroscedasticity, or adjusted_r2.",
)
UNIT_ROOT_FORM = Column("form", "VARCHAR", "trend or level (the series, less its trend or mean), or change.")
UNIT_ROOT = (
    Column("lags", "INTEGER", "The lagged changes in the regression, by AIC."),
    Column("statistic", "DOUBLE", "The weighted-symmetric Dickey-Fuller statistic."),
    Column("critical_05", "DOUBLE", "A statistic below this simulated value rejects a unit root at 5%."),
    P_VALUE,
)
EXOGENEITY = (
    Column("statistic", "DOUBLE", "F, for the null that the relations do not explain the variable's change."),
    Column("relations", "INTEGER", "The numerator's degrees of freedom."),
    Column("degrees_of_freedom", "INTEGER", "The denominator's degrees of freedom."),
    P_VALUE,
)
