"""From a vintage's named series to a `Database`, with a note on whatever had to be assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from fci_assets.errors import DataError, suggestion
from fci_assets.models.var.gvar import Database
from fci_assets.periods import MONTHS_IN, Frequency, month_numbers
from fci_assets.pipeline.inputs import spliced
from fci_assets.spec.countries import COUNTRIES, EURO_AREA, EURO_MEMBERS, MERGED_EDITION, SIZE
from fci_assets.studies.shared.common_sample import common_sample
from fci_assets.studies.shared.data_notes import DataNotes
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.world.settings import World
from fci_assets.wording import some, spans

Names = dict[tuple[str, str], str]
"""The series' name for each (country or region, variable)."""


@dataclass(frozen=True)
class LoadedWorld:
    database: Database
    edition: str
    private: frozenset[str]
    """Which of "series" and "trade" hold a private series."""


def load_world(
    world: World, study: RunningStudy, place: str, notes: DataNotes, start: str | None, end: str | None
) -> LoadedWorld:
    """Gather the countries' series, trade flows and sizes, or raise a DataError on what is missing."""
    edition, names = _edition(world, study, place, end)
    series = common_sample(
        _table(study, names, "quarterly", place), list(names.values()), place, notes, start, end
    )
    for variable in world.variables:
        lacking = [owner for owner in series.columns.unique(0) if (owner, variable) not in names]
        if len(lacking) == len(series.columns.unique(0)):
            notes.inform(f'No country has the variable "{variable}".')
        elif lacking:
            notes.inform(
                f'"{variable}" is left out for {", ".join(lacking)}, and partners\' weights are scaled up.'
            )
    pairs = {pair: ".".join(pair) for pair in permutations(world.countries, 2)}
    if absent := [pair for pair, name in pairs.items() if name not in study.vintage.series]:
        reporter = absent[0][0]
        partners = [partner for other, partner in absent if other == reporter]
        raise DataError(
            f"{place}: there are no trade flows of {reporter} with {some(partners)} (no series "
            f'"{pairs[absent[0]]}" was known on {study.vintage.as_of}). Give them, with 0 for no trade.'
        )
    flows = _table(study, pairs, "annual", place)
    _note_gaps(
        flows, world.fixed_years or (series.index[0].year - world.window + 1, series.index[-1].year), notes
    )
    merged = [
        member for group in world.members.values() for member in group if member in series.columns.unique(0)
    ]
    if unsized := [f"{member}.{SIZE}" for member in merged if f"{member}.{SIZE}" not in study.vintage.series]:
        raise DataError(f"{place}: a region's members are weighted by GDP, but there is no {some(unsized)}.")
    sizes = _table(study, {member: f"{member}.{SIZE}" for member in merged}, "annual", place)
    database = Database(
        series, flows, sizes, world.members, world.window, world.fixed_years, world.size_years
    )
    groups = {"series": names.values(), "trade": pairs.values()}
    private = (
        key for key, group in groups.items() if any(study.vintage.series[n].options.private for n in group)
    )
    return LoadedWorld(database, edition, frozenset(private))


def only_the_merged_edition(study: RunningStudy) -> bool:
    """Whether the euro area is there as one unit, and its members are not."""
    owners = {
        name.rpartition(".")[0] for name, s in study.vintage.series.items() if s.frequency == "quarterly"
    }
    return f"{MERGED_EDITION}.{EURO_AREA}" in owners and owners.isdisjoint(EURO_MEMBERS)


