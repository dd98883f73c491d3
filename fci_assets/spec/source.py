"""A `[[sources]]` table: where series come from, and how a file is to be read."""

from pathlib import PurePath
from typing import Literal, Self, TypeAlias
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from fci_assets.periods import Frequency
from fci_assets.spec.base import Section

Provider: TypeAlias = Literal[
    "fred",
    "fred_md",
    "fred_qd",
    "ecb",
    "bundesbank",
    "oecd",
    "bis",
    "eurostat",
    "imf",
    "sarb",
    "statistics_iceland",
    "url",
    "duckdb",
]


class ReadOptions(Section):
    """The options that settle an ambiguous file."""

    frequency: Frequency | None = None


class Source(ReadOptions):
    """Files on disk, or a provider."""

    file: str | None = None
    provider: Provider | None = None
    series: dict[str, str] = Field(default_factory=dict)
    base_url: str | None = None
    pattern: str | None = None
    url: str | None = None
    database: str | None = None
    table: str | None = None
    query: str | None = None

    # Defaults for each series of this source.
    lag: int | None = Field(default=None, ge=-366, le=1500)
    optional: bool = False
    private: bool = False

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.provider is None):
            raise ValueError('give either "file" or "provider"')
        return self

    @property
    def lists_its_series(self) -> bool:
        """Whether every series in the source is usable by name without being declared."""
        return self.provider in (None, "fred_md", "fred_qd", "url", "duckdb")

    @property
    def label(self) -> str:
        """A short name for messages, without any credential."""
        if self.url:
            parts = urlsplit(self.url)
            return parts.netloc.rpartition("@")[2] + parts.path
        return PurePath(self.file or self.database or str(self.provider)).name
