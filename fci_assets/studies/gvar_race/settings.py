"""Recursive forecasts of one country by global models and simpler ones. See docs/methods/gvar.md."""

from collections.abc import Iterable
from typing import Self

from pydantic import Field, model_validator

from fci_assets.spec.fields import Identifier
from fci_assets.studies.shared.settings import Study, check_sample, require
from fci_assets.studies.shared.world.settings import GlobalModel, Names, Quarter


class Settings(Study):
    country: Identifier
    first_origin: Quarter
    models: dict[Identifier, GlobalModel] = Field(min_length=1)
    targets: Names = Field(default=("y", "Dp"), min_length=1)
    drifting: Names = ("y",)
    start: Quarter | None = None
    end: Quarter | None = None
    skip: tuple[Quarter, ...] = ()
    horizon: int = Field(default=8, ge=1, le=40)

    def optional_series(self) -> Iterable[str]:
        return (name for model in self.models.values() for name in model.series_names())

    @model_validator(mode="after")
    def _every_model_has_the_targets(self) -> Self:
        check_sample(self.start, self.end)
        for name, model in self.models.items():
            if name in ("vecx", "ar", "rw"):
                raise ValueError(f"models.{name} has the name of a benchmark. Call it something else")
            alone = [unit for unit in model.unit_names if unit not in model.members]
            require(self.country, alone, "country", f"a country outside the regions of models.{name}")
            for target in self.targets:
                require(target, model.variables, "targets", f"a variable of models.{name}")
            for key, years in {"fixed_years": model.fixed_years, "size_years": model.size_years}.items():
                if years and years[1] >= int(self.first_origin[:4]):
                    raise ValueError(
                        f"models.{name}.{key} ends in {years[1]}, which was not known in {self.first_origin}"
                    )
        for name in self.drifting if "drifting" in self.model_fields_set else ():
            require(name, self.targets, "drifting", 'among the "targets"')
        return self
