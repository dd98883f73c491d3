"""The owner's [[checks]]: each is one expectation of the values of a series or formula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.monitor.expectations import MOST_ROWS_SHOWN, Verdict, evaluate
from fci_assets.periods import MONTHS_IN, Frequency, first_days, month_numbers, period_label
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.evaluator import POINTWISE, REAL, Evaluator, Flagged
from fci_assets.pipeline.inputs import inputs_of, spliced
from fci_assets.pipeline.vintage import Vintage
from fci_assets.spec.checks import CHECKED_COLUMN, OwnCheck
from fci_assets.spec.fields import ParsedFormula
from fci_assets.spec.formula import Call, Name, Node, walk
from fci_assets.spec.series_options import options_of
from fci_assets.wording import listed


def check_own(edition: Edition) -> list[Verdict]:
    """Run those whose series are in use: for a release all of them, and for a study perhaps fewer."""
    used, numbered = edition.spec.used_series().keys(), enumerate(edition.spec.checks, start=1)
    return [_verdict(edition, at, check) for at, check in numbered if used >= set(check.on.series)]


def own_warnings(edition: Edition, verdicts: Sequence[Verdict]) -> list[str]:
    """Why each of the owner's checks that blocks nothing failed. The built-in one has an alert to say so."""
    own, day = {check.name for check in edition.spec.checks}, edition.vintage.as_of
    return [
        f"The check {each.name} failed as of {day}, which blocks nothing.\n{each.report}"
        for each in verdicts
        if each.name in own and not each.passed
    ]


def _verdict(edition: Edition, number: int, check: OwnCheck) -> Verdict:
    spec, vintage = edition.spec, edition.vintage
    name, critical = str(check.name), check.is_critical
    place = f"{spec.path.name}, checks[{number}], {check.on.text}"
    if unknown := [each for each in check.on.series if each not in vintage.series]:
        is_required = not all(options_of(spec, each, None).optional for each in unknown)
        problem = f"{place}: nothing of {listed(unknown)} was known on {vintage.as_of}"
        return Verdict(name, critical and is_required, [problem], 1)
    try:
        frame, frequency = _values(check.on, vintage, place)
    except DataError as error:
        return Verdict(name, critical, [str(error).removesuffix(".")], 1)
    if frame.empty:
        return Verdict(name, critical, [f"{place}: it has no values"], 1)
    try:
        [[result]] = evaluate(frame, [[check.expected]])
    except Exception as crash:
        return Verdict(name, critical, [f"{place}: the check crashed ({type(crash).__name__})"], 1)
    if result.result.get("element_count") == 0:
        return Verdict(name, critical, [f"{place}: its row_condition leaves no value to check"], 1)
    if result.success:
        return Verdict(name, critical)
    problems = _problems(check, result, frame, frequency, private=edition.is_private(check.on))
    count = max(result.result.get("unexpected_count") or 0, len(problems))
    return Verdict(name, critical, [f"{place}{problem}" for problem in problems], count)


def _problems(
    check: OwnCheck, result: Any, frame: pd.DataFrame, frequency: Frequency, *, private: bool
) -> list[str]:
    """The rest of each sentence, after its place. A private series' values are not quoted."""
    if not result.result and (causes := _exceptions(result.exception_info)):
        return [": the check crashed" + ("" if private else f" ({causes[0]})")]
    fails = f"fails {check.meaning}"
    if rows := (result.result.get("partial_unexpected_index_list") or [])[:MOST_ROWS_SHOWN]:
        shown = [
            name
            for key, name in check.expected.arguments.items()
            if key in ("column", "column_A", "column_B")
        ]
        return [
            f", {period_label(frame['period'][row].date(), frequency)}: "
            f"{'the value' if private else _quoted(frame.loc[row], shown)} {fails}"
            for row in rows
        ]
    observed = result.result.get("observed_value")
    is_quoted = isinstance(observed, int | float | np.number) and not private
    return [f": {f'{observed:g}' if is_quoted else 'it'} {fails}"]


def _quoted(row: Any, columns: list[str]) -> str:
    """The values that an expectation looked at, each under its name unless it is the formula's."""
    values = {
        name: "a missing value" if np.isnan(row[name]) else f"{row[name]:g}"
        for name in columns
        if name != "period"
    }
    return (
        listed([text if name == CHECKED_COLUMN else f"{name} = {text}" for name, text in values.items()])
        or "it"
    )


def _exceptions(info: dict[str, Any]) -> list[str]:
    """The library reports one exception flat, and several by metric."""
    reports = [info] if "exception_message" in info else info.values()
    return [" ".join(str(each["exception_message"]).split()) for each in reports if each["raised_exception"]]


def _values(formula: ParsedFormula, vintage: Vintage, place: str) -> tuple[pd.DataFrame, Frequency]:
    """From the formula's first value to its last: `period`, `value` and each series. Nothing is filled."""
    frequencies = {vintage.series[name].frequency for name in formula.series}
    is_pointwise = all(node.function in POINTWISE for node in walk(formula.tree) if isinstance(node, Call))
    frequency = frequencies.pop() if len(frequencies) == 1 and is_pointwise else None
    frame = (
        _by_period(formula, vintage, frequency, place) if frequency else _by_month(formula, vintage, place)
    )
    known = frame.index[frame[CHECKED_COLUMN].notna()]
    frame = frame.loc[known.min() : known.max()] if len(known) else frame[:0]
    return frame.assign(period=frame.index).reset_index(drop=True), frequency or "monthly"


def _by_period(formula: ParsedFormula, vintage: Vintage, frequency: Frequency, place: str) -> pd.DataFrame:
    """Arithmetic on series of one frequency keeps it, so that a month's mean hides no bad day."""
    series = [vintage.series[name] for name in formula.series]
    series = list(map(spliced, series)) if isinstance(formula.tree, Call) else series
    frame = pd.DataFrame({each.name: pd.Series(each.values, each.periods) for each in series})
    if step := MONTHS_IN[frequency]:
        first, last = month_numbers(frame.index.to_numpy()[[0, -1]])
        frame = frame.reindex(pd.DatetimeIndex(first_days(np.arange(first, last + 1, step))))
    else:
        frame = frame.dropna()
    leaves: dict[Node, Flagged] = {
        Name(name): Flagged.real(frame[name].to_numpy()) for name in formula.series
    }
    evaluator = Evaluator(leaves, len(frame), lambda at: period_label(frame.index[at].date(), frequency))
    return frame.assign(**{CHECKED_COLUMN: evaluator.evaluate(formula.tree, place).values})


def _by_month(formula: ParsedFormula, vintage: Vintage, place: str) -> pd.DataFrame:
    """As an indicator is worked out, but only in the months in which its slowest series has a value due."""
    inputs = inputs_of({place: formula}, vintage, None)
    evaluator = inputs.evaluator(vintage.last_month)
    columns = {leaf.name: values for leaf, values in evaluator.leaves.items() if isinstance(leaf, Name)}
    columns[CHECKED_COLUMN] = evaluator.evaluate(formula.tree, place)
    months = np.arange(inputs.first, vintage.last_month + 1)
    real = {name: np.where(each.state == REAL, each.values, np.nan) for name, each in columns.items()}
    slowest = max(inputs.leaves.values(), key=lambda leaf: leaf.step)
    return pd.DataFrame(real, pd.DatetimeIndex(first_days(months)))[np.isin(months, slowest.months)]
