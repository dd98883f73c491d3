"""A global VAR: the world's data, each unit's model and tests, and the dynamics under each year's weights."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from fci_assets.models.var.cointegration import Shock, rank_tests, weak_exogeneity_test
from fci_assets.models.var.cointegration.shocks import FEWEST_REPLICATIONS
from fci_assets.models.var.cointegration.system import UNIT_ROOT
from fci_assets.models.var.gvar import (
    CONSTANCY_TESTS,
    Database,
    Gvar,
    Questions,
    bootstrap_gvar,
    constancy_tests,
    explosive_shares,
    trade_weights,
)
from fci_assets.store.declaration import Table
from fci_assets.studies.gvar import tables
from fci_assets.studies.gvar.settings import Settings
from fci_assets.studies.shared.cointegration import rows as tidy
from fci_assets.studies.shared.cointegration.rows import banded
from fci_assets.studies.shared.data_notes import NOTES, DataNotes
from fci_assets.studies.shared.long_format import concatenated, long_rows
from fci_assets.studies.shared.model_errors import errors_placed_at
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.world.database import LoadedWorld, load_world
from fci_assets.studies.shared.world.estimation import estimate
from fci_assets.wording import spans

Rows = Iterator[tuple[Table, pd.DataFrame]]
_FORECAST_QUARTERS = 8


def run(settings: Settings, study: RunningStudy) -> dict[Table, pd.DataFrame]:
    """Fit and test each unit's model, then solve the whole under each year's trade weights."""
    notes, place = DataNotes(), study.place()
    loaded = load_world(settings, study, place, notes, settings.start, settings.end)
    years, parts = _solution_years(settings, loaded.database, notes), defaultdict(list)
    with errors_placed_at(place):
        model, changes = estimate(settings, loaded.database.world(years), years, settings.seed, settings.skip)
        focus = settings.focus or settings.dominant_unit or model.world.units[0]
        for table, rows in chain(
            _data(loaded, model, years),
            _units(settings, model, notes),
            _dynamics(settings, model, years, focus, study, notes),
            _constancy(settings, model, study, notes),
        ):
            parts[table].append(rows)
    quarters = model.world.series.index
    if skipped := [str(quarter) for quarter in quarters if str(quarter) in settings.skip]:
        notes.inform(f"The equations are not fitted to {', '.join(skipped)}.")
    summary = {
        "first_quarter": quarters[0].start_time,
        "last_quarter": quarters[-1].start_time,
        "edition": loaded.edition or None,
        "units": len(model.models),
        "variables": len(model.world.labels),
        "relations": len(model.relations),
        "focus": focus,
        "replications": settings.replications,
        "coverage": settings.coverage,
    }
    parts[tables.MODELS].append(pd.DataFrame([summary]))
    parts[tables.RANK_CHANGES].append(
        pd.DataFrame({"step": n} | vars(c) for n, c in enumerate(changes, start=1))
    )
    parts[NOTES].append(notes.rows())
    return concatenated(parts)


def _solution_years(settings: Settings, database: Database, notes: DataNotes) -> list[int]:
    first, last = int(database.flows.index[0]), int(database.flows.index[-1])
    latest = min(last, database.series.index[-1].year)
    years = sorted({latest if year == "last" else year for year in settings.solution_years})
    if not settings.fixed_years and (beyond := [year for year in years if not first <= year <= last]):
        notes.warn(f"Trade flows cover {first} to {last}, so {spans(beyond)} is solved with the nearest.")
    return years


def _data(loaded: LoadedWorld, model: Gvar, years: Sequence[int]) -> Rows:
    def unstacked(frame: pd.DataFrame, index: str, columns: tuple[str, str], value: str) -> pd.DataFrame:
        periods = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
        return long_rows({index: list(periods), columns: list(frame.columns)}, **{value: frame.to_numpy()})

    if "trade" not in loaded.private:
        flows = loaded.database.average_flows(years)
        trading = flows.T.groupby(level=0).transform("sum").gt(0).all(axis=1)
        yield tables.WEIGHTS, unstacked(model.world.weights, "year", ("unit", "partner"), "weight")
        yield (
            tables.TRADE_SHARES,
            unstacked(trade_weights(flows.loc[:, trading]), "year", ("country", "partner"), "share"),
        )
    if "series" not in loaded.private:
        foreign = model.world.foreign(
            [(unit, name) for unit, names in model.foreign.items() for name in names]
        )
        yield tables.FOREIGN, unstacked(foreign, "quarter", ("unit", "variable"), "value")
        forecasts = unstacked(model.forecast(_FORECAST_QUARTERS), "quarter", ("unit", "variable"), "forecast")
        yield tables.FORECASTS, forecasts.assign(stable=bool(model.solve(model.world.years[-1]).is_stable()))


def _units(settings: Settings, model: Gvar, notes: DataNotes) -> Rows:
    world = model.world
    for unit, fit in model.models.items():
        own, foreign, relations = world.domestic(unit), model.foreign[unit], range(1, fit.rank + 1)
        names = own + [name if name in settings.shared_variables else f"{name}_star" for name in foreign]
        tests = rank_tests(fit, asymptotic=settings.critical_values == "asymptotic", seed=settings.seed)
        specification = {
            "members": " ".join(settings.members.get(unit, ())) or None,
            "domestic_variables": " ".join(own),
            "foreign_variables": " ".join(foreign),
            "lags": fit.form.lags[0],
            "foreign_lags": fit.form.lags[1],
            "tested_rank": tests.trace.rank(),
            "rank": fit.rank,
        }
        rows = {
            tables.UNITS: pd.DataFrame([specification]),
            tables.RANK_TESTS: tidy.rank_rows(tests),
            tables.RELATIONS: tidy.relation_rows(fit, [*names, "trend"], relations),
            tables.COEFFICIENTS: tidy.coefficient_rows(fit, names, relations, ["constant"]),
        }
        with notes.if_possible(f"The residual tests of {unit}"):
            rows[tables.DIAGNOSTICS] = tidy.diagnostic_rows(fit, names)
        with notes.if_possible(f"The unit-root tests of {unit}"):
            rows[tables.UNIT_ROOTS] = tidy.unit_root_rows(fit, names)
        with notes.if_possible(f"The weak-exogeneity tests of {unit}"):
            if fit.rank and foreign:
                abroad = world.foreign([(unit, name) for name in world.reachable(unit)]).to_numpy()
                rows[tables.EXOGENEITY] = tidy.exogeneity_rows(
                    weak_exogeneity_test(fit, foreign=abroad), foreign
                )
        yield from ((table, part.assign(unit=unit)) for table, part in rows.items())


def _dynamics(
    settings: Settings, model: Gvar, years: Sequence[int], focus: str, study: RunningStudy, notes: DataNotes
) -> Rows:
    labels, shocks = model.world.labels, _shocks(settings, model, focus)
    own = [label for label in labels if label[0] == focus]
    questions = Questions(years, list(shocks.values()), list(map(labels.index, own)), settings.horizon)
    results = bootstrap_gvar(
        model,
        questions,
        replications=settings.replications,
        coverage=settings.coverage,
        seed=settings.seed,
        mapper=study.mapper(),
    )
    horizons, scales = range(settings.horizon + 1), np.array([[settings.scale(name)] for _, name in labels])
    named = [(name, *labels[shock.variable]) for name, shock in shocks.items()]
    for year, result in results.items():
        system, causes = model.solve(year), explosive_shares(model, year)
        roots, kept = system.roots(), result.stable_replications
        solution = {
            "unit_roots": int((np.abs(roots - 1) < UNIT_ROOT).sum()),
            "largest_root": abs(roots[0]),
            "largest_free_root": float(system.largest_free_root()),
            "stable": causes.empty,
            "stable_replications": kept,
        }
        if settings.stabilise and not causes.empty:
            notes.warn("Lower ranks do not make the model stable, so none was lowered. Allow fewer lags.")
        if causes.empty and kept < settings.replications / 2:
            notes.warn(f"Only {kept} of {settings.replications} replications are stable in {year}.")
        rows = {
            tables.SOLUTIONS: pd.DataFrame([solution]),
            tables.EIGENVALUES: long_rows(
                {"position": range(1, len(roots) + 1)},
                real=roots.real,
                imaginary=roots.imag,
                modulus=np.abs(roots),
            ),
            tables.INSTABILITY: pd.DataFrame({"unit": causes.index, "share": causes.to_numpy()}),
            tables.PERSISTENCE: long_rows(
                {"horizon": horizons, ("unit", "relation"): model.relations},
                **banded("profile", result.persistence),
            ),
            tables.RESPONSES: long_rows(
                {
                    "horizon": horizons,
                    ("unit", "variable"): labels,
                    ("shock", "shock_unit", "shock_variable"): named,
                },
                **banded("response", result.responses, scales),
            ),
            tables.VARIANCE_SHARES: long_rows(
                {
                    "horizon": questions.share_horizons,
                    ("unit", "variable"): own,
                    ("shock_unit", "shock_variable"): labels,
                },
                **banded("share", result.variance_shares),
            ),
        }
        yield from ((table, part.assign(year=year)) for table, part in rows.items())


def _shocks(settings: Settings, model: Gvar, focus: str) -> dict[str, Shock]:
    """The spec's shocks, or one standard deviation in the dominant (or focus) unit's first variable."""
    labels, shocks = model.world.labels, {}
    for name, shock in settings.shocks.items():
        if (shock.unit, shock.variable) not in labels:
            raise ValueError(
                f'shocks.{name} is to "{shock.variable}" in {shock.unit}, which has no such series'
            )
        size = shock.size and shock.size / settings.scale(shock.variable)
        shocks[name] = Shock(labels.index((shock.unit, shock.variable)), size)
    first = next(label for label in labels if label[0] == (settings.dominant_unit or focus))
    return shocks or {"_".join(first): Shock(labels.index(first))}


def _constancy(settings: Settings, model: Gvar, study: RunningStudy, notes: DataNotes) -> Rows:
    with notes.if_possible("The tests of constant coefficients"):
        if 0 < settings.constancy_replications < FEWEST_REPLICATIONS:
            raise ValueError(f"they need at least {FEWEST_REPLICATIONS} replications")
        if settings.constancy_replications:
            tests = constancy_tests(
                model,
                replications=settings.constancy_replications,
                seed=settings.seed,
                mapper=study.mapper(),
            )
            yield (
                tables.CONSTANCY,
                long_rows({"test": CONSTANCY_TESTS, ("unit", "equation"): model.world.labels}, **vars(tests)),
            )
