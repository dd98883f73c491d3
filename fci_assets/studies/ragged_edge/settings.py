"""A horse race of the ways of filling the ragged edge."""

from typing import Annotated

from pydantic import Field

from fci_assets.spec.fields import SORTED_ONCE
from fci_assets.studies.shared.settings import Study


class Settings(Study):
    horizons: Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1), SORTED_ONCE] = (
        1,
        3,
        6,
    )
    months: int = Field(default=120, ge=12, le=1200)
    series: tuple[str, ...] | None = Field(default=None, min_length=1)
    """By default, the indicators' series that are slow to appear."""

    @property
    def needs_index(self) -> bool:
        return True
