"""Which rows must be appended so that a series' stored history takes in new files, in whatever order.

The history is the result of laying each file over the ones dated before it. A file that arrives out of
order changes what the later ones were laid over, so their rows are corrected too, by further rows.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.periods import Days

BEGINNING = date.min
"""The date of a first load without vintages, whose values count as known a lag after their periods."""


@dataclass(frozen=True)
class Layer:
    """What one file says about a series. NaN withdraws a value, and an unlisted period keeps its own."""

    known_from: date
    seen_on: date | None
    periods: Days
    values: Floats


@dataclass(frozen=True)
class Span:
    """The periods that the files already stored under one date covered."""

    seen_on: date | None
    first: date
    last: date


def changes(
    stored: pd.DataFrame, spans: dict[date, Span], layers: Sequence[Layer]
) -> tuple[pd.DataFrame, list[float]]:
    """The rows to append, and for each layer the factor that chained older periods to it.

    `stored` has known_from, period and value, in the order in which the rows take effect.
    """
    dates, periods = (stored[name].to_numpy().astype("datetime64[D]") for name in ("known_from", "period"))
    grid = np.unique(np.concatenate([periods, *(layer.periods for layer in layers)]))
    places, values = np.searchsorted(grid, periods), stored["value"].to_numpy(dtype=float)
    new = defaultdict(list)
    for position, layer in enumerate(layers):
        new[layer.known_from].append(position)
    earliest = min(new)

    as_stored, as_corrected = np.full((2, len(grid)), np.nan)
    links, rows, replayed = [1.0] * len(layers), [], 0
    for day in sorted({*new, *(day for day in spans if day > earliest)}):
        wanted = as_corrected.copy()
        upto = np.searchsorted(dates, np.datetime64(day), side="right")
        as_stored[places[replayed:upto]] = as_corrected[places[replayed:upto]] = values[replayed:upto]
        replayed, seen_on = int(upto), None
        if day == earliest:
            wanted = as_stored.copy()
        elif day in spans:
            span = spans[day]
            inside = np.flatnonzero((grid >= np.datetime64(span.first)) & (grid <= np.datetime64(span.last)))
            _lay(wanted, inside, as_stored[inside])
            seen_on = span.seen_on
        for position in new[day]:
            layer = layers[position]
            links[position] = _lay(wanted, np.searchsorted(grid, layer.periods), layer.values)
            seen_on = layer.seen_on
        differs = (wanted != as_corrected) & ~(np.isnan(wanted) & np.isnan(as_corrected))
        rows.append((day, seen_on, grid[differs], wanted[differs]))
        as_corrected = wanted

    days, seen, changed_periods, changed_values = zip(*rows, strict=True)
    counts = [len(part) for part in changed_periods]
    appended = {
        "known_from": np.repeat(np.array(days, "datetime64[D]"), counts),
        "seen_on": np.repeat(np.array(seen, "datetime64[D]"), counts),
        "period": np.concatenate(changed_periods),
        "value": np.concatenate(changed_values),
    }
    return pd.DataFrame(appended), links


def _lay(state: Floats, places: np.ndarray, values: Floats) -> float:
    """Lay values over a history, in place. If their base differs, the rest is brought onto it."""
    rest = ~np.isnan(state)
    rest[places] = False
    link = rebasing_factor(state[places], values) if rest.any() else 1.0
    state *= link
    state[places] = values
    return link


def rebasing_factor(old: Floats, new: Floats) -> float:
    """The factor by which `new` restates `old` on another base or in other units; 1 if it merely revises.

    A rebasing moves the earliest shared periods by nearly the same factor. One shared period cannot show
    that: it may as well have a slipped decimal point.
    """
    shared = (np.nan_to_num(old) != 0) & (np.nan_to_num(new) != 0)
    ratios = (new[shared] / old[shared])[:12]
    if len(ratios) < 2 or (ratios <= 0).any():
        return 1.0
    shifts = np.log(ratios)
    shift = float(np.median(shifts))
    is_rebased = abs(shift) > max(0.002, 8 * float(np.median(np.abs(shifts - shift))))
    return float(np.median(ratios)) if is_rebased else 1.0
