"""What a starter spec is made of: the series that can form an index, their blocks, and the sample."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from fci_assets.errors import DataError
from fci_assets.models.arrays import Floats, Integers
from fci_assets.periods import MONTHS_IN, Frequency, month_number, month_numbers, period_ends
from fci_assets.pipeline.frequencies import LONGEST_HOLE_MONTHS, by_month
from fci_assets.pipeline.panel import FEWEST_INDEX_MONTHS, FEWEST_INDICATOR_MONTHS
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables.headings import folded
from fci_assets.wording import some

MOST_BLOCKS = 6
MOST_INDICATORS = 12
"""From one file. Its other series are offered as comments."""
_LONG_SAMPLE = 120
_ABOVE_ANY_RATE = 30


@dataclass(frozen=True, eq=False)
class Candidate:
    path: Path
    series: Series
    label: str
    """The indicator's name, which no other has."""
    is_declared: bool
    """Whether its key cannot stand in a formula, so that its source must name it by its label."""
    today: date

    @cached_property
    def _monthly(self) -> tuple[Integers, Floats]:
        """The values whose periods have ended, each in its last month."""
        series, step = self.series, MONTHS_IN[self.series.frequency]
        ends = period_ends(series.periods, series.frequency)
        known = ~np.isnan(series.values) & (ends < np.datetime64(self.today))
        if step:
            return month_numbers(ends[known]), series.values[known]
        return by_month(ends[known], series.values[known], "mean", month_number(self.today) - 1)

    @cached_property
    def grows(self) -> bool:
        """Whether it looks like a price index or a stock: positive, larger than a rate, and trending up."""
        months, values = self._monthly
        if len(months) < 4 or np.ptp(months) < 2 * FEWEST_INDEX_MONTHS or not np.ptp(values):
            return False
        positive = not (self.series.values <= 0).any() and values[-1] > _ABOVE_ANY_RATE
        return bool(positive and np.corrcoef(months, np.log(values))[0, 1] > 0.8)

    @cached_property
    def months(self) -> Integers:
        """Those in which its indicator will have a value, with short holes filled."""
        known, step = self._monthly[0], MONTHS_IN[self.series.frequency] or 1
        runs = np.split(known, np.flatnonzero(np.diff(known) > step + LONGEST_HOLE_MONTHS) + 1)
        spans = [np.arange(run[0] + 12 * self.grows, run[-1] + 1) for run in runs if len(run)]
        return np.concatenate([known[:0], *spans])

    def months_in(self, sample: range) -> Integers:
        return self.months[(self.months >= sample.start) & (self.months < sample.stop)]

    def fault(self, sample: range | None = None) -> str | None:
        """Why it cannot be an indicator, in the sample or at all."""
        months, values = self._monthly
        if sample and len(self.months) and self.months[-1] >= sample.stop:
            return "it has values after a gap in which no series has any"
        if len(self.months_in(sample) if sample else self.months) < FEWEST_INDICATOR_MONTHS:
            return f"it has fewer than {FEWEST_INDICATOR_MONTHS} months{' in the sample' if sample else ''}"
        values = values[months >= sample.start] if sample else values
        return None if len(values) and np.ptp(values) else "it never varies"


@dataclass(frozen=True)
class Starter:
    paths: list[Path]
    blocks: dict[str, list[Candidate]]
    """The first indicator of each is its anchor."""
    unused: dict[Candidate, str | None]
    """Why a series is left out, or None where there were just too many."""
    start: int


def identifier(text: str, taken: Collection[str], fallback: str) -> str:
    """Lower-case letters, digits and underscores, starting with a letter, and not among those taken."""
    plain = re.sub(r"[^a-z0-9]+", "_", folded(text).translate(_LETTERS))[:48].strip("_")
    name = base = plain if plain[:1].isalpha() else f"{fallback}_{plain}".rstrip("_")
    number = 1
    while name in taken:
        name = f"{base}_{(number := number + 1)}"
    return name


_LETTERS = str.maketrans({"ð": "d", "þ": "th", "æ": "ae", "ø": "o", "ł": "l"})


def plan(held: Mapping[Path, list[Series]], frequency: Frequency | None = None) -> Starter:
    """A block for each file, or one for all if they are many, over the latest span that they cover."""
    candidates = list(_candidates(held))
    faults = {
        c: f"it is not {frequency}" if frequency not in (None, c.series.frequency) else c.fault()
        for c in candidates
    }
    chosen: list[Candidate] = []
    for path in held:
        sound = [c for c in candidates if c.path == path and not faults[c]]
        # Live series come before discontinued ones, and long ones before short ones.
        chosen += sorted(sound, key=lambda c: (-(c.months[-1] // 12), -len(c.months)))[:MOST_INDICATORS]
    while True:
        sample = _sample(chosen, held)
        faults |= {c: c.fault(sample) for c in chosen}
        if not any(faults[c] for c in chosen):
            break
        chosen = [c for c in chosen if not faults[c]]

    blocks: dict[str, list[Candidate]] = {}
    for members in _grouped(chosen, held):
        stem = Attempt(members[0].path.name).stem if members[0].path == members[-1].path else "all"
        anchor = max(members, key=lambda c: (not c.grows, len(c.months_in(sample))))
        blocks[identifier(stem, blocks, "block")] = [anchor, *(c for c in members if c is not anchor)]
    return Starter(list(held), blocks, {c: faults[c] for c in candidates if c not in chosen}, sample.start)


def _candidates(held: Mapping[Path, list[Series]]) -> Iterator[Candidate]:
    """A label is no other series' name, since it may have to stand for one."""
    spellings = Counter(
        name for found in held.values() for s in found for name in {n.casefold() for n in (s.key, *s.aliases)}
    )
    taken, today = set(spellings), datetime.now(UTC).date()
    for path, found in held.items():
        for series in found:
            key, shared = series.key, spellings[series.key.casefold()] > 1
            label = key.casefold()
            if shared or label != identifier(key, (), "series"):
                label = identifier(f"{Attempt(path.name).stem} {key}" if shared else key, taken, "series")
            taken.add(label)
            yield Candidate(path, series, label, shared or "`" in key, today)


def _grouped(chosen: list[Candidate], paths: Collection[Path]) -> list[list[Candidate]]:
    by_file = [members for path in paths if (members := [c for c in chosen if c.path == path])]
    return by_file if len(by_file) <= MOST_BLOCKS else [chosen]


def _sample(chosen: list[Candidate], paths: Collection[Path]) -> range:
    """The latest unbroken span that is long enough. It starts when the last block does, if that leaves
    enough."""
    covered = np.unique(np.concatenate([np.empty(0, np.int64), *(c.months for c in chosen)]))
    runs = np.split(covered, np.flatnonzero(np.diff(covered) > 1) + 1)
    run = next((run for run in reversed(runs) if len(run) >= FEWEST_INDEX_MONTHS), None)
    if run is None:
        raise DataError(
            f"{some([path.name for path in paths])}: an index needs {FEWEST_INDEX_MONTHS} months in a row "
            f"of series that vary, and the most here is {max(map(len, runs))}. No spec was written."
        )
    first, stop = int(run[0]), int(run[-1]) + 1
    openings = [min(int(c.months[0]) for c in members) for members in _grouped(chosen, paths)]
    return range(max([first, *(month for month in openings if stop - month >= _LONG_SAMPLE)]), stop)
