"""The smooth-transition VAR as a study: test for linearity, fit, test again, and simulate the responses."""

import numpy as np
import pandas as pd

from fci_assets.models import var
from fci_assets.models.parallel import Mapper
from fci_assets.models.var import transition
from fci_assets.models.var.linear import regressors
from fci_assets.models.var.transition import LinearityTests, Lstvar, Switch
from fci_assets.models.var.transition.linearity import ORDERS
from fci_assets.store.declaration import Table
from fci_assets.studies.lstvar import tables
from fci_assets.studies.lstvar.break_tests import break_tables
from fci_assets.studies.lstvar.settings import Lagged, Settings
from fci_assets.studies.lstvar.tables import REGIMES, SYSTEM
from fci_assets.studies.shared.long_format import long_rows
from fci_assets.studies.shared.model_errors import errors_placed_at
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.settings import THE_INDEX
from fci_assets.studies.shared.var.sample import VarSample, fit_var_sample

SHORT = "Use fewer lags or variables, or a longer sample."


def run(settings: Settings, study: RunningStudy) -> dict[Table, pd.DataFrame]:
    """Test linearity, fit the model at the chosen switch, test it, and simulate its responses."""
    named = [*settings.candidates, *settings.named_switches]
    sample = fit_var_sample(
        settings, study, settings.variables, least_lags=max((z.lag for z in named), default=1)
    )
    names, lags, mapper = sample.names, sample.model.lags, study.mapper(stages=4)
    switches = {z: Switch(names.index(z.variable), z.lag) for z in named}
    with errors_placed_at(study.place(), remedy=SHORT):
        tests = transition.linearity_tests(
            sample.values,
            lags,
            list(switches.values()) if settings.candidates else None,
            replications=settings.replications,
            seed=settings.seed,
            skip=sample.skip,
            mapper=mapper,
        )
    with errors_placed_at(study.place("min_share"), remedy="Change that share, the lags or the switch."):
        model = transition.fit_lstvar(
            sample.values,
            lags,
            _chosen(settings, switches, tests),
            min_share=settings.min_share,
            min_speed=settings.min_speed,
            max_speed=settings.max_speed,
            max_iterations=settings.max_iterations,
            skip=sample.skip,
        )
    with errors_placed_at(study.place("trim"), remedy=SHORT):
        breaks = break_tables(settings, model, sample)
    with errors_placed_at(study.place()), np.errstate(over="ignore", invalid="ignore"):
        fit = _fit(model, sample, transition.explosive_share(model, seed=settings.seed))
        wald = transition.wald_tests(
            model, replications=settings.replications, seed=settings.seed, mapper=mapper
        )
        responses = _responses(settings, model, mapper).assign(status=fit["status"].iloc[0])
    terms = ["(constant)", *(str(Lagged(name, lag)) for lag in range(1, lags + 1) for name in names)]
    return {
        **sample.tables(settings.coverage),
        **breaks,
        tables.LSTVAR_LINEARITY: _linearity(tests, names),
        tables.LSTVAR_FIT: fit,
        tables.LSTVAR_COEFFICIENTS: long_rows(
            {"regime": REGIMES, "regressor": terms, "equation": names},
            coefficient=[model.lower, model.lower + model.shift],
        ),
        tables.LSTVAR_WALD: long_rows(
            {"equation": [*names, SYSTEM]},
            statistic=wald.statistic,
            degrees_of_freedom=[*[len(terms)] * len(names), len(terms) * len(names)],
            p_value=wald.p_value,
        ),
        tables.LSTVAR_REGIMES: _regimes(model, sample),
        tables.LSTVAR_RESPONSES: responses,
    }


def _chosen(
    settings: Settings, switches: dict[Lagged, Switch], tests: LinearityTests
) -> Switch | list[Switch]:
    match settings.switch:
        case "best":
            return tests.best()
        case "best_each":
            return [tests.best(equation) for equation in range(len(settings.variables))]
        case Lagged():
            return switches[settings.switch]
        case _:
            return [switches[z] for z in settings.named_switches]


