"""The index, its indicators and other formulas, as they could be read in each past month."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.models.index import Composite
from fci_assets.pipeline.evaluator import EDGE
from fci_assets.pipeline.inputs import inputs_of
from fci_assets.pipeline.panel import Panel, build_panel, estimate_index
from fci_assets.spec.fields import ParsedFormula
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.settings import THE_INDEX


def latest_readings(study: RunningStudy) -> pd.DataFrame:
    """The index and its indicators, by month number, as the vintage has them. Filled edges are left out."""
    panel = study.edition.panel
    frame = _frame(panel, study.edition.composite)
    frame.iloc[:, 1:] = frame.iloc[:, 1:].mask(panel.state == EDGE)
    return frame


def first_readings(study: RunningStudy, months: range, history_by: int | None) -> pd.DataFrame:
    """The index and its indicators, with each month as its own release could have had it.

    The series are cut at their publication lags, and the edge, any trend and the index are estimated again.
    The months before the first of `months` are those of its release, unless that comes after `history_by`.
    """
    spec, inputs = study.spec, study.edition.inputs
    rows: dict[Hashable, dict[Hashable, float]] = {}
    for month in months:
        try:
            panel = build_panel(spec, inputs, inputs.evaluator(month, origin=month))
            composite = estimate_index(spec, panel)
        except DataError:  # too little was out by then for an index
            continue
        if not rows and history_by is not None and month <= history_by:
            history = _frame(panel, composite).shift(month - panel.end)
            rows = {at: row.to_dict() for at, row in history.iterrows()}
        rows[month] = {THE_INDEX: composite.index.iloc[-1]}
        rows[month].update(zip(panel.indicators, panel.values[-1], strict=True))
    return pd.DataFrame(list(rows.values()), list(rows), dtype=float)


def first_values(study: RunningStudy, formulas: Mapping[str, ParsedFormula], months: range) -> pd.DataFrame:
    """Each formula's value in each month's release, filled if it was not out yet. The keys are places."""
    inputs = inputs_of(formulas, study.vintage, months.start if formulas else None)
    evaluators = (inputs.evaluator(month, origin=month) for month in months)
    rows = [[then.evaluate(f.tree, place).values[-1] for place, f in formulas.items()] for then in evaluators]
    return pd.DataFrame(rows, months, list(formulas), dtype=float)


def last_published(study: RunningStudy, formula: ParsedFormula, place: str, months: range) -> pd.Series:
    """In each month, the formula's newest value for an earlier month that was out by its last day."""
    inputs = inputs_of({place: formula}, study.vintage, None)
    newest = {}
    for month in range(max(months.start, inputs.first + 1), months.stop):
        flagged = inputs.evaluator(month - 1, origin=month - 1).evaluate(formula.tree, place)
        real = flagged.values[(flagged.state != EDGE) & ~np.isnan(flagged.values)]
        if len(real) and not np.isnan(flagged.values[-1]):  # an overdue series is not carried on for ever
            newest[month] = real[-1]
    return pd.Series(newest, dtype=float)


def _frame(panel: Panel, composite: Composite) -> pd.DataFrame:
    frame = pd.DataFrame(panel.values, panel.months, pd.Index(panel.indicators, tupleize_cols=False))
    frame.insert(0, THE_INDEX, composite.index)
    return frame
