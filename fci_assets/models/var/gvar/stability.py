"""Which units make a global model explosive, and lowering their ranks until it is not (section 3.4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from fci_assets.models.var.cointegration.system import UNIT_ROOT
from fci_assets.models.var.gvar.model import Gvar

_SUSPECTS = 4
"""How many of the units that take most part in an explosive root are tried at each step."""
SETTLING_PERIODS = 40


@dataclass(frozen=True)
class Change:
    """One step of `stabilise`, in which a unit's rank was lowered by one.

    Attributes:
        unit: Its name.
        rank: The new one.
        reason: "explosive" for a root, or "persistent" for a persistence profile.
        year: That of the weights under which the fault was worst.
        value: The root's modulus, or the profile's last value.
    """

    unit: str
    rank: int
    reason: Literal["explosive", "persistent"]
    year: int
    value: float


def explosive_shares(model: Gvar, year: int) -> "pd.Series[float]":
    """Find each unit's part in a global model's explosive roots.

    A state's part in a root is its participation factor, the product of its entries in the left and right
    eigenvectors. It is how much the root depends on that state's own coefficient, whatever the units of
    measurement. Roots count by how far they exceed one.

    Args:
        model: From `fit_gvar`.
        year: That of the trade weights.

    Returns:
        The shares by unit, the largest first. They sum to one, or are empty if the model is stable.
    """
    matrix, _, _, equations = model.solve(year).stationary_form
    roots, right = np.linalg.eig(matrix)
    explosive = np.abs(roots) > 1 + UNIT_ROOT
    if not explosive.any():
        return pd.Series(dtype=float)
    left_roots, left = np.linalg.eig(matrix.T)
    nearest = np.abs(left_roots[:, None] - roots[explosive]).argmin(axis=0)
    parts = np.abs(left[:, nearest] * right[:, explosive])
    shares = (parts / parts.sum(axis=0)) @ (np.abs(roots[explosive]) - 1)
    by_unit = pd.Series(shares).groupby([model.world.labels[at][0] for at in equations]).sum()
    return (by_unit[by_unit > 0] / by_unit.sum()).sort_values(ascending=False, kind="stable")


def stabilise(
    model: Gvar, years: Sequence[int], *, max_persistence: float | None = None
) -> tuple[Gvar, list[Change]]:
    """Lower ranks, one at a time, until a global model is stable (de Waal 2013, section 3.4.2).

    Of the units that take most part in the worst year's explosive roots, the one is lowered that leaves the
    smallest root.

    Args:
        model: From `fit_gvar`.
        years: Those under whose weights it must be stable.
        max_persistence: If given, a unit is then lowered while one of its persistence profiles is above this
            after 40 periods, as de Waal does by eye.

    Returns:
        The model and the changes in order. Lags alone can make a model explosive: if ranks of zero do not
        cure it, it is returned as it came, with no changes.
    """
    given, changes = model, list[Change]()
    while True:
        root, year = max((float(model.solve(year).largest_free_root()), year) for year in years)
        if root > 1 + UNIT_ROOT:
            ranked = [*explosive_shares(model, year).index, *model.models]
            suspects = [unit for unit in dict.fromkeys(ranked) if model.models[unit].rank][:_SUSPECTS]
            if not suspects:
                return given, []
            unit = min(
                suspects, key=lambda unit: float(_lowered(model, unit).solve(year).largest_free_root())
            )
            change = Change(unit, model.models[unit].rank - 1, "explosive", year, root)
        elif max_persistence is not None and (slowest := _slowest(model, years))[0] > max_persistence:
            left, year, unit = slowest
            change = Change(unit, model.models[unit].rank - 1, "persistent", year, left)
        else:
            return model, changes
        model = _lowered(model, unit)
        changes.append(change)


def _lowered(model: Gvar, unit: str) -> Gvar:
    return replace(
        model, models=model.models | {unit: model.models[unit].with_rank(model.models[unit].rank - 1)}
    )


def _slowest(model: Gvar, years: Sequence[int]) -> tuple[float, int, str]:
    profiles = [
        (float(left), year, unit)
        for year in years
        for (unit, _), left in zip(
            model.relations, model.solve(year).persistence_profiles(SETTLING_PERIODS)[-1], strict=True
        )
    ]
    return max(profiles, default=(0.0, 0, ""))
