"""Checking a call's dates and spec before any work starts."""

from datetime import date, timedelta
from pathlib import Path

from fci_assets.errors import UsageError
from fci_assets.periods import first_day, last_day, month_number
from fci_assets.pipeline.ingest import check_names_in_files
from fci_assets.spec.fields import parse_month
from fci_assets.spec.load import PRESETS
from fci_assets.spec.model import Spec
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry, entries


def as_of_date(text: str | None, spec: Spec) -> date:
    today = spec.schedule.today()
    try:
        day = date.fromisoformat(text) if text else today
    except ValueError:
        raise UsageError(f'--as-of: "{text}" is not a date. Write it like 2026-02-28.') from None
    # The caller's own calendar may be a day ahead of the spec's time zone.
    if day == today + timedelta(1):
        return day if day.day > 1 else today
    return _within_reach("--as-of", day, spec)


def month_end(option: str, text: str, spec: Spec) -> date:
    """Or today, in the current month."""
    try:
        month = month_number(parse_month(text))
    except ValueError as error:
        raise UsageError(f"{option}: {error}.") from None
    _within_reach(option, first_day(month), spec)
    return min(last_day(month), spec.schedule.today())


def _within_reach(option: str, day: date, spec: Spec) -> date:
    if day > spec.schedule.today():
        raise UsageError(f"{option}: {day} is in the future, and what will be known then is not known yet.")
    if day.isoformat() < spec.first_vintage_month:
        raise UsageError(f"{option}: {day} is before {spec.first_vintage_month}, when {spec.id} starts.")
    return day


def check_before_any_work(spec: Spec, home: Path | None, data: Path | None) -> None:
    """Once an index has a history, a name that its files lack may be a series that has vanished."""
    known = entries(Home.at(home))
    if twin := next(
        (other for other in known if other != spec.id and other.lower() == spec.id.lower()), None
    ):
        raise UsageError(
            f'{spec.path.name}, index.id: "{spec.id}" differs from this home\'s "{twin}" only in case.'
        )
    if spec.id not in known:
        check_names_in_files(spec, data)


def require_index(spec: Spec) -> None:
    if not spec.blocks:
        raise UsageError(f"{spec.path.name}, blocks: this spec has only studies. Run them with `fci study`.")


def entry_of(spec: Spec, data: Path | None) -> Entry:
    """A preset is remembered by name, so that it is found again wherever the package is installed."""
    name = spec.path.stem if spec.path.parent == PRESETS else str(spec.path)
    return Entry(spec.id, name, str(data) if data else None)
