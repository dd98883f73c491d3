"""The ways in which a caller names a spec."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

from fci_assets.errors import UsageError
from fci_assets.spec import load
from fci_assets.spec.model import Spec
from fci_assets.studies.validation import settings_of

PathName: TypeAlias = str | PathLike[str]
SpecLike: TypeAlias = Spec | PathName


def load_spec(name: PathName) -> Spec:
    """Read and check a spec, with its studies.

    Parameters
    ----------
    name : a preset's name, such as "us", or the path of a TOML file.

    Returns
    -------
    The spec, which cannot be changed. A mistake raises a `UsageError` that names the file and the key.
    """
    spec = as_spec(name)
    settings_of(spec)
    return spec


def as_spec(given: SpecLike) -> Spec:
    """Load a spec unless it has been. Its studies are not looked at, so that they hold back no release."""
    if isinstance(given, Spec):
        if not given.is_as_loaded:
            raise UsageError(
                f"{given.id}: this spec was changed or made in Python, so a release could not say what it "
                "rests on. Write the change in a file that `extends` the spec, and load that."
            )
        return given
    if not isinstance(given, str | PathLike):
        raise UsageError(f"A spec is a preset's name or a path, not a {type(given).__name__}.")
    return load.load_spec(Path(given) if isinstance(given, PathLike) else given)
