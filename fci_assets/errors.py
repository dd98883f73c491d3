"""The errors that users see. Each message names the place, the cause and, where it can, the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class FciError(Exception):
    """A failure that is shown as a message, without a traceback."""

    exit_status = 1


class UsageError(FciError):
    """A mistake in the call or in the spec."""

    exit_status = 2


class DataError(FciError):
    """Data that cannot be read or cannot be used."""


class StoreError(FciError):
    """A home that cannot be opened or written."""


class FciWarning(UserWarning):
    """What a command prints as a warning, when the caller is Python."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The sentence that proposes the nearest known name, with a leading space, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
