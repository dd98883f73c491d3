"""Appending what the sources gave to the stored histories, each value with the date it was known from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.periods import Frequency, period_starts
from fci_assets.sources.locate import Found
from fci_assets.store.database import append, scalar
from fci_assets.store.history import Load, loads_of
from fci_assets.store.misreadings import is_misdated, retract_gap_codes, start_again
from fci_assets.store.retractions import retracted_values
from fci_assets.store.timeline import BEGINNING, Layer, Span, changes


def store_series(
    db: DuckDBPyConnection, index_id: str, found: Sequence[Found], as_of: date, today: date
) -> int:
    """Append what is new in `found` as one batch, in the caller's transaction, and count the new values."""
    batch = scalar(db, "SELECT nextval('batches')")
    histories = defaultdict(list)
    for each in found:
        if each.has_values:
            each = _at_stored_frequency(db, index_id, each)
            histories[each.name, each.key, each.series.frequency].append(each)
    ids = _series_ids(db, index_id, list(histories))
    newest = [given[-1].series for given in histories.values()]
    mended = {
        each for each, series in zip(ids, newest, strict=True) if retract_gap_codes(db, each, series, batch)
    }
    earlier, stored = loads_of(db, ids, batch), _stored_values(db, ids)
    retracted = retracted_values(db, ids)
    values, loads = [], []
    for series_id, given in zip(ids, histories.values(), strict=True):
        if is_misdated(stored[series_id], given[-1].series):
            nothing, series_id = stored[series_id].iloc[:0], start_again(db, series_id)
            stored[series_id] = nothing
        files = [_without(file, retracted[series_id]) for file in given]
        if not (files := [file for file in files if file.has_values]):
            continue
        rows, news = _additions(
            stored[series_id], batch, earlier[series_id], files, as_of, today, is_mended=series_id in mended
        )
        values.append(rows.assign(series_id=series_id))
        loads += [vars(load) | {"series_id": series_id} for load in news]
    if values:
        append(db, "series_values", pd.concat(values), batch=batch)
        append(db, "loads", pd.DataFrame(loads))
    return sum(map(len, values))


def _at_stored_frequency(db: DuckDBPyConnection, index_id: str, found: Found) -> Found:
    """Give a file of one or two rows, which cannot show its frequency, the one that the series has had."""
    series = found.series
    if len(series.periods) > 2:
        return found
    query = (
        'SELECT arg_max(frequency, series_id) FROM "catalog" WHERE index_id = ? AND series = ? AND key = ?'
    )
    frequency = scalar(db, query, index_id, found.name, found.key) or series.frequency
    periods = period_starts(series.periods, frequency)
    if len(set(periods)) < len(periods):
        return found
    return replace(found, series=replace(series, frequency=frequency, periods=periods))


def _series_ids(db: DuckDBPyConnection, index_id: str, wanted: list[tuple[str, str, Frequency]]) -> list[int]:
    """The id of each name, key and frequency. Those that the catalog lacks are added to it."""
    db.register("sought", pd.DataFrame(wanted, columns=["series", "key", "frequency"], dtype=str))
    db.execute(
        """INSERT INTO "catalog" SELECT nextval('series_ids'), $1, * FROM sought
        ANTI JOIN (FROM "catalog" WHERE index_id = $1) USING (series, key, frequency)""",
        [index_id],
    )
    db.unregister("sought")
    rows = db.execute(
        'SELECT series, key, frequency, series_id FROM "catalog" WHERE index_id = ? ORDER BY series_id',
        [index_id],
    )
    known = {row[:3]: row[3] for row in rows.fetchall()}
    return [known[identity] for identity in wanted]


def _stored_values(db: DuckDBPyConnection, ids: list[int]) -> dict[int, pd.DataFrame]:
    """Each series' rows, in the order in which they take effect."""
    query = """SELECT series_id, known_from, period, value FROM series_values
        WHERE series_id IN (SELECT unnest(?::INTEGER[])) AND retracted_in IS NULL
        ORDER BY series_id, known_from, batch"""
    rows = db.execute(query, [ids]).df()
    owners = rows["series_id"].to_numpy()
    return {each: rows.iloc[slice(*np.searchsorted(owners, [each, each + 1]))] for each in ids}


