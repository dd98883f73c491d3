"""The two assets that are written from the published tables."""

from typing import Any

import dagster as dg

from fci_assets.assets.wiring import Reporter
from fci_assets.errors import UsageError
from fci_assets.pipeline.listener import Listener
from fci_assets.report.exports import export_release
from fci_assets.report.published_index import PublishedIndex, published_ids
from fci_assets.store.published import open_published
from fci_assets.studies import write_report

WRITERS = {"report": write_report, "exports": export_release}


def write(reporter: Reporter, listener: Listener, index_id: str, name: str) -> dict[str, Any]:
    """Write one of them for the newest release, and return its metadata."""
    home, label = reporter.home, f"Writing the {name}"
    listener.step(label)
    with reporter.step(label), home.locked(listener.warn):
        with open_published(home) as db:
            if not published_ids(db).get(index_id):
                raise UsageError(f"No release of {index_id} stands. Materialise {index_id}/release first.")
            vintage = PublishedIndex(db, index_id).vintage
        path = WRITERS[name](home, index_id)
    shows = f"The newest release, as of {vintage}, whatever the partition."
    return {"shows": shows, "path": dg.MetadataValue.path(path)}
