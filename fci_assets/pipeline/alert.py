"""Something that the owner of an index should know."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from fci_assets.spec.operations import DataRule, IndexRule, Rule

Severity: TypeAlias = Literal["critical", "warning", "info"]
SEVERITIES = get_args(Severity)
"""The gravest first."""


@dataclass(frozen=True)
class Alert:
    severity: Severity
    rule: Rule
    subject: str
    message: str
    """It holds no private value, and nothing that changes daily: a changed alert makes a release."""

    @property
    def family(self) -> str:
        if self.rule in get_args(DataRule):
            return "data"
        return "index" if self.rule in get_args(IndexRule) else "forecasts"
