"""What the settings of every kind of study have, and the checks that several of them make."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel, Field

from fci_assets.errors import suggestion
from fci_assets.spec.base import Section
from fci_assets.spec.fields import ParsedFormula

THE_INDEX = "index"
"""In a study's formula, this name stands for the spec's own index."""


class Study(Section):
    """What every kind of study has. A kind overrides the members below where they do not suit it."""

    kind: str = ""
    seed: int = Field(default=0, ge=0, lt=2**63)

    @property
    def needs_index(self) -> bool:
        """Whether it uses the index. If so, it also has the monthly run's series, indicators and targets."""
        return any(THE_INDEX in formula.series for _, formula in self.formulas())

    def formulas(self) -> Iterator[tuple[str, ParsedFormula]]:
        """Every formula in the settings, with its key."""
        return _formulas_in(self, "")

    def optional_series(self) -> Iterable[str]:
        """Further series to load where the sources have them. The study says if it misses one."""
        return ()

    def check_against(self, targets: Mapping[str, ParsedFormula]) -> None:
        """Raise a ValueError if the settings do not fit the spec's forecast targets."""

    def required_series(self) -> dict[str, str]:
        """The series that the study cannot do without, each with the key of the first formula to use it."""
        uses = {name: key for key, formula in reversed(list(self.formulas())) for name in formula.series}
        return {name: key for name, key in sorted(uses.items()) if name != THE_INDEX}


def _formulas_in(value: Any, key: str) -> Iterator[tuple[str, ParsedFormula]]:
    if isinstance(value, ParsedFormula):
        yield key.removeprefix("."), value
    elif isinstance(value, BaseModel | dict):
        for name, part in dict(value).items():
            yield from _formulas_in(part, f"{key}.{name}")
    elif isinstance(value, tuple | list):
        for number, part in enumerate(value, start=1):
            yield from _formulas_in(part, f"{key}[{number}]")


def require(name: str, known: Collection[str], key: str, what: str) -> None:
    """Raise a ValueError, with a suggestion, unless the `name` given under `key` is among the `known`."""
    if name not in known:
        nearest = suggestion(name, known) or f" There are {', '.join(known) or 'none'}"
        raise ValueError(f'{key} names "{name}", which is not {what}.{nearest}')


def check_sample(start: str | None, end: str | None) -> None:
    if start and end and start >= end:
        raise ValueError(f"the start, {start}, is not before the end, {end}")
