"""Paths as users write them."""

import os
from pathlib import Path


def user_path(text: str | os.PathLike[str]) -> Path:
    """With a leading ~ expanded, unless it names no user, as in a spreadsheet's lock file ~$rates.xlsx."""
    return Path(os.path.expanduser(text))  # noqa: PTH111  (Path.expanduser raises for such a name)
