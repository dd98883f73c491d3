"""Issuing a draft as it was previewed."""

from dataclasses import replace

from fci_assets.errors import FciError, UsageError
from fci_assets.periods import utc_now
from fci_assets.pipeline.listener import Listener
from fci_assets.release.announce import announce_release
from fci_assets.release.draft import current_user
from fci_assets.release.ledger import spec_of
from fci_assets.store import drafts
from fci_assets.store.database import open_record, transaction
from fci_assets.store.home import Home
from fci_assets.store.publish import publish
from fci_assets.store.registry import entries, forget_draft
from fci_assets.store.releases import Figures, figures_of
from fci_assets.store.unfinished import mark_finished


def approve(
    home: Home, index_id: str, note: str | None, listener: Listener, *, by: str | None = None
) -> Figures:
    """Publish the draft's own rows. Nothing is read from a source, and nothing is worked out again."""
    with open_record(home, index_id, listener.warn) as db:
        draft = drafts.waiting_draft(db, index_id)
        if draft is None:
            publish(db, home)  # in case an earlier approval was killed before it had
            forget_draft(home, index_id)
            raise UsageError(
                f"{index_id} has no draft waiting: any later run replaces one. Use `fci run --draft`."
            )
        if drafts.is_stale(db, draft):
            raise FciError(
                f"The draft of {index_id} as of {draft.vintage} is stale: there has been a release, a "
                "withdrawal or a retraction since it was made. Run it again, and look at the new preview."
            )
        if not home.preview(index_id).exists():
            raise FciError(f"The draft of {index_id} has no preview, so nobody has seen it. Run it again.")
        signed = replace(
            draft, released_at=utc_now(), commentary=note or None, approved_by=by or current_user()
        )
        with transaction(db):
            release = drafts.promote(db, draft, signed)
        mark_finished(home, index_id)
        publish(db, home)
        forget_draft(home, index_id)
        if (spec := spec_of(home, release)) and (entry := entries(home).get(index_id)):
            announce_release(home, db, spec, replace(entry, failure=None), release, listener)
        return figures_of(db, [release])[0]
