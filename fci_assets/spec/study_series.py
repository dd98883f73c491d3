"""Which series a study may use, as far as its text tells before the study itself has read its settings."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from fci_assets.spec.countries import COUNTRIES, EURO_AREA, MERGED_EDITION, OIL_PRICE, SIZE, VARIABLES
from fci_assets.spec.formula import parse, series_in


def may_be_used_by(studies: Mapping[str, Any], name: str) -> bool:
    """Whether a formula in the studies names the series, or a global model would: "ZAF.y", "ZAF.USA"."""
    if not studies:
        return False
    named = set(series_named_in(studies))
    owner, dot, variable = name.removeprefix(f"{MERGED_EDITION}.").partition(".")
    if not dot:
        return owner in {*named, OIL_PRICE}
    owners = {*named, *_keys_in(studies), *COUNTRIES, EURO_AREA}
    return name in named or (owner in owners and variable in {*named, *COUNTRIES, *VARIABLES, SIZE})


def series_named_in(value: Any) -> Iterator[str]:
    """The names in every piece of text, at any depth, that can be read as a formula."""
    if isinstance(value, str):
        with suppress(ValueError):
            yield from series_in(parse(value))
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from series_named_in(part)


def _keys_in(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield key
        if isinstance(value, dict):
            yield from _keys_in(value)
