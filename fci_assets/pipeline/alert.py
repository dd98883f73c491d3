"""Something that the owner of an index should know."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from fci_assets.spec.operations import DataRule, IndexRule, Rule


@dataclass(frozen=True)
class Alert:
    severity: Literal["info", "warning", "critical"]
    rule: Rule
    subject: str
    message: str
    """It holds no private value, and nothing that changes daily: a changed alert makes a release."""

    @property
    def family(self) -> str:
        if self.rule in get_args(DataRule):
            return "data"
        return "index" if self.rule in get_args(IndexRule) else "forecasts"


def listed(names: Sequence[str]) -> str:
    """Names in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
