"""A study of how the index and its loadings change with the sample."""

from pydantic import Field

from fci_assets.models.index import Method
from fci_assets.spec.index import Span
from fci_assets.studies.shared.settings import Study


class Settings(Study):
    method: Method | None = None
    """What is estimated on expanding windows: by default, the headline."""
    first_window: int = Field(default=60, ge=24, le=1200)
    subsamples: tuple[Span, ...] | None = None
    """By default, the decades."""

    @property
    def needs_index(self) -> bool:
        return True
