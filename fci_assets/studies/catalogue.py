"""Copying every kind's table declarations to the file from which they are published. See `make tables`."""

import json
from dataclasses import astuple

from fci_assets.store.tables.studies import CATALOGUE
from fci_assets.studies.registry import KINDS


def catalogue() -> str:
    """The text of the file: JSON, with a line for each table."""
    kinds = (
        f'"{name}": [\n' + ",\n".join(json.dumps(astuple(table)) for table in kind.tables) + "\n]"
        for name, kind in KINDS.items()
    )
    return "{\n" + ",\n".join(kinds) + "\n}\n"


if __name__ == "__main__":
    CATALOGUE.write_text(catalogue(), encoding="utf-8")