def _without(file: Found, retracted: list[tuple[date, float]]) -> Found:
    """A retracted value stays out, though its source may still give it."""
    series, kept = file.series, np.ones(len(file.series.values), bool)
    for period, value in retracted:
        kept &= (series.periods != np.datetime64(period)) | (series.values != value)
    return (
        replace(file, series=replace(series, periods=series.periods[kept], values=series.values[kept]))
        if retracted
        else file
    )


def _additions(
    stored: pd.DataFrame,
    batch: int,
    earlier: list[Load],
    files: list[Found],
    as_of: date,
    today: date,
    *,
    is_mended: bool,
) -> tuple[pd.DataFrame, list[Load]]:
    """The values and the loads that one series' files add to its history."""
    vintages = [day for file in files if (day := file.series.vintage)]
    had_vintages = any(load.seen_on is None for load in earlier)
    if vintages or had_vintages:
        undated_from = max(
            today, *(load.as_of for load in earlier), *(day + timedelta(1) for day in vintages)
        )
    else:
        # A value cannot have been known before a run that still saw the old one.
        undated_from = max(as_of, *(load.as_of for load in earlier)) if earlier else BEGINNING

    layers: list[Layer] = []
    loads: list[Load] = []
    if vintages and earlier and not had_vintages:
        layers, loads = _retire_assumed_history(stored, earlier)
    for file in sorted(files, key=lambda file: file.series.vintage or date.max):
        layer = _layer(file, undated_from, today)
        layers.append(layer)
        loads.append(
            Load(
                known_from=layer.known_from,
                seen_on=layer.seen_on,
                as_of=file.series.vintage or max(as_of, undated_from),
                source=file.source_label,
                found_as=file.series.key,
                first_period=layer.periods[0].item(),
                last_period=layer.periods[-1].item(),
                link=1.0,
                vintage_file=file.is_vintage_file and file.series.vintage is not None,
                sha256=file.sha256,
                batch=batch,
            )
        )
    rows, links = changes(stored, _spans(earlier), layers)

    # A vintage is recorded once. A file without vintages is recorded at each run that saw it.
    recorded = {(load.as_of, load.source, load.found_as) for load in earlier if not is_mended}
    changed = set(rows["known_from"].to_numpy().astype("datetime64[D]").tolist())
    news = [
        replace(load, link=link, batch=batch)
        for load, link in zip(loads, links, strict=True)
        if load.known_from in changed or (load.as_of, load.source, load.found_as) not in recorded
    ]
    return rows, news


def _layer(file: Found, undated_from: date, today: date) -> Layer:
    """What a file says about a series. Blanks at its ends say nothing, but in ALFRED they withdraw."""
    series = file.series
    known = np.flatnonzero(~np.isnan(series.values))
    withdraws = series.vintage is not None and not file.is_vintage_file
    listed = slice(None) if withdraws else slice(known[0], known[-1] + 1)
    known_from, seen_on = (series.vintage, None) if series.vintage else (undated_from, today)
    return Layer(known_from, seen_on, series.periods[listed], series.values[listed])


def _spans(loads: list[Load]) -> dict[date, Span]:
    spans: dict[date, Span] = {}
    for load in loads:
        so_far = spans.get(load.known_from, Span(None, date.max, date.min))
        first, last = min(so_far.first, load.first_period), max(so_far.last, load.last_period)
        spans[load.known_from] = Span(load.seen_on, first, last)
    return spans


def _retire_assumed_history(stored: pd.DataFrame, earlier: list[Load]) -> tuple[list[Layer], list[Load]]:
    """Redate a first load from its lags to the day it was seen, now that real vintages have arrived."""
    first = earlier[0]
    if first.known_from != BEGINNING or first.seen_on is None:
        return [], []
    seen = stored[stored["known_from"] <= pd.Timestamp(first.seen_on)].drop_duplicates("period", keep="last")
    seen = seen.sort_values("period")
    periods, values = seen["period"].to_numpy().astype("datetime64[D]"), seen["value"].to_numpy(dtype=float)
    layers = [
        Layer(BEGINNING, first.seen_on, periods, np.full(len(periods), np.nan)),
        Layer(first.seen_on, first.seen_on, periods, values),
    ]
    return layers, [first, replace(first, known_from=first.seen_on, as_of=first.seen_on)]
