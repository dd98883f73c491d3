"""The monthly panel of indicators: where it starts and ends, and which indicators are in it."""

from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fci_assets.errors import DataError
from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.index import Block, Composite, composite_index
from fci_assets.periods import month_label
from fci_assets.pipeline.inputs import Inputs
from fci_assets.pipeline.signal import EDGE, Evaluator
from fci_assets.spec.fields import ParsedFormula
from fci_assets.spec.model import Spec

FEWEST_INDEX_MONTHS = 24
FEWEST_INDICATOR_MONTHS = 12


class Indicator(NamedTuple):
    block: str
    name: str
    formula: ParsedFormula

    @property
    def key(self) -> str:
        return f"blocks.{self.block}.indicators.{self.name}"


@dataclass(frozen=True)
class Panel:
    start: int
    indicators: list[Indicator]
    values: Floats
    """Months by indicators."""
    state: NDArray[np.int8]
    left_out: dict[Indicator, str]
    """Indicators that have data but cannot be used, and why."""

    @property
    def end(self) -> int:
        return self.start + len(self.values) - 1

    @property
    def months(self) -> NDArray[np.int64]:
        return np.arange(self.start, self.end + 1)

    @property
    def provisional(self) -> Flags:
        return np.asarray(((self.state == EDGE) & ~np.isnan(self.values)).any(axis=1))


def build_panel(spec: Spec, inputs: Inputs, evaluator: Evaluator) -> Panel:
    indicators = [
        Indicator(block_name, name, formula)
        for block_name, block in spec.blocks.items()
        for name, formula in block.indicators.items()
        if inputs.has(formula)
    ]
    signals = [evaluator.evaluate(i.formula.tree, f"{spec.path.name}, {i.key}") for i in indicators]
    values = np.array([signal.values for signal in signals]).reshape(len(signals), evaluator.length).T
    state = np.array([signal.state for signal in signals], np.int8).reshape(values.T.shape).T
    membership = np.array([[i.block == block for block in spec.blocks] for i in indicators], float)
    rows = _sample(spec, inputs, values, state, membership.reshape(len(indicators), len(spec.blocks)))
    values, state = values[rows], state[rows]

    # An indicator that no longer reaches the last month has dropped out, and keeps only its real history.
    values[(state == EDGE) & np.isnan(values[-1])] = np.nan
    left_out = _unusable(spec, indicators, values)
    used = np.array([indicator not in left_out for indicator in indicators]) & ~np.isnan(values).all(axis=0)
    if not used.any():
        indicator, why = next(iter(left_out.items()))
        raise DataError(f"{spec.path.name}, {indicator.key}: no indicator can be used. This one {why}.")
    covered = np.flatnonzero(~np.isnan(values[:, used]).all(axis=1))
    kept, start = slice(covered[0], covered[-1] + 1), inputs.first + rows.start + int(covered[0])
    if (holes := np.flatnonzero(np.diff(covered) > 1)).size:
        month = month_label(inputs.first + rows.start + covered[holes[-1]] + 1)
        raise DataError(
            f"{spec.path.name}, index.start: no indicator has a value in {month}, and the gap is too long "
            "to fill. Start the index after it."
        )
    return Panel(start, list(compress(indicators, used)), values[kept, used], state[kept, used], left_out)


def estimate_index(spec: Spec, panel: Panel) -> Composite:
    """The composite's rows are month numbers, and its columns positions in `panel.indicators`."""
    positions = {(i.block, i.name): position for position, i in enumerate(panel.indicators)}
    blocks = {
        name: Block([at for (of, _), at in positions.items() if of == name], positions[anchor], block.sign)
        for name, block in spec.blocks.items()
        if (anchor := (name, block.anchor_name)) in positions
    }
    try:
        frame = pd.DataFrame(panel.values, pd.RangeIndex(panel.start, panel.end + 1))
        return composite_index(frame, blocks, decay=spec.index.decay)
    except ValueError as error:
        raise DataError(f"{spec.path.name}, blocks: {error}.") from None


def _sample(spec: Spec, inputs: Inputs, values: Floats, state: NDArray[np.int8], membership: Floats) -> slice:
    """By default from the first month in which every block has an indicator; to the last in which some
    block has real data for at least half of its live indicators."""
    present = ~np.isnan(values)
    live, real = present @ membership, (present & (state != EDGE)) @ membership
    ends = np.flatnonzero(((2 * real >= live) & (live > 0)).any(axis=1))
    if inputs.start is None:
        starts = np.flatnonzero((live[:, live.any(axis=0)] > 0).all(axis=1))
        if not len(starts):
            raise DataError(
                f"{spec.path.name}, index.start: the blocks have no month in common. Give a start."
            )
    first = int(starts[0]) if inputs.start is None else inputs.start - inputs.first
    months = max(0, int(ends[-1]) + 1 - first) if len(ends) else 0
    if months < FEWEST_INDEX_MONTHS:
        raise DataError(
            f"{spec.path.name}, index.start: an index needs {FEWEST_INDEX_MONTHS} months of data, and there "
            f"are {months} from {inputs.label(first)} to {inputs.label(len(values) - 1)}."
        )
    return slice(first, first + months)


def _unusable(spec: Spec, indicators: list[Indicator], values: Floats) -> dict[Indicator, str]:
    counts = (~np.isnan(values)).sum(axis=0)
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    varies = high - low > 1e-12 * np.maximum(np.abs(low), np.abs(high))
    left_out = {}
    for indicator, count, moves in zip(indicators, counts, varies, strict=True):
        if count < FEWEST_INDICATOR_MONTHS:
            left_out[indicator] = f"has fewer than {FEWEST_INDICATOR_MONTHS} months in the sample"
        elif not moves:
            left_out[indicator] = "never varies"
    anchored = {
        i.block for i in indicators if i.name == spec.blocks[i.block].anchor_name and i not in left_out
    }
    for indicator in indicators:
        if indicator.block not in anchored:
            left_out.setdefault(indicator, "is in a block whose anchor cannot be used, so it has no sign")
    return left_out
