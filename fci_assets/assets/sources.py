"""Where lineage starts: a spec's sources and the series that it takes from them, as external assets."""

import re
from collections.abc import Iterable, Iterator

import dagster as dg

from fci_assets.assets.metadata import as_markdown
from fci_assets.pipeline.vintage import Vintage
from fci_assets.spec.model import Spec
from fci_assets.wording import some


def source_specs(spec: Spec) -> dict[str, dg.AssetSpec]:
    """By label. Sources that share one share an asset."""
    sources = {source.label: source for source in spec.sources}
    return {
        label: dg.AssetSpec(
            key,
            group_name=f"{spec.id}_sources",
            description=as_markdown(f"The {'provider' if sources[label].provider else 'files'} {label}."),
            kinds={"file" if sources[label].file else "duckdb" if sources[label].database else "api"},
        )
        for label, key in _keys(spec, "sources", sources).items()
    }


def series_specs(spec: Spec) -> Iterator[dg.AssetSpec]:
    """A series that no source declares may be in any that lists its own."""
    sources, uses = source_specs(spec), _uses(spec)
    listing = [source for source in spec.sources if source.lists_its_series]
    for name, key in _keys(spec, "series", spec.used_series()).items():
        declared = spec.declared_source(name)
        yield dg.AssetSpec(
            key,
            deps=list({sources[source.label].key for source in ([declared] if declared else listing)}),
            group_name=f"{spec.id}_sources",
            description=as_markdown(f'The series "{spec.key_of(name)}", used by {some(uses[name])}.'),
        )


def series_seen(spec: Spec, vintage: Vintage) -> Iterator[dg.AssetObservation]:
    """How far each series reached. No value is shown."""
    keys = _keys(spec, "series", spec.used_series())
    for name in keys.keys() & vintage.series.keys():
        known = vintage.series[name]
        metadata: dict[str, str | int] = {
            "as_of": str(vintage.as_of),
            "last_period": known.last_label,
            "overdue_days": known.overdue_days(vintage.as_of),
            "frequency": known.frequency,
            "source": known.source,
        }
        yield dg.AssetObservation(keys[name], metadata=metadata)


def _uses(spec: Spec) -> dict[str, list[str]]:
    uses = {name: [key] for name, key in spec.used_series().items()}
    for key, formula in spec.formulas():
        for name in formula.series:
            uses[name] += [key] * (key not in uses[name])
    return uses


def _keys(spec: Spec, folder: str, names: Iterable[str]) -> dict[str, dg.AssetKey]:
    """A name may be any text, and a key only letters, digits and underscores. Namesakes get a number."""
    keys, taken = {}, set()
    for name in names:
        plain = part = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_") or "unnamed"
        number = 1
        while part in taken:
            number += 1
            part = f"{plain}_{number}"
        taken.add(part)
        keys[name] = dg.AssetKey([spec.id, folder, part])
    return keys
