"""The settings that the studies with foreign variables share. docs/methods/gvar.md explains each key."""

import re
from collections.abc import Iterator
from itertools import permutations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fci_assets.spec.base import Section
from fci_assets.spec.countries import (
    COUNTRIES,
    EURO_AREA,
    EURO_MEMBERS,
    MERGED_EDITION,
    OIL_PRICE,
    SIZE,
    VARIABLES,
)
from fci_assets.spec.fields import Identifier
from fci_assets.studies.shared.settings import require


def _quarter(value: Any) -> str:
    if not re.fullmatch(r"[12][0-9]{3}Q[1-4]", str(value)):
        raise ValueError(f'"{value}" is not a quarter. Write it like "2009Q4"')
    return str(value)


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("give the first year and then the last")
    return years


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'"{twice[0]}" is listed twice')
    return names


Quarter = Annotated[str, BeforeValidator(_quarter)]
Year = Annotated[int, Field(ge=1800, le=2200)]
Years = Annotated[tuple[Year, Year], AfterValidator(_in_order)]
Names = Annotated[tuple[Identifier, ...], AfterValidator(_distinct)]
Lags = tuple[Annotated[int, Field(ge=1, le=12)], Annotated[int, Field(ge=1, le=12)]]
Scale = Annotated[float, Field(gt=0)]


class World(Section):
    """Which countries there are, and how trade links them. The defaults suit the GVAR database."""

    countries: Names = Field(default=tuple(COUNTRIES), min_length=2)
    regions: dict[Identifier, Annotated[Names, Field(min_length=1)]] | None = None
    variables: Names = Field(default=VARIABLES, min_length=1)
    dominant: Identifier | Literal[False] | None = None
    global_variables: Names | None = None
    omit: dict[Identifier, Names] = Field(default_factory=dict)
    window: int = Field(default=3, ge=1, le=50)
    fixed_years: Years | None = None
    size_years: Years | None = None

    @property
    def members(self) -> dict[str, tuple[str, ...]]:
        """Each region's countries. The default countries come with the euro area."""
        if self.regions is None:
            return {} if "countries" in self.model_fields_set else {EURO_AREA: EURO_MEMBERS}
        return self.regions

    @property
    def unit_names(self) -> list[str]:
        merged = {member for group in self.members.values() for member in group}
        return sorted([*(country for country in self.countries if country not in merged), *self.members])

    @property
    def dominant_unit(self) -> str | None:
        if self.dominant is None:
            return "USA" if "USA" in self.unit_names else None
        return self.dominant or None

    @property
    def shared_variables(self) -> tuple[str, ...]:
        if self.global_variables is None:
            return (OIL_PRICE,) if self.dominant_unit else ()
        return self.global_variables

    def series_names(self) -> Iterator[str]:
        owners = dict.fromkeys((*self.countries, *self.members))
        own = [*(f"{owner}.{name}" for owner in owners for name in self.variables), *self.shared_variables]
        yield from own
        merged = [*own, *(f"{EURO_AREA}.{name}" for name in self.variables)]
        yield from (f"{MERGED_EDITION}.{name}" for name in merged)
        yield from (f"{reporter}.{partner}" for reporter, partner in permutations(self.countries, 2))
        yield from (f"{member}.{SIZE}" for group in self.members.values() for member in group)

    @model_validator(mode="after")
    def _names_fit_together(self) -> Self:
        region_of: dict[str, str] = {}
        for region, group in self.members.items():
            if region in self.countries:
                raise ValueError(
                    f'regions.{region} has the code of a country. List only its members in "countries"'
                )
            for member in group:
                require(member, self.countries, f"regions.{region}", 'among the "countries"')
                if region_of.setdefault(member, region) != region:
                    raise ValueError(f"{member} is in both {region_of[member]} and {region}")
        if len(self.unit_names) < 2:
            raise ValueError("the regions leave one unit, and a global model needs at least two")
        if self.dominant_unit:
            require(self.dominant_unit, self.unit_names, "dominant", "a unit")
        elif self.shared_variables:
            raise ValueError('global variables need a "dominant" unit, in whose model they are endogenous')
        if both := set(self.variables) & {*self.shared_variables, *self.countries, SIZE}:
            raise ValueError(f'"{min(both)}" is among the "variables", and also names something else')
        for owner, names in self.omit.items():
            require(owner, [*self.countries, *self.members], "omit", "a country or a region")
            for name in names:
                require(name, self.variables, f"omit.{owner}", 'among the "variables"')
        return self


class Unit(Section):
    lags: Lags | None = None
    rank: int | None = Field(default=None, ge=0)
    foreign: Names | None = None


class GlobalModel(World):
    """A world, with what is given of each unit's specification and how the rest is chosen."""

    units: dict[Identifier, Unit] = Field(default_factory=dict)
    max_lags: Lags = (2, 1)
    criterion: Literal["aic", "bic"] = "aic"
    critical_values: Literal["asymptotic", "sample"] = "asymptotic"
    stabilise: bool = False
    max_persistence: float | None = Field(default=None, gt=0, lt=1)

    def default_foreign(self, unit: str) -> tuple[str, ...]:
        """A unit's foreign variables, as in de Waal's Table 3.3. Variables not in that table are included."""
        if unit == self.dominant_unit:
            return tuple(name for name in self.variables if name not in ("eq", "lr"))
        return (*(name for name in self.variables if name != "ep"), *self.shared_variables)

    @model_validator(mode="after")
    def _units_are_known(self) -> Self:
        for name, unit in self.units.items():
            require(name, self.unit_names, "units", "a unit")
            shared = () if name == self.dominant_unit else self.shared_variables
            for variable in unit.foreign or ():
                require(variable, (*self.variables, *shared), f"units.{name}.foreign", "a variable abroad")
        if self.max_persistence and not self.stabilise:
            raise ValueError("max_persistence goes with stabilise = true")
        return self
