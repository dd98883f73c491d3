"""Why data that an owner has just put in a file are not in the release."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from fci_assets.periods import first_day, month_label, month_numbers
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.vintage import Archive
from fci_assets.wording import some


def left_out(edition: Edition, archive: Archive) -> list[str]:
    """Sentences for whoever started the run. They rest on later data, so they are no part of a release."""
    return [*_next_month(edition, archive), *_later_corrections(edition, archive)]


def _next_month(edition: Edition, archive: Archive) -> Iterator[str]:
    """The month after the index's last, if it is stored but was not yet known."""
    month, as_of = edition.panel.end + 1, edition.vintage.as_of
    has_ended, due = first_day(month + 1), {}
    for name in _of_indicators(edition):
        rows, frequency = archive.series[name].intervals, archive.series[name].listing.frequency
        there = month_numbers(rows.periods) == month
        if there.any() and (frequency == "monthly" or has_ended <= edition.spec.schedule.today()):
            due[name] = max(rows.since[there].min().item(), has_ended)
    if waiting := {name: day for name, day in due.items() if day > as_of}:
        yield (
            f"{month_label(month)} is stored for {some(list(waiting))}, but a release as of {as_of} uses "
            f"only months that had ended and values that were known by then. {_remedy(min(waiting.values()))}"
        )


def _later_corrections(edition: Edition, archive: Archive) -> Iterator[str]:
    """Values that the owner's files have replaced, but only with effect from a later date."""
    as_of, changed = edition.vintage.as_of, {}
    for name in edition.vintage.series:
        rows, loads = archive.series[name].intervals, archive.series[name].listing.loads
        replaced = rows.until[rows.known_on(as_of) & ~np.isnat(rows.until)]
        if len(replaced) and all(load.seen_on for load in loads):
            changed[name] = replaced.max().item()
    if changed:
        yield (
            f"Changed values of {some(list(changed))} are not in this release, since on {as_of} the old ones "
            f"still stood. {_remedy(max(changed.values()))}"
        )


def _of_indicators(edition: Edition) -> list[str]:
    return list(dict.fromkeys(name for each in edition.panel.indicators for name in each.formula.series))


def _remedy(day: date) -> str:
    return f"The first release that can use them is as of {day}."
