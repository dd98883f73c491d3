"""The indices that have been run in a home, so that the UI and the schedule can run them again."""

import json
from dataclasses import asdict, dataclass

from fci_assets.store.home import Home, replacing


@dataclass(frozen=True)
class Entry:
    id: str
    spec: str
    """A preset's name or an absolute path."""
    data: str | None = None
    """The folder given as --data."""
    failure: str | None = None
    """Why the latest run failed, if it did."""
    announced: int | None = None
    """The latest release that people have been told of."""


def entries(home: Home) -> dict[str, Entry]:
    found = (Entry(**json.loads(path.read_bytes())) for path in sorted(home.indices.glob("*.json")))
    return {entry.id: entry for entry in found}


def register(home: Home, entry: Entry) -> None:
    with replacing(home.indices / f"{entry.id}.json") as draft:
        draft.write_text(json.dumps(asdict(entry), indent=2))
