"""A `[[sources]]` table: where series come from, and how a file is to be read."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fci_assets.periods import Frequency
from fci_assets.spec.base import Section


class ReadOptions(Section):
    """The options that settle an ambiguous file."""


class Source(ReadOptions):
    """Files on disk, or a provider."""

    file: str | None = None
    provider: Literal["fred", "fred_md", "fred_qd"] | None = None
    series: dict[str, str] = Field(default_factory=dict)
    base_url: str | None = None
    pattern: str | None = None

    # Defaults for each series of this source.
    frequency: Frequency | None = None
    lag: int | None = Field(default=None, ge=-366, le=1500)
    optional: bool = False
    private: bool = False

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.provider is None):
            raise ValueError('give either "file" or "provider"')
        return self
