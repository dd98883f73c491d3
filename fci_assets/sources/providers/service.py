"""What a provider's module declares."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from fci_assets.sources.providers.answers import Answer
from fci_assets.sources.providers.web import Manners, Web
from fci_assets.spec.source import Source

Keys: TypeAlias = tuple[str, ...]


def one_by_one(keys: Sequence[str]) -> list[Keys]:
    return [(key,) for key in keys]


def grouped(keys: Sequence[str], by: Callable[[str], object]) -> list[Keys]:
    groups: dict[object, Keys] = {}
    for key in keys:
        groups[by(key)] = (*groups.get(by(key), ()), key)
    return list(groups.values())


class Service(NamedTuple):
    fetch: Callable[[Web, Source, Keys], Answer]
    """One batch of series, each under the key as the spec wrote it. Raises a DataError if there is none."""
    manners: Manners = Manners()
    batches: Callable[[Sequence[str]], list[Keys]] = one_by_one
    """The keys that can share a request."""
    splits: bool = True
    """Whether the keys of a failed batch are asked for one by one, since a single bad one may spoil it."""
    at_once: int = 4
