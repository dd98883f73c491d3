"""From the spec's [studies.NAME] tables, as written, to each kind's checked settings."""

from collections.abc import Mapping

from fci_assets.errors import UsageError, suggestion
from fci_assets.spec.load import check_series_names, file_of, parse_table
from fci_assets.spec.model import Spec
from fci_assets.studies.registry import KINDS
from fci_assets.studies.shared.settings import Study


def settings_of(spec: Spec) -> dict[str, Study]:
    """Check the spec's studies, and return their settings by name. A mistake raises a UsageError."""
    studies, mistakes = {}, []
    for name in spec.studies:
        try:
            studies[name] = _parse(spec, name)
        except UsageError as error:
            mistakes.append(str(error))
    if mistakes:
        raise UsageError("\n".join(mistakes))
    check_series_names(spec, using_series_of(spec, studies))
    return studies


def using_series_of(spec: Spec, studies: Mapping[str, Study], *, with_index: bool = False) -> Spec:
    """The spec with these studies' series in use, and the index's if one needs it or `with_index` asks."""
    required: dict[str, str] = {}
    sought: dict[str, str] = {}
    for name, study in studies.items():
        for series, key in study.required_series().items():
            required.setdefault(series, f"studies.{name}.{key}")
        for series in study.optional_series():
            sought.setdefault(series, f"studies.{name}")
    needs_index = with_index or not studies or any(study.needs_index for study in studies.values())
    return spec.using(required, sought, with_index=needs_index)


def _parse(spec: Spec, name: str) -> Study:
    kind, place = spec.kind_of(name), f"{spec.path.name}, studies.{name}"
    if kind not in KINDS:
        raise UsageError(
            f"{file_of(spec, 'studies', name).name}, studies: {name} is of no known kind. Give it a `kind` "
            f"among {', '.join(KINDS)}.{suggestion(kind, KINDS)}"
        )
    study = parse_table(spec, ("studies", name), KINDS[kind].settings, spec.studies[name] | {"kind": kind})
    if study.needs_index and not spec.blocks:
        raise UsageError(f"{place}: it needs an index, and the spec has no blocks.")
    try:
        study.check_against(spec.forecast.targets)
    except ValueError as error:
        raise UsageError(f"{place}: {error}{'' if str(error)[-1] in '.?' else '.'}") from None
    return study
