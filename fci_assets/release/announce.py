"""After a run: telling people once, and noting in the home how it went."""

from contextlib import suppress
from dataclasses import replace

from fci_assets.errors import FciError, UsageError
from fci_assets.monitor.notify import Message, failure_message, notify, release_message
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.listener import Listener
from fci_assets.release.ledger import Ledger
from fci_assets.release.request import Request
from fci_assets.store.home import Home
from fci_assets.store.registry import entries, entry_of, register
from fci_assets.store.releases import Release


def announce_release(
    home: Home, request: Request, ledger: Ledger, edition: Edition, release: Release, listener: Listener
) -> None:
    """Send the release to the spec's channels, unless it has been sent or a later vintage exists."""
    entry = entry_of(request.spec, request.data)
    told, message = entries(home).get(entry.id, entry).announced, None
    if release == ledger.releases()[-1] and release.release_id != told:
        message = release_message(edition, ledger.alerts_of(release.release_id), ledger.alerts_of(told or 0))
        told = release.release_id
    _send(home, request, message, listener)
    try:
        register(home, replace(entry, announced=told))
    except OSError as error:
        listener.warn(f"The release is published, but {home.indices} could not be written ({error}).")


def announce_failure(home: Home, request: Request, error: FciError, listener: Listener) -> None:
    """Send a failure, unless the last run failed alike. A mistake in a first run concerns only its caller."""
    known = entries(home).get(request.spec.id)
    if not known and isinstance(error, UsageError):
        return
    if not known or known.failure != str(error):
        _send(home, request, failure_message(request.spec, str(error)), listener)
    with suppress(OSError):
        register(home, replace(known or entry_of(request.spec, request.data), failure=str(error)))


def _send(home: Home, request: Request, message: Message | None, listener: Listener) -> None:
    for problem in notify(home, request.spec, message):
        listener.warn(problem)
