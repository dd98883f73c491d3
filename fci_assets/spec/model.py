"""The spec: one index, its sources, blocks and forecasts. docs/spec.md explains each key."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, StrictInt, ValidationInfo, field_validator, model_validator

from fci_assets.errors import suggestion
from fci_assets.periods import Frequency
from fci_assets.spec.base import Section
from fci_assets.spec.fields import Formula, Identifier, Month, ParsedFormula
from fci_assets.spec.operations import Monitor, Notify, Schedule
from fci_assets.spec.source import Source

INDEX_TARGET = "index"
DEFAULT_LAG = 1
ModelName = Literal["rw", "ar", "ardl", "bma"]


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


class Spec(Section):
    index: Index
    sources: tuple[Source, ...] = Field(min_length=1)
    series: dict[str, SeriesOptions] = Field(default_factory=dict)
    blocks: dict[str, Block] = Field(min_length=1)
    forecast: Forecast = Forecast()
    benchmarks: dict[str, Formula] = Field(default_factory=dict)
    schedule: Schedule = Schedule()
    monitor: Monitor = Monitor()
    notify: Notify = Notify()

    _path: Path = PrivateAttr(default=Path("spec"))
    _sha256: str = PrivateAttr(default="")

    @property
    def id(self) -> str:
        return self.index.id

    @property
    def title(self) -> str:
        return self.index.title or self.index.id

    @property
    def first_vintage_month(self) -> str:
        """No release can be as of an earlier month."""
        return self.index.start or "1950-01"

    @property
    def path(self) -> Path:
        return self._path

    @property
    def sha256(self) -> str:
        """Of the settings as written: comments and the spec's location do not count."""
        return self._sha256

    def formulas(self) -> Iterator[tuple[str, ParsedFormula]]:
        """Every formula, with its key."""
        for block_name, block in self.blocks.items():
            for name, formula in block.indicators.items():
                yield f"blocks.{block_name}.indicators.{name}", formula
        for name, formula in self.forecast.targets.items():
            yield f"forecast.targets.{name}", formula
        for name, formula in self.benchmarks.items():
            yield f"benchmarks.{name}", formula

    def used_series(self) -> dict[str, str]:
        """Each series that a formula uses, with the key of the first such formula."""
        used: dict[str, str] = {}
        for key, formula in self.formulas():
            for name in formula.series:
                used.setdefault(name, key)
        return used

    def declared_names(self) -> set[str]:
        return {name for source in self.sources for name in source.series}

    def declared_source(self, name: str) -> Source | None:
        """The source whose `series` table gives this name. A later source overrides an earlier one."""
        return next((source for source in reversed(self.sources) if name in source.series), None)

    def key_of(self, name: str) -> str:
        source = self.declared_source(name)
        return source.series[name] if source else name

    def options(self, name: str, source: Source | None) -> SeriesOptions:
        """A series' own options over its source's."""
        own = self.series.get(name, SeriesOptions())
        if source is None:
            return own
        inherited = {"frequency", "lag", "optional", "private"} - own.model_fields_set
        return own.model_copy(update={key: getattr(source, key) for key in inherited})
