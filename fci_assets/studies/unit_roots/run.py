"""The unit-root table of the indicators (South Africa thesis, appendix A.2)."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.models.arrays import Floats
from fci_assets.models.index import unit_root_tests
from fci_assets.models.index.unit_roots import FEWEST_OBSERVATIONS
from fci_assets.models.runs import longest_run
from fci_assets.store.declaration import Table
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.tables import own_columns
from fci_assets.studies.unit_roots import tables
from fci_assets.studies.unit_roots.settings import Settings


def run(settings: Settings, study: RunningStudy) -> dict[Table, pd.DataFrame]:
    """Test each public indicator's longest unbroken run, in levels and in differences."""
    edition = study.edition
    tested = [(i.block, i.name, i.formula, i.key) for i in edition.panel.indicators]
    tested += [(tables.PURGE, name, f, f"index.purge.{name}") for name, f in study.spec.index.purge.items()]
    rows = []
    for done, (block, name, formula, key) in enumerate(tested):
        study.progress(done, len(tested))
        if edition.inputs.has(formula) and not edition.is_private(formula):
            values = edition.observed(formula, key).reindex(edition.panel.months).to_numpy()
            unbroken = values[longest_run(~np.isnan(values))]
            rows += [(block, name, *row) for row in _tests(unbroken, settings.lags)]
    if not rows:
        needed = max(FEWEST_OBSERVATIONS, 3 * (settings.lags or 0))
        raise DataError(f"{study.place()}: no public indicator has {needed} unbroken months to test.")
    return {tables.UNIT_ROOTS: pd.DataFrame(rows, columns=own_columns(tables.UNIT_ROOTS))}


def _tests(values: Floats, lags: int | None) -> Iterator[tuple[object, ...]]:
    for differences, trend in product((0, 1), (False, True)):
        series = np.diff(values, differences)
        with suppress(ValueError):  # too short, or a straight line
            for name, test in unit_root_tests(series, trend=trend, lags=lags).items():
                result = test.lags, test.statistic, test.critical[1], test.rejects_at
                yield differences, trend, name, len(series), *result
