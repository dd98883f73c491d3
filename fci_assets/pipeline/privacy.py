"""Keeping the names of private series out of what is sent on: messages, the report and the exports."""

import re
from collections.abc import Iterable

WITHHELD = "This concerns a private series. `fci status` has the details."


def mentions(text: str, names: Iterable[str]) -> bool:
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for name in names)
