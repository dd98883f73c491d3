"""The spec: one index, its sources, blocks and forecasts. docs/spec.md explains each key."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PlainValidator, PrivateAttr

from fci_assets.spec.base import Section
from fci_assets.spec.checks import OwnCheck, named
from fci_assets.spec.fields import Formula, ParsedFormula
from fci_assets.spec.forecast import Forecast
from fci_assets.spec.index import Block, Index, SeriesOptions
from fci_assets.spec.operations import Monitor, Notify, Schedule
from fci_assets.spec.source import Source, tell_apart
from fci_assets.spec.studies import Study, parse_studies


class Spec(Section):
    index: Index
    sources: Annotated[tuple[Source, ...], Field(min_length=1), AfterValidator(tell_apart)]
    series: dict[str, SeriesOptions] = Field(default_factory=dict)
    blocks: dict[str, Block] = Field(default_factory=dict)
    forecast: Forecast = Forecast()
    benchmarks: dict[str, Formula] = Field(default_factory=dict)
    checks: Annotated[tuple[OwnCheck, ...], AfterValidator(named)] = ()
    studies: Annotated[dict[str, Study], PlainValidator(parse_studies)] = Field(default_factory=dict)
    schedule: Schedule = Schedule()
    monitor: Monitor = Monitor()
    notify: Notify = Notify()

    _path: Path = PrivateAttr(default=Path("spec"))
    _sha256: str = PrivateAttr(default="")
    _studying: tuple[str, ...] = PrivateAttr(default=())

    @property
    def id(self) -> str:
        return self.index.id

    @property
    def title(self) -> str:
        return self.index.title or self.index.id

    @property
    def first_vintage_month(self) -> str:
        """No release can be as of an earlier month."""
        return self.index.start or "1950-01"

    @property
    def path(self) -> Path:
        return self._path

    @property
    def sha256(self) -> str:
        """Of the settings as written: comments, studies and the spec's location do not count."""
        return self._sha256

    def formulas(self) -> Iterator[tuple[str, ParsedFormula]]:
        """Every formula that a release is worked out from, with its key. Checks only look on."""
        for block_name, block in self.blocks.items():
            for name, formula in block.indicators.items():
                yield f"blocks.{block_name}.indicators.{name}", formula
        yield from self.index.formulas()
        for name, formula in self.forecast.targets.items():
            yield f"forecast.targets.{name}", formula
        for name, formula in self.benchmarks.items():
            yield f"benchmarks.{name}", formula

    def for_studies(self, names: Iterable[str]) -> Self:
        """The spec with these studies' series in use, and the index's only if one of them needs it."""
        spec = self.model_copy()
        spec._studying = tuple(names)
        return spec

    def with_studies(self, studies: Mapping[str, Study]) -> Self:
        """The spec with these studies in place of its own."""
        return self.model_copy(update={"studies": dict(studies)})

    def used_series(self) -> dict[str, str]:
        """Each series in use, with the key of the first setting that uses it."""
        studies = {name: self.studies[name] for name in self._studying}
        needs_index = not studies or any(study.needs_index for study in studies.values())
        checked = ((f"checks[{at}].on", check.on) for at, check in enumerate(self.checks, start=1))
        formulas = [*self.formulas(), *checked] if needs_index else []
        uses = [(name, key) for key, formula in formulas for name in formula.series]
        for of, study in studies.items():
            uses += [(name, f"studies.{of}.{key}") for name, key in study.required_series().items()]
        for of, study in studies.items():
            uses += [(name, f"studies.{of}") for name in study.optional_series()]
        used: dict[str, str] = {}
        for name, key in uses:
            used.setdefault(name, key)
        return used

    def sought_series(self) -> set[str]:
        """Those in use that studies take if they are there, and that nothing requires."""
        keys = {f"studies.{name}" for name in self._studying}
        return {name for name, key in self.used_series().items() if key in keys}

    def declared_names(self) -> set[str]:
        return {name for source in self.sources for name in source.series}

    def declared_source(self, name: str) -> Source | None:
        """The source whose `series` table gives this name. A later source overrides an earlier one."""
        return next((source for source in reversed(self.sources) if name in source.series), None)

    def key_of(self, name: str) -> str:
        source = self.declared_source(name)
        return source.series[name] if source else name

    def options(self, name: str, source: Source | None) -> SeriesOptions:
        """A series' own options over its source's."""
        own = self.series.get(name, SeriesOptions())
        if source is None:
            return own
        inherited = {"frequency", "lag", "optional", "private"} - own.model_fields_set
        return own.model_copy(update={key: getattr(source, key) for key in inherited})
