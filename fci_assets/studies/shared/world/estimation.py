"""From a global model's settings to its estimate."""

from collections.abc import Sequence

from fci_assets.models.var.gvar import Change, Gvar, Unit, World, fit_gvar, stabilise
from fci_assets.studies.shared.world.settings import GlobalModel


def estimate(
    settings: GlobalModel, world: World, years: Sequence[int], seed: int, skip: Sequence[str]
) -> tuple[Gvar, list[Change]]:
    """Fit the model, and list any ranks that were lowered to make it stable in each of `years`."""
    units = {}
    for name in world.units:
        given = settings.units.get(name)
        usual = tuple(
            variable for variable in settings.default_foreign(name) if variable in world.abroad(name)
        )
        foreign = usual if given is None or given.foreign is None else given.foreign
        units[name] = Unit(foreign, given.lags, given.rank) if given else Unit(foreign)
    model = fit_gvar(
        world,
        units,
        max_lags=settings.max_lags,
        criterion=settings.criterion,
        asymptotic=settings.critical_values == "asymptotic",
        skip=skip,
        seed=seed,
    )
    return (
        stabilise(model, years, max_persistence=settings.max_persistence)
        if settings.stabilise
        else (model, [])
    )
