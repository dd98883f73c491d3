"""Unit-root tests of the index's indicators."""

from pydantic import Field

from fci_assets.studies.shared.settings import Study


class Settings(Study):
    lags: int | None = Field(default=None, ge=0, le=48)
    """By default, an information criterion chooses them."""

    @property
    def needs_index(self) -> bool:
        return True
