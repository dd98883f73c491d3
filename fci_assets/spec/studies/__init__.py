"""The spec's [studies.NAME] tables. The module of each kind defines its `Settings`, a `Study`."""

from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter, create_model

from fci_assets.errors import suggestion
from fci_assets.spec.base import Section
from fci_assets.spec.fields import Identifier, ParsedFormula

THE_INDEX = "index"
"""In a study's formula, this name stands for the spec's own index."""


class Study(Section):
    """What every kind of study has. A kind overrides the members below where they do not suit it."""

    kind: str = ""
    seed: int = Field(default=0, ge=0, lt=2**63)

    @property
    def needs_index(self) -> bool:
        """If so, the study also has the monthly run's series, indicators and targets."""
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
        uses = {name: key for key, formula in reversed(list(self.formulas())) for name in formula.series}
        return {name: key for name, key in sorted(uses.items()) if name != THE_INDEX}


def kinds() -> list[str]:
    return [module.name for module in iter_modules(__path__) if not module.name.startswith("_")]


def settings_class(name: str, table: Any) -> type[Study]:
    kind = table.get("kind", name)
    if kind not in kinds():
        raise ValueError(
            f"{name} is of no known kind. Give it a `kind` among {', '.join(kinds())}."
            + suggestion(str(kind), kinds())
        )
    settings: type[Study] = import_module(f"{__name__}.{kind}").Settings
    return settings


def parse_studies(tables: Any) -> dict[str, Study]:
    """Each table is checked by its kind's class, in one model, so that a mistake carries the study's name."""
    tables = TypeAdapter(dict[Identifier, dict[str, Any]]).validate_python(tables)
    fields: dict[str, Any] = {
        f"study_{at}": (settings_class(name, table), Field(alias=name))
        for at, (name, table) in enumerate(tables.items())
    }
    parsed = create_model("Studies", **fields)(
        **{name: {"kind": name} | table for name, table in tables.items()}
    )
    return {name: getattr(parsed, field) for name, field in zip(tables, fields, strict=True)}


def _formulas_in(value: Any, key: str) -> Iterator[tuple[str, ParsedFormula]]:
    if isinstance(value, ParsedFormula):
        yield key.removeprefix("."), value
    elif isinstance(value, BaseModel | dict):
        for name, part in dict(value).items():
            yield from _formulas_in(part, f"{key}.{name}")
    elif isinstance(value, tuple | list):
        for number, part in enumerate(value, start=1):
            yield from _formulas_in(part, f"{key}[{number}]")
