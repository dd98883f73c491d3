"""What follows from one release standing after another: its revisions, and the scores of issued forecasts."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import pandas as pd

from fci_assets.pipeline import forecast_rows
from fci_assets.pipeline.revisions import DataEffects, data_effects
from fci_assets.release.ledger import Ledger
from fci_assets.store import tables
from fci_assets.store.database import append
from fci_assets.store.releases import Release, explained_pairs, rows_of, set_beside


def explain_revisions(ledger: Ledger, progress: Callable[[int, int], object]) -> None:
    """Split the revision between each two consecutive vintages, where that has not been done."""
    done, edition_of = explained_pairs(ledger.db), lru_cache(maxsize=2)(ledger.edition_of)
    pairs = [(a, b) for a, b in pairwise(ledger.releases()) if (a.release_id, b.release_id) not in done]
    for count, (old, new) in enumerate(pairs):
        progress(count, len(pairs))
        add_revision(ledger, old, new, data_effects(edition_of(old), edition_of(new)))


def add_revision(ledger: Ledger, old: Release, new: Release, effects: DataEffects) -> None:
    """Store the change in each month's reading. What the data do not explain is re-estimation."""
    db, (in_all, by_series) = ledger.db, effects
    before, after = (
        rows_of(db, tables.INDEX_VALUES, each.release_id).set_index("month")["value"] for each in (old, new)
    )
    revision = (after - before).dropna().rename("revision")
    split = pd.concat([revision, in_all.reindex(revision.index, fill_value=0.0)], axis=1)
    split["reestimation"] = split["revision"] - split["new_data"] - split["revised_data"]
    pair = {"release_id": new.release_id, "previous_release_id": old.release_id}
    append(db, tables.REVISIONS.name, split.reset_index(), **pair)
    append(
        db, tables.REVISION_SERIES.name, by_series[by_series.index.isin(split.index)].reset_index(), **pair
    )


def score_issued_forecasts(ledger: Ledger) -> None:
    """Set beside the newest release how the earlier ones' forecasts have fared."""
    *earlier, newest = ledger.releases()
    if earlier and newest.spec_hash == ledger.spec.sha256:
        record = ledger.track_record(ledger.edition_of(newest))
        set_beside(ledger.db, newest, forecast_rows.scores(record), "published")
