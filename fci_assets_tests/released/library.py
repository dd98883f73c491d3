"""The public names of `fci_assets.models`, and what some of its estimators return."""

import inspect
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fci_assets.models import forecast, index, var
from fci_assets.models.forecast import evaluation
from fci_assets.models.var import cointegration, signs, transition

RECORDED = Path(__file__).with_name("recorded.json")
PACKAGES = (
    "forecast",
    "forecast.evaluation",
    "forecast.exchange",
    "index",
    "index.coincident",
    "var",
    "var.cointegration",
    "var.gvar",
    "var.signs",
    "var.transition",
)


def public_names():
    """Each exported name and each public member of a class, with its parameters if it can be called."""
    names = {}
    for package in PACKAGES:
        module = import_module(f"fci_assets.models.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            names[f"{package}:{name}"] = _parameters(thing)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                for member in _members(thing):
                    names[f"{package}:{name}.{member}"] = _parameters(getattr(thing, member, None))
    return names


def _members(cls):
    """Fields, properties and methods."""
    fields = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    inherited = dir(tuple) if issubclass(cls, tuple) else ()
    return sorted(name for name in {*fields, *dir(cls)} if name[0] != "_" and name not in inherited)


def _parameters(thing):
    """As "lags; criterion='bic'", with a * before those that must be named. Private ones are left out."""
    is_type = getattr(thing, "_is_protocol", False) or type(thing).__module__ == "typing"
    if not callable(thing) or is_type or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return None
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "*...", "VAR_KEYWORD": "**...", "POSITIONAL_ONLY": "/"}
    return "; ".join(
        marks.get(each.kind.name, "") + each.name + _default(each.default)
        for each in inspect.signature(thing).parameters.values()
        if each.name[0] != "_"
    )


def _default(value):
    if value is inspect.Parameter.empty:
        return ""
    return "=<function>" if inspect.isfunction(value) else f"={value!r}"


def estimates():
    """Each as a flat list of numbers."""
    shocks = np.random.RandomState(0).normal(size=(120, 4))  # the generator whose stream NumPy has frozen
    cycles = lfilter([1], [1, -0.7], shocks + shocks[:, :1], axis=0)
    frame = pd.DataFrame(cycles, pd.period_range("2000-01", periods=120, freq="M"), list("abcd"))
    trend = shocks[:, 0].cumsum()
    levels = pd.DataFrame({"a": trend + shocks[:, 1], "b": trend / 2 + shocks[:, 2]})

    blocks = {"one": index.Block(("a", "b"), "a"), "two": index.Block(("c", "d"), "c")}
    composite = index.composite_index(frame, blocks, decay=0.95)
    model = var.fit_var(cycles[:, :2], 2)
    restrictions = signs.sign_restrictions(["a", "b"], {"demand": {"a": "+", "b": "+"}})
    vecx = cointegration.fit_vecx(levels, rank=1)
    average = forecast.dynamic_model_average(frame["a"], frame[["b", "c"]], discounts=(0.98, 1.0))
    accuracy = evaluation.diebold_mariano(cycles[:, 0], cycles[:, 1], horizon=3)
    linearity = transition.linearity_tests(cycles[:, :2], 1, replications=19)
    results = {
        "composite_index": composite.index.iloc[-4:],
        "correlation_weights": index.correlation_weights(frame).iloc[-1],
        "extend_by_ar": index.extend_by_ar(cycles[:, 0], 3)[-3:],
        "unit_root_tests": [
            number for test in index.unit_root_tests(trend).values() for number in (test.statistic, test.lags)
        ],
        "fit_var": model.forecast(2),
        "impulse_responses": var.impulse_responses(model.coefficients, model.cholesky, 2),
        "identify": signs.identify(model, restrictions, horizon=2, rotations=20, seed=1).impact,
        "linearity_tests": linearity.statistic,
        "fit_vecx": [vecx.log_likelihood, *vecx.eigenvalues],
        "dynamic_model_average": np.asarray(average.mean)[-3:],
        "quantile_regression": forecast.quantile_regression(cycles[:, 0], cycles[:, 1:3]),
        "diebold_mariano": [accuracy.statistic, accuracy.p_value],
    }
    return {name: np.asarray(result, dtype=float).ravel().tolist() for name, result in results.items()}
