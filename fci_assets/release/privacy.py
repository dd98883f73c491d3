"""Making a series private in all that is published of an index, or public again."""

import shutil
from collections.abc import Iterable

from duckdb import DuckDBPyConnection

from fci_assets.sources.locate import Found
from fci_assets.spec.model import Spec
from fci_assets.spec.series_options import options_of
from fci_assets.store import privacy, tables
from fci_assets.store.history import latest_sources
from fci_assets.store.home import Home
from fci_assets.store.publish import publish
from fci_assets.store.releases import Release, rows_of
from fci_assets.store.unfinished import mark_behind


def conceal(db: DuckDBPyConnection, home: Home, spec: Spec, found: Iterable[Found] = ()) -> None:
    """Take each newly private series out of what is published, whatever becomes of the run."""
    sources = latest_sources(db, spec.id) | {each.name: each.source_label for each in found}
    named, labels = (
        {*spec.used_series(), *spec.series, *spec.declared_names()},
        {s.label for s in spec.sources},
    )
    spoken_of = {name for name, label in sources.items() if name in named or label in labels}
    private = {name for name in spoken_of if options_of(spec, name, sources[name]).private}
    private |= privacy.last_taken_for_private(db, spec.id) - spoken_of
    if not (new := private - privacy.private_series(db, spec.id)):
        return
    if was_shown := new & privacy.ever_taken_for_public(db, spec.id):
        mark_behind(home, spec.id)
        _take_down_files(home, spec.id)
    privacy.mark_private(db, spec.id, new)
    if was_shown:
        publish(db, home)


def _take_down_files(home: Home, index_id: str) -> None:
    """The report and exports are written again. Archived reports cannot be, so they are put away."""
    home.report(index_id).unlink(missing_ok=True)
    shutil.rmtree(home.exports(index_id), ignore_errors=True)
    for page in list(home.archived_report(index_id, 0).parent.glob("*.html")):
        away = home.withheld_reports(index_id) / page.name
        away.parent.mkdir(parents=True, exist_ok=True)
        page.unlink() if away.exists() else page.replace(away)


def reveal(db: DuckDBPyConnection, release: Release) -> None:
    """What a release takes for public is so from now on, and earlier ones show it again as they once did."""
    series = rows_of(db, tables.SERIES, release.release_id)
    privacy.mark_public(db, release.index_id, series.loc[~series["private"], "series"].tolist())
