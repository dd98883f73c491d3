"""Names and numbers as they are written in a sentence."""

from collections.abc import Iterable, Sequence
from itertools import groupby


def listed(names: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def some(names: Sequence[str]) -> str:
    """As `listed`, but a long list is cut short."""
    return listed(names if len(names) <= 8 else [*names[:6], f"{len(names) - 6} more"])


def spans(numbers: Iterable[int], to: str = " to ") -> str:
    """Such as "1984, 1990 to 1993"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}{to}{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def counted(count: object, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def standing(share_below: float, above: str, below: str) -> str:
    """Such as "looser than 88% of", for a value that exceeds 12% of the others."""
    side, share = (above, share_below) if share_below >= 0.5 else (below, 1 - share_below)
    return f"{side} than {'all' if share == 1 else f'{min(share, 0.99):.0%} of'}"


def spoken(name: object) -> str:
    """A name from a spec, without its underscores."""
    return str(name).replace("_", " ")