def _label(switch: Switch, names: list[str]) -> str:
    return str(Lagged(names[switch.variable], switch.lag))


def _linearity(tests: LinearityTests, names: list[str]) -> pd.DataFrame:
    return long_rows(
        {
            "switch": [_label(z, names) for z in tests.candidates],
            "expansion": ORDERS,
            "equation": [*names, SYSTEM],
        },
        test=[*["LM"] * len(names), "LR"],
        statistic=tests.statistic,
        degrees_of_freedom=tests.degrees_of_freedom.astype(int),
        p_value=tests.p_value,
        robust_p_value=tests.robust_p_value,
        asymptotic_p_value=tests.asymptotic_p_value,
    )


def _fit(model: Lstvar, sample: VarSample, explosive_share: float) -> pd.DataFrame:
    faults = {"not converged": not model.converged, "explosive": explosive_share > 0}
    own = [model.transition_of(equation) for equation in range(model.size)]
    lower_root, upper_root = model.largest_roots
    rows = {
        "equation": sample.names,
        "status": ", ".join(fault for fault, found in faults.items() if found) or "ok",
        "switch": [_label(curve.switch, sample.names) for curve in own],
        "threshold": np.where(_has_private_switch(model, sample), np.nan, [curve.threshold for curve in own]),
        "speed": [curve.speed for curve in own],
        "at_limit": pd.array([", ".join(curve.at_limit) or None for curve in own], dtype="str"),
        "upper_share": model.upper_regime.mean(axis=0),
        "rmse": np.sqrt((model.residuals**2).mean(axis=0)),
        "linear_rmse": np.sqrt((model.linear.residuals**2).mean(axis=0)),
        "converged": [curve.converged for curve in own],
        "explosive": faults["explosive"],
        "explosive_share": explosive_share,
        "lower_root": lower_root,
        "upper_root": upper_root,
    }
    return pd.DataFrame(rows)


def _has_private_switch(model: Lstvar, sample: VarSample) -> list[bool]:
    """For each equation, whether its switch is private, in which case its weights would give it away."""
    return [
        sample.names[model.transition_of(at).switch.variable] in sample.private for at in range(model.size)
    ]


def _regimes(model: Lstvar, sample: VarSample) -> pd.DataFrame:
    weights = model.weights(regressors(sample.values, sample.model.lags))
    return long_rows(
        {"month": sample.days, "equation": sample.names},
        weight=np.where(_has_private_switch(model, sample), np.nan, weights),
        regime=np.where(weights > 0.5, "upper", "lower"),
    )


def _responses(settings: Settings, model: Lstvar, mapper: Mapper) -> pd.DataFrame:
    names, sizes, horizon, seed = (
        list(settings.variables),
        settings.shock_sizes,
        settings.horizon,
        settings.seed,
    )
    indices = (name for name, formula in settings.variables.items() if THE_INDEX in formula.series)
    shock = names.index(settings.shock or next(indices, names[0]))
    each = transition.generalised_responses(
        model, shock, sizes=sizes, horizon=horizon, draws=settings.draws, seed=seed, mapper=mapper
    )
    response = transition.by_regime(each, model.upper_regime)
    draws = transition.bootstrap_responses(
        model,
        shock,
        sizes=sizes,
        horizon=horizon,
        replications=settings.band_replications,
        seed=seed,
        mapper=mapper,
    )
    lower, upper = var.bands(draws, settings.coverage)
    cumulative_lower, cumulative_upper = var.bands(draws.cumsum(axis=-2), settings.coverage)
    impact = var.generalised_impact(model.linear.covariance)[:, [shock]] * np.array(sizes)
    return long_rows(
        {"regime": REGIMES, "shock_size": sizes, "horizon": range(horizon + 1), "variable": names},
        response=response,
        lower=lower,
        upper=upper,
        cumulative=response.cumsum(axis=-2),
        cumulative_lower=cumulative_lower,
        cumulative_upper=cumulative_upper,
        linear=var.impulse_responses(model.linear.coefficients, impact, horizon).transpose(2, 0, 1),
        shock=names[shock],
    )
