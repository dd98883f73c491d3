"""What the studies that rest on a VAR have in common: its variables, its sample and its lags."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationInfo, field_validator

from fci_assets.errors import suggestion
from fci_assets.spec.fields import Formula, Identifier, Month
from fci_assets.spec.index import parse_span
from fci_assets.studies.shared.settings import Study, check_sample

MOST_LAGS = 24
MOST_VARIABLES = 12


def _lags(value: Any) -> Any:
    if value not in ("aic", "bic", "hqic") and not (type(value) is int and 1 <= value <= MOST_LAGS):
        raise ValueError(f'give a number from 1 to {MOST_LAGS}, or "aic", "bic" or "hqic" to choose one')
    return value


def _span(value: Any) -> tuple[str, str]:
    """Read a span of months, such as "2020-03/2020-06", or one month alone."""
    return parse_span(value if "/" in str(value) else f"{value}/{value}")


Lags = Annotated[int | Literal["aic", "bic", "hqic"], PlainValidator(_lags)]
Coverage = Annotated[float, Field(gt=0, lt=1)]
Horizon = Annotated[int, Field(ge=1, le=240)]
Draws = Annotated[int, Field(ge=1, le=20_000)]


class VarStudy(Study):
    variables: dict[Identifier, Formula]
    lags: Lags = "bic"
    max_lags: int = Field(default=12, ge=1, le=MOST_LAGS)
    start: Month | None = None
    end: Month | None = None
    skip: tuple[Annotated[tuple[str, str], PlainValidator(_span)], ...] = ()

    @field_validator("variables")
    @classmethod
    def _is_a_system(cls, variables: dict[str, Any]) -> dict[str, Any]:
        if not 2 <= len(variables) <= MOST_VARIABLES:
            raise ValueError(f"a VAR takes 2 to {MOST_VARIABLES} variables, not {len(variables)}")
        return variables

    @field_validator("end")
    @classmethod
    def _follows_start(cls, end: str, info: ValidationInfo) -> str:
        check_sample(info.data.get("start"), end)
        return end


def check_variable(name: str, variables: Collection[str] | None) -> None:
    """Raise a ValueError unless `name` is a variable, or the variables have a mistake of their own."""
    if variables and name not in variables:
        nearest = suggestion(name, variables) or f" There are {', '.join(variables)}."
        raise ValueError(f'no variable is named "{name}".{nearest}')
