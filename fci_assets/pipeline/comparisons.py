"""Each method against the spec's benchmarks (Metiu 2022, section 3.4) and its recessions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.index.episodes import area_under_roc
from fci_assets.models.index.factor import correlations_with, standardise
from fci_assets.models.runs import runs
from fci_assets.periods import first_day, first_days, month_number
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.panel import FEWEST_INDEX_MONTHS
from fci_assets.spec.fields import ParsedFormula
from fci_assets.store.declaration import Table
from fci_assets.store.tables import index as tables

HORIZONS = (0, 3, 6, 12)


def rows(edition: Edition, indices: pd.DataFrame) -> dict[Table, pd.DataFrame]:
    """`indices` has a column for each method, the headline first."""
    benchmarks, recession = _benchmarks(edition), _recession_months(edition)
    readings = {("method", str(name)): indices[name].to_numpy() for name in indices}
    readings |= {("benchmark", name): values for name, values in benchmarks.items()}
    given, start = edition.spec.index.recessions, edition.panel.start
    is_private = isinstance(given, ParsedFormula) and edition.inputs.has(given) and edition.is_private(given)
    spans = [] if is_private else runs(recession == 1)
    found = {
        tables.BENCHMARK_VALUES: _values(edition, benchmarks),
        tables.BENCHMARK_CORRELATIONS: _correlations(indices, benchmarks, start),
        tables.RECESSIONS: ((first_day(start + span[0]), first_day(start + span[-1])) for span in spans),
        tables.RECESSION_SCORES: _scores(readings, recession),
    }
    return {table: pd.DataFrame(list(each), columns=table.names[1:]) for table, each in found.items()}


def _benchmarks(edition: Edition) -> dict[str, Floats]:
    """Those that vary over enough of the index's months."""
    known = {
        name: edition.observed(formula, f"benchmarks.{name}").reindex(edition.panel.months)
        for name, formula in edition.spec.benchmarks.items()
        if edition.inputs.has(formula)
    }
    return {n: x.to_numpy() for n, x in known.items() if x.count() >= FEWEST_INDEX_MONTHS and x.nunique() > 1}


def _recession_months(edition: Edition) -> Floats:
    """1 in a recession, 0 outside, and NaN where the formula has no value yet."""
    given, months = edition.spec.index.recessions, edition.panel.months
    flags = np.zeros(len(months))
    if not isinstance(given, ParsedFormula):
        for first, last in given:
            flags[(months >= month_number(first)) & (months <= month_number(last))] = 1
    elif edition.inputs.has(given):
        values = edition.observed(given, "index.recessions").reindex(months).to_numpy()
        flags = np.where(np.isnan(values), np.nan, values > 0)
    return flags


def _values(edition: Edition, benchmarks: dict[str, Floats]) -> Iterator[tuple[object, ...]]:
    for name, values in benchmarks.items():
        if not edition.is_private(edition.spec.benchmarks[name]):
            shared = ~np.isnan(values)
            index, months = edition.composite.index.to_numpy()[shared], edition.panel.months[shared]
            scaled = index.mean() + index.std() * standardise(values[shared, None])[0][:, 0]
            yield from zip(
                [name] * len(months), first_days(months).tolist(), values[shared], scaled, strict=True
            )


def _correlations(
    indices: pd.DataFrame, benchmarks: dict[str, Floats], start: int
) -> Iterator[tuple[object, ...]]:
    ours = indices.to_numpy()
    for name, theirs in benchmarks.items():
        shared = (start + np.flatnonzero(~np.isnan(theirs))).tolist()
        levels, changes = (
            correlations_with(ours, theirs),
            correlations_with(np.diff(ours, axis=0), np.diff(theirs)),
        )
        for method, level, change in zip(indices, levels, changes, strict=True):
            yield method, name, first_day(shared[0]), first_day(shared[-1]), len(shared), level, change


def _scores(readings: dict[tuple[str, str], Floats], recession: Floats) -> Iterator[tuple[object, ...]]:
    for (kind, name), values in readings.items():
        for horizon in HORIZONS:
            earlier, later = values[: len(values) - horizon], recession[horizon:]
            known = ~np.isnan(earlier + later)
            earlier, events = earlier[known], later[known] == 1
            if events.any() and not events.all() and earlier.std():
                gap = (earlier[events].mean() - earlier[~events].mean()) / earlier.std()
                yield (
                    kind,
                    name,
                    horizon,
                    len(events),
                    int(events.sum()),
                    area_under_roc(earlier, events),
                    gap,
                )
