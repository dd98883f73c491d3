"""The indices as part of a team's own Dagster."""

import re
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from os import PathLike
from pathlib import Path

import dagster as dg

from fci_assets.api.specs import PathName, SpecLike, as_spec
from fci_assets.assets.graph import definitions
from fci_assets.assets.wiring import MERGED_SETTINGS
from fci_assets.errors import FciWarning, UsageError
from fci_assets.paths import user_path
from fci_assets.spec.load import preset_names
from fci_assets.spec.model import Spec
from fci_assets.store.home import Home
from fci_assets.store.registry import entries, require_id


def build_definitions(
    specs: Iterable[SpecLike] | SpecLike, *, home: PathName | None = None, data: PathName | None = None
) -> dg.Definitions:
    """Define some indices' assets, checks, jobs and schedules, to merge with other `Definitions`.

    They set no default executor, and their resources are named `fci_settings` and `fci_tables`. A spec that
    does not load stops no other: it gives an `FciWarning`, and an asset ID/spec that says why.

    Parameters
    ----------
    specs : presets' names, paths, or what `load_spec` gave. A name or path is read again at each run.
    home : the folder that holds all state. By default $FCI_HOME, or ./warehouse.
    data : a folder whose files stand in for the providers. By default that of each index's last run, if any.

    Returns
    -------
    The definitions. An asset that takes ID/index_values or another table as an input gets a DataFrame.
    """
    where, folder = Home.at(home), user_path(data).resolve() if data else None

    def current(given: SpecLike, index_id: str) -> tuple[Spec, Path | None]:
        spec, last_run = require_id(as_spec(given), index_id), entries(where).get(index_id)
        return spec, folder or (last_run.folder if last_run else None)

    indices: dict[str, Callable[[], tuple[Spec, Path | None]]] = {}
    for each in [specs] if isinstance(specs, Spec | str | PathLike) else specs:
        given = each if isinstance(each, Spec) or each in preset_names() else user_path(each).resolve()
        index_id = _id_of(given, where)
        if index_id.lower() in map(str.lower, indices):
            raise UsageError(f'specs: more than one has the id "{index_id}".')
        indices[index_id] = partial(current, given, index_id)
    return definitions(where, indices, MERGED_SETTINGS)


def _id_of(given: SpecLike, home: Home) -> str:
    """A spec that does not load is known by the id under which it last ran, or else by its file's name."""
    try:
        return as_spec(given).id
    except UsageError as error:
        if isinstance(given, Spec):
            raise
        warnings.warn(str(error), FciWarning, stacklevel=3)
    ran_as = (entry.id for entry in entries(home).values() if entry.spec == str(given))
    return next(ran_as, re.sub(r"\W", "_", Path(given).stem, flags=re.ASCII) or "spec")
