"""The spec's [forecast] table."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt, field_validator

from fci_assets.spec.base import Section
from fci_assets.spec.fields import Formula, ParsedFormula

INDEX_TARGET = "index"
ModelName = Literal["rw", "ar", "ardl", "bma"]


class Forecast(Section):
    horizons: tuple[Annotated[StrictInt, Field(ge=1, le=60)], ...] = Field(
        default=(1, 3, 6, 12), min_length=1
    )
    targets: dict[str, Formula] = Field(default_factory=dict)
    models: tuple[ModelName, ...] = Field(default=("rw", "ar", "ardl", "bma"), min_length=1)
    discounts: tuple[Annotated[float, Field(ge=0.9, le=1)], ...] = Field(
        default=(0.96, 0.97, 0.98, 0.99, 1.0), min_length=1
    )

    @field_validator("horizons", "discounts")
    @classmethod
    def _sorted_once(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

    @field_validator("targets")
    @classmethod
    def _leaves_the_index_its_name(cls, targets: dict[str, ParsedFormula]) -> dict[str, ParsedFormula]:
        if INDEX_TARGET in targets:
            raise ValueError(
                f'"{INDEX_TARGET}" is the index itself, which is always forecast. Use another name'
            )
        return targets