def _edition(world: World, study: RunningStudy, place: str, end: str | None) -> tuple[str, Names]:
    """Of the editions that have every unit, the one that runs latest, up to `end`. Plain names win a tie."""
    known = study.vintage.series
    editions = {"": _names(world, known, "")}
    if all(name != EURO_AREA or set(group) == set(EURO_MEMBERS) for name, group in world.members.items()):
        editions[MERGED_EDITION] = _names(world, known, f"{MERGED_EDITION}.")
    lacks = {edition: list(_lacking(world, names)) for edition, names in editions.items()}

    def reach(edition: str) -> pd.Period:
        last = pd.Period(str(min(known[name].periods[-1] for name in editions[edition].values())), "Q")
        return min(last, pd.Period(end, "Q")) if end else last

    if complete := [edition for edition in editions if not lacks[edition]]:
        return (best := max(complete, key=reach)), editions[best]
    if not any(editions.values()):
        raise DataError(
            f'{place}: no series such as "{world.countries[0]}.{world.variables[0]}" was known on '
            f"{study.vintage.as_of}, for any country. Give the GVAR database's workbooks, or CSVs, with "
            "--data or as sources."
        )
    absent = min(lacks.values(), key=len)
    if absent[0] in world.shared_variables:
        raise DataError(f'{place}: no series is named "{absent[0]}". Give it, or set global_variables = [].')
    nearest = "" if absent[0] in COUNTRIES else suggestion(absent[0], COUNTRIES)
    raise DataError(
        f'{place}: there are no series of {some(absent)}, such as "{absent[0]}.{world.variables[0]}". '
        f'Correct the code in the data or in "countries".{nearest}'
    )


def _names(world: World, known: Mapping[str, object], prefix: str) -> Names:
    def of(owner: str, region: str = "") -> Names:
        omitted = (*world.omit.get(owner, ()), *world.omit.get(region, ()))
        wanted = {(owner, name): f"{prefix}{owner}.{name}" for name in world.variables if name not in omitted}
        return {label: name for label, name in wanted.items() if name in known}

    names: Names = {}
    for unit in world.unit_names:
        parts = {
            label: name for member in world.members.get(unit, ()) for label, name in of(member, unit).items()
        }
        names |= parts or of(unit)
        if unit == world.dominant_unit:
            names |= {
                (unit, name): prefix + name for name in world.shared_variables if prefix + name in known
            }
    return names


def _lacking(world: World, names: Names) -> Iterator[str]:
    owners = {owner for owner, variable in names if variable in world.variables}
    for unit in world.unit_names:
        if unit not in owners:
            yield from (member for member in world.members.get(unit, (unit,)) if member not in owners)
    yield from (name for name in world.shared_variables if (world.dominant_unit, name) not in names)


def _table(study: RunningStudy, names: Mapping[Any, str], frequency: Frequency, place: str) -> pd.DataFrame:
    """The named series as columns, by consecutive quarters or years."""
    if not names:
        return pd.DataFrame()
    known = [spliced(study.vintage.series[name]) for name in names.values()]
    if odd := [series for series in known if series.frequency != frequency]:
        raise DataError(f"{place}: {odd[0].name} is {odd[0].frequency}, and must be {frequency}.")
    numbers = [month_numbers(series.periods) // MONTHS_IN[frequency] for series in known]
    first, last = min(each[0] for each in numbers), max(each[-1] for each in numbers)
    values = np.full((last - first + 1, len(known)), np.nan)
    for column, (rows, series) in enumerate(zip(numbers, known, strict=True)):
        values[rows - first, column] = series.values
    steps = np.arange(first, last + 1)
    index = pd.Index(1970 + steps) if frequency == "annual" else pd.PeriodIndex.from_ordinals(steps, freq="Q")
    return pd.DataFrame(values, index, pd.Index(list(names)))


def _note_gaps(flows: pd.DataFrame, needed: tuple[int, int], notes: DataNotes) -> None:
    if flows.index[-1] < needed[1]:
        years = spans(range(flows.index[-1] + 1, needed[1] + 1))
        notes.warn(
            f"There are no trade flows for {years}. The weights rest on those up to {flows.index[-1]}."
        )
    if flows.index[0] > needed[0]:
        notes.inform(
            f"Trade flows start in {flows.index[0]}. Years without a full window take the first one."
        )
    missing = flows[(flows.index >= needed[0]) & (flows.index <= needed[1])].isna()
    sequel = "Each mean is over the years that are there, or is the latest that could be taken."
    if (blank := missing.all(axis=1)).any():
        notes.warn(f"There are no trade flows for {spans(missing.index[blank])}. {sequel}")
    for reporter in flows.columns.unique(0):
        own = pd.DataFrame(missing.loc[~blank, reporter])
        if own.any(axis=None):
            partners, years = some(list(own.columns[own.any()])), spans(own.index[own.any(axis=1)])
            notes.warn(f"Trade flows of {reporter} with {partners} are missing in {years}. {sequel}")
