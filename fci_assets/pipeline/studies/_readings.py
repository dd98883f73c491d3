"""The index, its indicators and other formulas, as they could be read in each past month."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.models.index import Composite
from fci_assets.periods import MONTHS_IN
from fci_assets.pipeline.evaluator import EDGE
from fci_assets.pipeline.inputs import inputs_of
from fci_assets.pipeline.panel import Panel, build_panel, estimate_index
from fci_assets.pipeline.studies._context import Context
from fci_assets.spec.fields import ParsedFormula
from fci_assets.spec.studies import THE_INDEX


def latest_readings(context: Context) -> pd.DataFrame:
    """The index and its indicators, by month number, as the vintage has them. Filled edges are left out."""
    panel = context.edition.panel
    frame = _frame(panel, context.edition.composite)
    frame.iloc[:, 1:] = frame.iloc[:, 1:].mask(panel.state == EDGE)
    return frame


def first_readings(context: Context, months: range, history_by: int | None) -> pd.DataFrame:
    """The same, but each month holds the newest values that its own release could have had.

    The series are cut at their publication lags, and the edge, any trend and the index are estimated again.
    The months before the first of `months` are those of its release, unless that comes after `history_by`.
    """
    spec, inputs = context.spec, context.edition.inputs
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


def first_values(context: Context, formulas: Mapping[str, ParsedFormula], months: range) -> pd.DataFrame:
    """Each formula's value in each month's release, filled if it was not out yet. The keys are places."""
    inputs = inputs_of(formulas, context.vintage, months.start if formulas else None)
    evaluators = (inputs.evaluator(month, origin=month) for month in months)
    rows = [[then.evaluate(f.tree, place).values[-1] for place, f in formulas.items()] for then in evaluators]
    return pd.DataFrame(rows, months, list(formulas), dtype=float)


def last_published(context: Context, formula: ParsedFormula, place: str, months: range) -> pd.Series:
    """In each month, the formula's newest value for an earlier month that was out by its last day."""
    inputs = inputs_of({place: formula}, context.vintage, None)
    newest = {}
    for month in range(max(months.start, inputs.first + 1), months.stop):
        flagged = inputs.evaluator(month - 1, origin=month - 1).evaluate(formula.tree, place)
        real = flagged.values[(flagged.state != EDGE) & ~np.isnan(flagged.values)]
        if len(real) and not np.isnan(flagged.values[-1]):  # an overdue series is not carried on for ever
            newest[month] = real[-1]
    return pd.Series(newest, dtype=float)


def unknown(formula: ParsedFormula, context: Context) -> str:
    """Why the formula cannot be worked out in this vintage, or nothing."""
    lacking = [name for name in formula.series if name not in (THE_INDEX, *context.vintage.series)]
    return f"needs {lacking[0]}, of which nothing was known on {context.vintage.as_of}" if lacking else ""


def is_interpolated(formula: ParsedFormula, context: Context) -> bool:
    """Months between quarters or years are drawn towards the next value, so they give the future away."""
    known = context.vintage.series
    return any(MONTHS_IN[known[name].frequency] > 1 for name in formula.series if name in known)


def _frame(panel: Panel, composite: Composite) -> pd.DataFrame:
    frame = pd.DataFrame(panel.values, panel.months, pd.Index(panel.indicators, tupleize_cols=False))
    frame.insert(0, THE_INDEX, composite.index)
    return frame
