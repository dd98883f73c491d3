"""Checks that the settings of several kinds of study share."""

from collections.abc import Collection

from fci_assets.errors import suggestion


def require(name: str, known: Collection[str], key: str, what: str) -> None:
    if name not in known:
        nearest = suggestion(name, known) or f" There are {', '.join(known) or 'none'}"
        raise ValueError(f'{key} names "{name}", which is not {what}.{nearest}')


def check_sample(start: str | None, end: str | None) -> None:
    if start and end and start >= end:
        raise ValueError(f"the start, {start}, is not before the end, {end}")
