"""The tables of the spec that define the index: [index], [series] and [blocks]."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo, field_validator, model_validator

from fci_assets.errors import suggestion
from fci_assets.models.index.methods import METHODS, Method, WindowSigns
from fci_assets.periods import Frequency
from fci_assets.spec.base import Section
from fci_assets.spec.fields import Formula, Identifier, Month, ParsedFormula, parse_month

DEFAULT_LAG = 1
FillName: TypeAlias = Literal["ar1", "ar3", "ar12", "faar1", "faar3", "faar12", "em"]
Weight = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Spans: TypeAlias = tuple[tuple[str, str], ...]
_FORMULA: TypeAdapter[ParsedFormula] = TypeAdapter(Formula)


def parse_span(text: Any) -> tuple[str, str]:
    """The first and last month of "2008-01/2009-06"."""
    if not isinstance(text, str) or text.count("/") != 1:
        raise ValueError(f'"{text}" is not a span of months. Write it like "2008-01/2009-06"')
    first, last = (parse_month(month.strip()) for month in text.split("/"))
    if first > last:
        raise ValueError(f'"{text}" ends before it begins')
    return first, last


Span = Annotated[tuple[str, str], PlainValidator(parse_span)]


def _recessions(given: Any) -> ParsedFormula | Spans:
    if isinstance(given, list | tuple):
        return tuple(map(parse_span, given))
    if not isinstance(given, str) or (given[:4].isdigit() and given[4:5] == "-"):
        raise ValueError(
            'give a formula that is above zero in recessions, or a list like ["2008-01/2009-06"]'
        )
    return _FORMULA.validate_python(given)


class Index(Section):
    id: Identifier
    title: str = ""
    note: str = ""
    start: Month | None = None
    fill: FillName = "ar1"
    purge: dict[str, Formula] = Field(default_factory=dict)
    method: Method = "composite"
    variants: tuple[Method, ...] | None = None
    recessions: Annotated[ParsedFormula | Spans, PlainValidator(_recessions)] = ()

    decay: float = Field(default=0.90, gt=0, lt=1)
    window: int = Field(default=120, ge=24, le=1200)
    window_signs: WindowSigns = "anchored"
    first_window: int = Field(default=60, ge=24, le=1200)
    var_lags: int = Field(default=4, ge=1, le=12)
    forgetting: float = Field(default=0.99, ge=0.9, le=1)
    volatility_decay: float = Field(default=0.96, ge=0.5, lt=1)

    @property
    def methods(self) -> list[Method]:
        """The headline's, and then the variants: by default, all that the spec has the series for."""
        possible = [method for method in METHODS if self.purge or not method.endswith("_purged")]
        return list(dict.fromkeys([self.method, *(possible if self.variants is None else self.variants)]))

    def purges(self, method: Method) -> bool:
        return bool(self.purge) and (method.endswith("_purged") or method.startswith("tvp_favar"))

    def formulas(self) -> Iterator[tuple[str, ParsedFormula]]:
        for name, formula in self.purge.items():
            yield f"index.purge.{name}", formula
        if isinstance(self.recessions, ParsedFormula):
            yield "index.recessions", self.recessions

    @field_validator("method")
    @classmethod
    def _can_feed_forecasts(cls, method: Method) -> Method:
        if method == "tvp_favar_smoothed":
            raise ValueError(
                'each smoothed reading rests on later months, so it cannot feed a forecast. Use "tvp_favar": '
                "the smoothed index is published beside it"
            )
        return method

    @field_validator("method", "variants")
    @classmethod
    def _has_macro_variables(cls, given: Any, info: ValidationInfo) -> Any:
        for method in [given] if isinstance(given, str) else given or ():
            if method.endswith("_purged") and info.data.get("purge") == {}:
                raise ValueError(
                    f"{method} needs something to be purged of. Give formulas under [index.purge], such as "
                    'growth = "diff(log(production))"'
                )
        return given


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
    breaks: tuple[Month, ...] = ()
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
    indicators: dict[str, Formula] = Field(min_length=1)
    weight: Weight | None = Field(default=None, gt=0)
    weights: dict[str, Weight] | None = None
    anchor: str = Field(default="", validate_default=True)

    def anchor_among(self, names: Collection[str]) -> tuple[str, Literal[1, -1]] | None:
        """Of these indicators, the one that signs the block, and its sign. Stated weights need no anchor."""
        name = self.anchor if self.anchor in self.indicators else self.anchor.removeprefix("-")
        if weights := self.weights:
            name = name if name in names else max(names, key=lambda each: abs(weights[each]))
            return name, 1 if weights[name] > 0 else -1
        return (name, 1 if name == self.anchor else -1) if name in names else None

    @field_validator("weights")
    @classmethod
    def _one_for_each_indicator(cls, weights: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        names = info.data.get("indicators", weights)
        for name in weights.keys() - names.keys():
            raise ValueError(f'this block has no indicator named "{name}".{suggestion(name, names)}')
        if lacking := [name for name in names if not weights.get(name)]:
            raise ValueError(f"give {lacking[0]} a weight other than zero, or take it out of the block")
        return weights

    @field_validator("anchor")
    @classmethod
    def _is_an_indicator(cls, anchor: str, info: ValidationInfo) -> str:
        names, bare = info.data.get("indicators"), anchor.removeprefix("-")
        weights = info.data.get("weights")
        if not anchor:
            if not weights and "weights" in info.data:
                raise ValueError("this key is required, unless the block states its `weights`")
            return anchor
        if weights and weights.get(anchor, -weights.get(bare, 0)) < 0:
            raise ValueError(
                "it says the opposite of that indicator's weight. With `weights`, none is needed"
            )
        if names and anchor not in names and bare not in names:
            raise ValueError(f'this block has no indicator named "{bare}".{suggestion(bare, names)}')
        return anchor
