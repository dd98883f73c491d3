"""The studies' sections of the report. Each is drawn once and kept, so a monthly run imports no study.

What is kept may be lost at any time: it is then drawn again from the published tables.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from fci_assets import __version__
from fci_assets.report.page import page_aside, write_pages
from fci_assets.report.published_index import PublishedIndex
from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import DrawnSection
from fci_assets.store.database import open_store
from fci_assets.store.home import Home, replacing
from fci_assets.store.publish import publish_aside
from fci_assets.store.published import open_published
from fci_assets.store.releases import Release
from fci_assets.studies.registry import KINDS

NOT_DRAWN = "This study could not be drawn"


def write_report(home: Home, index_id: str) -> Path:
    """Write the index's page, with its studies, and the front page. Returns the path of the former."""
    return write_pages(home, index_id, partial(drawing_of, home))


def write_preview(home: Home, draft: Release, changes: Sequence[str]) -> None:
    """Write the report that a draft would get, marked as a draft."""
    _write_aside(home, draft, home.preview(draft.index_id), changes)


def archive_report(home: Home, release: Release) -> None:
    """Keep the report of an issued release that a simulated one of a later date hides."""
    with home.locked(), open_published(home) as db:
        is_hidden = PublishedIndex(db, release.index_id).vintage > release.vintage
    path = home.archived_report(release.index_id, release.release_id)
    if release.kind == "issued" and is_hidden and not path.exists():
        _write_aside(home, release, path)


def _write_aside(home: Home, release: Release, path: Path, changes: Sequence[str] = ()) -> None:
    with TemporaryDirectory(dir=home.store.parent) as folder:
        aside = Home(Path(folder))
        with open_store(home) as db:
            publish_aside(db, home, release, aside.published)
        page = page_aside(aside, release.index_id, partial(drawing_of, home), changes)
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def cache_of(home: Home, index_id: str) -> Path:
    """The folder in which an index's drawings are kept."""
    return home.cache / "studies" / index_id


def drawing_of(home: Home, study: PublishedStudy) -> list[DrawnSection]:
    """The study's sections: those kept, if this version drew them from this run, or else new ones.

    A fault in one study's charts is shown in their place, so that it cannot cost a release its report.
    """
    path = cache_of(home, study.index_id) / f"{study.name}.json"
    drawn_from = f"{study.run} {__version__}"
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads(path.read_bytes())
        if kept["drawn_from"] == drawn_from:
            return [DrawnSection(**section) for section in kept["sections"]]
    try:
        sections = [section.drawn() for section in KINDS[study.kind].sections(study)]
        text = json.dumps({"drawn_from": drawn_from, "sections": [vars(section) for section in sections]})
    except Exception as error:
        return [DrawnSection(study.name, finding=f"{NOT_DRAWN} ({error!r}). Its tables are published.")]
    with suppress(OSError), replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return sections
