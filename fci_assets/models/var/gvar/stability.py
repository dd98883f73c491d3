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
    """A unit's rank was lowered by one, because of a root's modulus or a persistence profile's last value."""

    unit: str
    rank: int
    """The new one."""
    reason: Literal["explosive", "persistent"]
    year: int
    value: float


def explosive_shares(model: Gvar, year: int) -> "pd.Series[float]":
    """Each unit's part in the explosive roots, the largest first. They sum to one, or are empty if stable.

    A state's part in a root is its participation factor, the product of its entries in the left and right
    eigenvectors. It is how much the root depends on that state's own coefficient, whatever the units of
    measurement. Roots count by how far they exceed one.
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
    """Lower ranks, one at a time, until the model is stable under the weights of each of `years`.

    Of the units that take most part in the worst year's explosive roots, the one is lowered that leaves the
    smallest root. With `max_persistence`, a unit is then lowered while one of its profiles is above that
    after 40 periods, as de Waal does by eye. Lags alone can make a model explosive: if ranks of zero do not
    cure it, it is returned as it came.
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
