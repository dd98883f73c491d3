"""The spec's [forecast] table."""

from collections.abc import Collection
from typing import Literal, Self, get_args

from pydantic import Field, StrictBool, field_validator, model_validator

from fci_assets.errors import suggestion
from fci_assets.spec.base import Section
from fci_assets.spec.fields import Discounts, Formula, Horizons, ParsedFormula

INDEX_TARGET = "index"
ModelName = Literal["rw", "ar", "ardl", "bma", "quantile", "combined"]
Member = Literal["rw", "ar", "ardl", "bma", "quantile"]
MOST_FREE_PREDICTORS = 12
"""For all subsets. The back-test runs every model at each origin, for each target and horizon."""
BACKTEST_SECONDS_A_MODEL = 0.1


class Forecast(Section):
    horizons: Horizons = (1, 3, 6, 12)
    targets: dict[str, Formula] = Field(default_factory=dict)
    models: tuple[ModelName, ...] = Field(default=get_args(ModelName), min_length=1)

    discounts: Discounts = (0.96, 0.97, 0.98, 0.99, 1.0)
    subsets: Literal["single", "all"] = "single"
    forced: tuple[str, ...] = ()
    forgetting: float = Field(default=1.0, ge=0.5, le=1)
    variance_discount: float = Field(default=1.0, ge=0.75, le=1)
    g: float = Field(default=10.0, ge=0.01, le=1e6)

    combination: Literal["mean", "median", "trimmed", "dmspe"] = "dmspe"
    combine: tuple[Member, ...] | None = None
    dmspe_discount: float = Field(default=0.9, gt=0, le=1)

    recalibrate: StrictBool = True
    treat_outliers: StrictBool = True
    outlier_limit: float = Field(default=5.0, ge=2)

    @property
    def members(self) -> tuple[str, ...]:
        """Of `combined`. The random walk is a yardstick, and joins only if it is named."""
        if "combined" not in self.models:
            return ()
        others = (name for name in self.models if name not in ("rw", "combined"))
        return tuple(dict.fromkeys(others if self.combine is None else self.combine))

    @field_validator("targets")
    @classmethod
    def _leaves_the_index_its_name(cls, targets: dict[str, ParsedFormula]) -> dict[str, ParsedFormula]:
        if INDEX_TARGET in targets:
            raise ValueError(
                f'"{INDEX_TARGET}" is the index itself, which is always forecast. Use another name'
            )
        return targets

    @model_validator(mode="after")
    def _has_models_to_combine(self) -> Self:
        if absent := [name for name in self.members if name not in self.models]:
            raise ValueError(f'combine names "{absent[0]}", which is not in models. Add it there')
        if "combined" in self.models and len(self.members) < 2:
            raise ValueError(
                '"combined" needs at least two models to combine. Add some to models (rw counts only if '
                'combine names it), or take "combined" out'
            )
        return self

    def mistake_in_predictors(self, blocks: Collection[str]) -> tuple[str, str] | None:
        """The key and the fault, if the settings of `bma` do not suit an index with these blocks."""
        known = [INDEX_TARGET, *blocks]
        for name in self.forced:
            if name not in known:
                return "forecast.forced", f'"{name}" is neither "index" nor a block.{suggestion(name, known)}'
        free = len(known) - len(set(self.forced))
        if self.subsets == "all" and "bma" in self.models and free > MOST_FREE_PREDICTORS:
            return "forecast.subsets", (
                f"the subsets of {free} predictors are {2**free:,} models, and the limit is "
                f"{2**MOST_FREE_PREDICTORS:,}. Each run's back-test would take some "
                f"{2**free * BACKTEST_SECONDS_A_MODEL / 60:,.0f} minutes. Force some predictors, or use "
                '"single".'
            )
        return None
