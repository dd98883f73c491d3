"""The index by the methods that are not the headline. One that fails says why, and blocks no release."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.models.index import IndexMethods, Method
from fci_assets.models.index.factor import correlations_with
from fci_assets.periods import first_days
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.panel import index_methods, with_macro
from fci_assets.spec.index import Index
from fci_assets.store.declaration import Table
from fci_assets.store.tables import index as tables
from fci_assets.wording import listed

_DESCRIPTIONS = {
    "composite": "The blocks' subindices, weighted by their current correlations with each other",
    "equal_weights": "The blocks' subindices, with equal weights",
    "pc_weights": "The blocks' subindices, weighted by their loadings on their first principal component",
    "average": "The mean of the standardised indicators",
    "pca": "The first principal component of all the indicators",
    "recursive_pca": "The first principal component of the months so far, from {first_window} months on",
    "rolling_pca": "The first principal component of the last {window} months",
    "tvp_favar": "A factor with drifting loadings and volatilities, filtered",
    "tvp_favar_smoothed": "A factor with drifting loadings and volatilities, smoothed with later months",
}


@dataclass(frozen=True)
class Variants:
    indices: pd.DataFrame
    """Month numbers by methods, the headline first."""
    failures: dict[Method, str]
    windows: dict[Method, pd.DataFrame]


def methods_of(edition: Edition) -> tuple[IndexMethods, str | None]:
    """With the macro variables if they can be had, and otherwise with the reason."""
    spec, panel = edition.spec, edition.panel
    try:
        if spec.index.purge and not panel.macro:
            panel = with_macro(spec, edition.inputs, edition.evaluator, panel)
    except DataError as error:
        return index_methods(spec, panel), str(error)
    return index_methods(spec, panel), None


def estimate_variants(edition: Edition) -> Variants:
    index = edition.spec.index
    indices, failures = {index.method: edition.composite.index}, {}
    methods, unpurged = methods_of(edition)
    for method in index.methods[1:]:
        try:
            if unpurged and index.purges(method):
                failures[method] = unpurged
            else:
                indices[method] = methods.index(method)
        except ValueError as error:
            failures[method] = f"{edition.spec.path.name}, index.variants: {error}."
    windows = {method: methods.windows(method).diagnostics for method in indices if "pca" in method}
    return Variants(pd.DataFrame(indices), failures, windows)


def rows(edition: Edition, variants: Variants) -> dict[Table, pd.DataFrame]:
    index, values = edition.spec.index, variants.indices.to_numpy()
    correlations = dict(zip(variants.indices, correlations_with(values, values[:, 0]), strict=True))
    return {
        tables.INDEX_VARIANTS: pd.DataFrame(
            {
                "method": np.repeat(variants.indices.columns, len(values)),
                "month": np.tile(first_days(edition.panel.months), values.shape[1]),
                "value": values.T.ravel(),
            }
        ),
        tables.INDEX_WINDOWS: _window_rows(variants),
        tables.INDEX_METHODS: pd.DataFrame(
            {
                "method": method,
                "headline": method == index.method,
                "description": _describe(index, method),
                "correlation": correlations.get(method),
                "failure": variants.failures.get(method),
            }
            for method in index.methods
        ),
    }


def _window_rows(variants: Variants) -> pd.DataFrame:
    if not variants.windows:
        return pd.DataFrame(columns=tables.INDEX_WINDOWS.names[1:])
    windows = pd.concat(variants.windows, names=["method", "month"]).reset_index()
    return windows.assign(month=first_days(windows["month"].to_numpy()))


def _describe(index: Index, method: Method) -> str:
    text = _DESCRIPTIONS[method.removesuffix("_purged")]
    text = text.format(window=index.window, first_window=index.first_window)
    return f"{text}, purged of {listed(list(index.purge))}." if index.purges(method) else f"{text}."
