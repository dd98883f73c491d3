"""Finding that the files are a panel of economies, whose series must not be mixed."""

import re
from collections import defaultdict
from collections.abc import Sequence

from fci_assets.cli.starter.guesses import Guess
from fci_assets.cli.starter.vocabulary import Nature, natures_named, words_of

_MEMBERS = (
    (re.compile(r"(?P<member>[A-Z]{2,3})[.,](?P<rest>.+)"), 2),
    (re.compile(r"(?P<rest>.+)[.,](?P<member>[A-Z]{2,3})"), 2),
    (re.compile(r"(?P<member>[^.,\d]+)[.,](?P<rest>.+)"), 4),
    (re.compile(r"(?P<rest>.+)[.,](?P<member>[^.,\d]+)"), 4),
    (re.compile(r"(?P<member>[A-Za-z]{2,3})[_ ](?P<rest>.+)"), 3),
    (re.compile(r"(?P<rest>.+)[_ ](?P<member>[A-Za-z]{2,3})"), 3),
)
"""Where a key may name an economy, and how many must share a variable before that is believed."""


def by_economy(guesses: Sequence[Guess]) -> dict[str, list[Guess]]:
    """The series of each economy, the best covered first, or nothing if the files are no such panel.

    They are if keys such as AUS.cpi and AUT.cpi differ in a part that means nothing, for two known variables.
    """
    for pattern, fewest in _MEMBERS:
        found = {
            guess: match
            for guess in guesses
            if (match := pattern.fullmatch(guess.candidate.series.key))
            and not any(natures_named(words_of(match["member"])))
        }
        variables = defaultdict(list)
        for guess, match in found.items():
            variables[match["rest"]].append(guess)
        shared = [group for group in variables.values() if len(group) >= fewest]
        known = sum(group[0].nature is not Nature.UNKNOWN for group in shared)
        if known > 1 and 2 * sum(map(len, shared)) > len(guesses):
            economies = defaultdict(list)
            for guess, match in found.items():
                economies[match["member"]].append(guess)
            return dict(sorted(economies.items(), key=lambda item: -_months_in(item[1])))
    return {}


def _months_in(guesses: list[Guess]) -> int:
    return sum(len(guess.candidate.months()) for guess in guesses)
