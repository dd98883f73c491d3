"""[studies.svar]: the VAR identified by sign restrictions. docs/methods/svar.md explains each key."""

from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from fci_assets.spec.fields import Identifier
from fci_assets.studies.shared.var.settings import Coverage, Draws, Horizon, Lags, VarStudy, check_variable

RESIDUAL, BASELINE = "residual", "baseline"


class Settings(VarStudy):
    lags: Lags = 6
    shocks: dict[Identifier, dict[str, Literal["+", "-"]]]
    horizon: Horizon = 48
    restricted_months: int = Field(default=1, ge=1, le=24)
    rotations: Draws = 500
    max_tries: int = Field(default=5_000_000, ge=10_000, le=1_000_000_000)
    replications: Draws = 2000
    coverage: Coverage = 0.95

    @field_validator("shocks")
    @classmethod
    def _can_identify(
        cls, shocks: dict[str, dict[str, str]], info: ValidationInfo
    ) -> dict[str, dict[str, str]]:
        from fci_assets.models.var.signs.restrictions import names_in, sign_restrictions

        if taken := {RESIDUAL, BASELINE} & shocks.keys():
            raise ValueError(f'the tables keep "{min(taken)}" for themselves. Give the shock another name')
        if variables := info.data.get("variables"):
            for shock, signs in shocks.items():
                try:
                    for name in (name for term in signs for name in names_in(term)):
                        check_variable(name, variables)
                except ValueError as error:
                    raise ValueError(f"in {shock}, {error}") from None
            sign_restrictions(list(variables), shocks)
        return shocks

    @field_validator("restricted_months")
    @classmethod
    def _within_horizon(cls, months: int, info: ValidationInfo) -> int:
        if months > info.data.get("horizon", months) + 1:
            raise ValueError(f"{months} months reach past the horizon of {info.data['horizon']}")
        return months
