"""What Dagster loads: every index that has been run in the home, or the sample if none has."""

from fci_assets.assets.graph import definitions
from fci_assets.assets.resource import Warehouse
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry, entries

_home = Home.at()
_entries = list(entries(_home).values()) or [Entry("sample", "sample")]
defs = definitions(Warehouse(_home), [(entry, None) for entry in _entries])
