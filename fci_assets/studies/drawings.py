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
from fci_assets.report.exports import export_release, export_studies
from fci_assets.report.page import preview_page, write_pages
from fci_assets.report.published_index import published_ids
from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import DrawnSection
from fci_assets.store.database import open_store
from fci_assets.store.home import Home, replacing
from fci_assets.store.publish import publish_preview
from fci_assets.store.published import open_published
from fci_assets.studies.registry import KINDS

NOT_DRAWN = "This study could not be drawn"


def write_report(home: Home, index_id: str) -> Path:
    """Write the index's page, with its studies, and the front page. Returns the path of the former."""
    return write_pages(home, index_id, partial(drawing_of, home))


def write_preview(home: Home, index_id: str, changes: Sequence[str]) -> Path:
    """Write the report that the index's draft would get, marked as a draft."""
    with TemporaryDirectory(dir=home.store.parent) as folder:
        aside = Home(Path(folder))
        with open_store(home) as db:
            publish_preview(db, home, index_id, aside.published)
        page = preview_page(aside, index_id, partial(drawing_of, home), changes)
    with replacing(home.preview(index_id)) as draft:
        draft.write_text(page, encoding="utf-8")
    return home.preview(index_id)


def write_files_again(home: Home, index_id: str) -> None:
    """Write the report and exports of what now stands of an index, and delete them if nothing does."""
    with home.locked():
        with open_published(home) as db:
            has_index = published_ids(db).get(index_id)
        if has_index:
            export_release(home, index_id)
        else:
            report = home.report(index_id)
            for path in (report, report.with_suffix(".svg"), *home.exports(index_id).glob("*.*")):
                path.unlink(missing_ok=True)
        export_studies(home, index_id)
        write_report(home, index_id)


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
