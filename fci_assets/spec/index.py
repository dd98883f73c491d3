"""The tables of the spec that define the index: [index], [series] and [blocks]."""

from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fci_assets.errors import suggestion
from fci_assets.periods import Frequency
from fci_assets.spec.base import Section
from fci_assets.spec.fields import Formula, Identifier, Month

DEFAULT_LAG = 1


class Index(Section):
    id: Identifier
    title: str = ""
    note: str = ""
    start: Month | None = None
    decay: float = Field(default=0.90, gt=0, lt=1)


class SeriesOptions(Section):
    also: tuple[str, ...] = ()
    frequency: Frequency | None = None
    lag: int | None = Field(default=None, ge=-366, le=1500)
    aggregate: Literal["mean", "last", "sum"] = "mean"
    quarter_month: Literal[1, 2, 3] = 3
    min: float | None = None
    max: float | None = None
    end: Month | None = None
    gaps: tuple[Month, ...] = ()
    optional: bool = False
    private: bool = False

    @property
    def lag_days(self) -> int:
        return DEFAULT_LAG if self.lag is None else self.lag

    @model_validator(mode="after")
    def _bounds_are_ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self


class Block(Section):
    title: str = ""
    indicators: dict[str, Formula] = Field(min_length=1)
    anchor: str

    @property
    def anchor_name(self) -> str:
        return self.anchor if self.anchor in self.indicators else self.anchor.removeprefix("-")

    @property
    def sign(self) -> Literal[1, -1]:
        return 1 if self.anchor in self.indicators else -1

    @field_validator("anchor")
    @classmethod
    def _is_an_indicator(cls, anchor: str, info: ValidationInfo) -> str:
        names, bare = info.data.get("indicators"), anchor.removeprefix("-")
        if names and anchor not in names and bare not in names:
            raise ValueError(f'this block has no indicator named "{bare}".{suggestion(bare, names)}')
        return anchor
