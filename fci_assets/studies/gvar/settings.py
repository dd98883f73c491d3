"""A global VAR. docs/methods/gvar.md explains each key."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from fci_assets.spec.base import Section
from fci_assets.spec.fields import Identifier
from fci_assets.studies.shared.settings import Study, check_sample, require
from fci_assets.studies.shared.world.settings import GlobalModel, Quarter, Scale

_PER_CENT = {"y": 100.0, "eq": 100.0, "ep": 100.0, "poil": 100.0, "pmat": 100.0, "pmetal": 100.0}
_ANNUAL_POINTS = {"Dp": 400.0, "r": 400.0, "lr": 400.0}


def _solution_year(value: Any) -> Any:
    if value != "last" and not (isinstance(value, int) and 1800 <= value <= 2200):
        raise ValueError(f'"{value}" is neither a year, such as 2009, nor "last"')
    return value


class Shock(Section):
    unit: Identifier
    variable: Identifier
    size: float | None = None


class Settings(Study, GlobalModel):
    start: Quarter | None = None
    end: Quarter | None = None
    skip: tuple[Quarter, ...] = ()
    solution_years: tuple[Annotated[int | Literal["last"], PlainValidator(_solution_year)], ...] = Field(
        default=("last",), min_length=1, max_length=12
    )
    shocks: dict[Identifier, Shock] = Field(default_factory=dict)
    scales: dict[Identifier, Scale] = Field(default_factory=dict)
    focus: Identifier | None = None
    horizon: int = Field(default=40, ge=1, le=200)
    replications: int = Field(default=1000, ge=0, le=20_000)
    coverage: float = Field(default=0.90, gt=0, lt=1)
    constancy_replications: int = Field(default=200, ge=0, le=20_000)

    def optional_series(self) -> Iterable[str]:
        return self.series_names()

    def scale(self, variable: str) -> float:
        """From the data's units to natural ones: per cent, or percentage points a year."""
        return (_PER_CENT | _ANNUAL_POINTS | self.scales).get(variable, 1.0)

    @model_validator(mode="after")
    def _shocks_are_known(self) -> Self:
        check_sample(self.start, self.end)
        every = (*self.variables, *self.shared_variables)
        for name, shock in self.shocks.items():
            require(shock.unit, self.unit_names, f"shocks.{name}.unit", "a unit")
            own = every if shock.unit == self.dominant_unit else self.variables
            require(shock.variable, own, f"shocks.{name}.variable", f"a variable of {shock.unit}")
            if shock.size == 0:
                raise ValueError(f"shocks.{name}.size is zero. Leave it out for one standard deviation")
        for name in self.scales:
            require(name, every, "scales", "a variable")
        if self.focus:
            require(self.focus, self.unit_names, "focus", "a unit")
        return self
