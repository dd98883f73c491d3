"""The options that hold for a stored series, where more than one of a spec's sources may speak for it."""

import re
from fnmatch import fnmatch
from pathlib import PurePath

from fci_assets.spec.index import DEFAULT_LAG, SeriesOptions
from fci_assets.spec.model import Spec
from fci_assets.spec.source import Source


def options_of(spec: Spec, name: str, label: str | None) -> SeriesOptions:
    """A series' options, given the label of the source that last had it.

    If that no longer tells which source it is, the most cautious of the candidates' options hold.
    """
    if declared := spec.declared_source(name):
        candidates = [declared]
        private = any(_speaks_for(each, spec, name, declared, label) for each in spec.sources if each.private)
    else:
        listing = [source for source in spec.sources if source.lists_its_series]
        candidates = [source for source in listing if source.label == label] or listing
        private = any(source.private for source in candidates)
    if not candidates:
        return spec.options(name, None)
    slowest = max(candidates, key=lambda source: DEFAULT_LAG if source.lag is None else source.lag)
    flags = {
        "private": private or _is_private_by_another_name(spec, name, candidates),
        "optional": any(source.optional for source in candidates),
    }
    return spec.options(name, slowest.model_copy(update=flags))


def _is_private_by_another_name(spec: Spec, name: str, sources: list[Source]) -> bool:
    return any(
        spec.key_of(other) == spec.key_of(name) and spec.declared_source(other) in (None, *sources)
        for other, options in spec.series.items()
        if options.private
    )


def _speaks_for(source: Source, spec: Spec, name: str, declared: Source, file: str | None) -> bool:
    """Whether a source lists a declared series too, or takes in the file that it comes from."""
    if name in source.series:
        return True
    has_it = not source.series or spec.key_of(name) in source.series.values()
    if not (has_it and source.file and declared.file and source.sheet in (None, declared.sheet)):
        return False
    ours, theirs = PurePath(source.file), PurePath(declared.file)
    if theirs.is_relative_to(ours):
        return True
    folders = re.sub(r".\*\*", "*", str(ours.parent))
    shares_folder = (
        ours.parent == theirs.parent or fnmatch(str(theirs.parent), folders) or ours.is_relative_to(theirs)
    )
    return shares_folder and (not file or fnmatch(PurePath(file).name, ours.name))
