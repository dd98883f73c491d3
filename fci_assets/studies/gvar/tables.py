"""The tables of a global VAR."""

from fci_assets.store.declaration import Column
from fci_assets.studies.shared.cointegration import tables as shared
from fci_assets.studies.shared.cointegration.tables import BAND, P_VALUE, STABLE, STATISTIC
from fci_assets.studies.shared.data_notes import NOTES
from fci_assets.studies.shared.tables import VARIABLE, study_table

UNIT = Column("unit", "VARCHAR", "A country's ISO-3 code, or a region's: EUR is the euro area.")
YEAR = Column("year", "INTEGER", "The year under whose trade weights the model is solved.")
TRADE_YEAR = Column(
    "year", "INTEGER", "The year in which the weight applies. The window of trade ends in it."
)
PARTNER = Column("partner", "VARCHAR", "The trading partner's code.")
HORIZON = Column("horizon", "INTEGER", "Quarters after the shock.")
QUARTER = Column("quarter", "DATE", "The quarter's first day.")
RELATION = Column("relation", "INTEGER", "Numbers the unit's cointegrating relations from 1.")

MODELS = study_table(
    "gvar_models",
    "One row for each global VAR.",
    (),
    Column("first_quarter", "DATE", "The first day of the data's first quarter, before lags are taken."),
    Column("last_quarter", "DATE", "The first day of the data's last quarter."),
    Column("edition", "VARCHAR", "gvar26 if the series are those of the database's 26-unit edition."),
    Column("units", "INTEGER", "The countries and regions that have a model."),
    Column("variables", "INTEGER", "The endogenous variables of all the units."),
    Column("relations", "INTEGER", "The cointegrating relations of all the units."),
    Column("focus", "VARCHAR", "The unit whose variance is decomposed, and that the report dwells on."),
    *shared.REPLICATIONS,
)
UNITS = study_table(
    "gvar_units",
    "Each unit's specification, after any ranks were lowered.",
    (UNIT,),
    Column("members", "VARCHAR", "A region's countries."),
    Column("domestic_variables", "VARCHAR", "The endogenous variables, in the model's order."),
    Column("foreign_variables", "VARCHAR", "The weakly exogenous variables."),
    *shared.LAGS,
    *shared.RANKS,
)
WEIGHTS = study_table(
    "gvar_weights",
    "The trade weights that link the units.",
    (TRADE_YEAR, UNIT, PARTNER),
    Column(
        "weight", "DOUBLE", "The partner's share in the unit's trade with other units. A year's sum to one."
    ),
)
TRADE_SHARES = study_table(
    "gvar_trade_shares",
    "The same trade between countries, before regions are formed.",
    (TRADE_YEAR, Column("country", "VARCHAR", "The reporting country's ISO-3 code."), PARTNER),
    Column("share", "DOUBLE", "The partner's share in the country's trade with the study's other countries."),
)
FOREIGN = study_table(
    "gvar_foreign_variables",
    "Each unit's trade-weighted foreign variables. Empty if a series behind them is private.",
    (UNIT, VARIABLE, QUARTER),
    Column("value", "DOUBLE", "The mean over the partners that have the variable, in the data's units."),
)
RANK_TESTS = study_table(
    "gvar_rank_tests", "Each unit's tests for cointegration.", (UNIT, shared.NULL_RANK), *shared.RANK_TESTS
)
RANK_CHANGES = study_table(
    "gvar_rank_changes",
    "Each rank that was lowered by one to make the model stable.",
    (Column("step", "INTEGER", "Orders the changes."),),
    UNIT,
    Column("rank", "INTEGER", "The unit's rank after the change."),
    Column(
        "reason", "VARCHAR", "explosive (a root above one) or persistent (a profile that does not die out)."
    ),
    YEAR,
    Column("value", "DOUBLE", "Before the change: the largest root, or the profile after 40 quarters."),
)
RELATIONS = study_table(
    "gvar_relations",
    "The cointegrating vectors, normalised on the unit's first variables. Foreign terms end in _star.",
    (UNIT, RELATION, shared.TERM),
    *shared.ESTIMATE,
)
COEFFICIENTS = study_table(
    "gvar_coefficients",
    "Each unit's error-correction equations.",
    (UNIT, shared.EQUATION, shared.REGRESSOR),
    *shared.ESTIMATE,
)
SOLUTIONS = study_table(
    "gvar_solutions",
    "The global model under each solution year's weights.",
    (YEAR,),
    Column("unit_roots", "INTEGER", "The roots within 1e-6 of one. They should be variables less relations."),
    Column("largest_root", "DOUBLE", "The largest modulus among all the roots."),
    Column("largest_free_root", "DOUBLE", "The largest modulus apart from the unit roots imposed."),
    STABLE,
    shared.STABLE_REPLICATIONS,
)
EIGENVALUES = study_table(
    "gvar_eigenvalues",
    "The roots of the global model's companion matrix.",
    (YEAR, Column("position", "INTEGER", "From 1, the largest in modulus.")),
    Column("real", "DOUBLE", "The real part."),
    Column("imaginary", "DOUBLE", "The imaginary part."),
    Column("modulus", "DOUBLE", "Above one, the root is explosive."),
)
INSTABILITY = study_table(
    "gvar_instability",
    "The units that cause a solution's explosive roots. Empty if every solution is stable.",
    (YEAR, UNIT),
    Column("share", "DOUBLE", "The unit's participation in those roots. A year's sum to one."),
)
PERSISTENCE = study_table(
    "gvar_persistence",
    "Persistence profiles. That of a true cointegrating relation falls from one to zero.",
    (YEAR, UNIT, RELATION, HORIZON),
    shared.PROFILE,
    *BAND,
)
RESPONSES = study_table(
    "gvar_responses",
    "Generalised impulse responses.",
    (YEAR, Column("shock", "VARCHAR", "The shock's name in the spec."), UNIT, VARIABLE, HORIZON),
    Column("shock_unit", "VARCHAR", "The unit that is shocked."),
    Column("shock_variable", "VARCHAR", "The variable that is shocked."),
    Column("response", "DOUBLE", "The data's units times the variable's scale: per cent, or points a year."),
    *BAND,
)
VARIANCE_SHARES = study_table(
    "gvar_variance_shares",
    "Generalised forecast-error variance decompositions of the focus unit's variables.",
    (
        *(YEAR, UNIT, VARIABLE, HORIZON),
        Column("shock_unit", "VARCHAR", "The unit whose equation is shocked."),
        Column("shock_variable", "VARCHAR", "The variable whose equation is shocked."),
    ),
    Column("share", "DOUBLE", "From 0 to 1. The shocks are correlated, so the shares need not sum to one."),
    *BAND,
)
FORECASTS = study_table(
    "gvar_forecasts",
    "Eight quarters of point forecasts, under the last quarter's weights. Empty if a series is private.",
    (UNIT, VARIABLE, QUARTER),
    Column("forecast", "DOUBLE", "In the data's units."),
    STABLE,
)
EXOGENEITY = study_table(
    "gvar_exogeneity_tests",
    "Tests that each foreign variable is weakly exogenous, in the units with a relation.",
    (UNIT, VARIABLE),
    *shared.EXOGENEITY,
)
DIAGNOSTICS = study_table(
    "gvar_diagnostics",
    "Tests on each equation's residuals.",
    (UNIT, shared.EQUATION, shared.DIAGNOSTIC),
    STATISTIC,
    P_VALUE,
)
CONSTANCY = study_table(
    "gvar_constancy_tests",
    "Tests that each equation's short-run coefficients are constant.",
    (
        UNIT,
        shared.EQUATION,
        Column("test", "VARCHAR", "pk_sup, pk_msq, or nyblom, qlr, mw, apw and their robust_ forms."),
    ),
    STATISTIC,
    Column("critical_95", "DOUBLE", "The bootstrapped 95% critical value."),
    P_VALUE,
)
UNIT_ROOTS = study_table(
    "gvar_unit_root_tests",
    "Unit-root tests of each unit's variables. Foreign ones end in _star.",
    (UNIT, VARIABLE, shared.UNIT_ROOT_FORM),
    *shared.UNIT_ROOT,
)

TABLES = (
    *(
        MODELS,
        NOTES,
        UNITS,
        WEIGHTS,
        TRADE_SHARES,
        FOREIGN,
        RANK_TESTS,
        RANK_CHANGES,
        RELATIONS,
        COEFFICIENTS,
    ),
    *(SOLUTIONS, EIGENVALUES, INSTABILITY, PERSISTENCE, RESPONSES, VARIANCE_SHARES, FORECASTS),
    *(EXOGENEITY, DIAGNOSTICS, CONSTANCY, UNIT_ROOTS),
)
