"""The global VAR: a VECX* for each unit, solved together under a year's weights (de Waal, section 3.3)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.var.cointegration import Form, System, Vecx, choose_vecx_lags, fit_vecx, rank_tests
from fci_assets.models.var.cointegration.system import stack
from fci_assets.models.var.gvar.world import World


@dataclass(frozen=True)
class Unit:
    """One unit's specification.

    Attributes:
        foreign: The variables whose trade-weighted means abroad enter its model.
        lags: (p, q), of its domestic and its foreign variables. If None, they are chosen from the data.
        rank: The number of its long-run relations. If None, it is chosen from the data.
    """

    foreign: tuple[str, ...]
    lags: tuple[int, int] | None = None
    rank: int | None = None


@dataclass(frozen=True, eq=False)
class Gvar:
    """A fitted global VAR.

    Attributes:
        world: The data and the trade weights.
        foreign: By unit, the names of its foreign variables.
        models: By unit, in the world's order and on one sample. Each may be a batch.
        units: By unit, its specification as estimated.
        residuals: Fitted periods by `world.labels`.
    """

    world: World
    foreign: dict[str, tuple[str, ...]]
    models: dict[str, Vecx]
    _links: dict[int, Floats] = field(default_factory=dict, repr=False)

    @property
    def units(self) -> dict[str, Unit]:
        return {name: Unit(self.foreign[name], m.form.lags, m.rank) for name, m in self.models.items()}

    @property
    def relations(self) -> list[tuple[str, int]]:
        """Each cointegrating relation's unit, and its number there from 1."""
        return [(name, at + 1) for name, model in self.models.items() for at in range(model.rank)]

    @cached_property
    def residuals(self) -> Floats:
        return np.concatenate([model.residuals for model in self.models.values()], axis=-1)

    @cached_property
    def covariance(self) -> Floats:
        """Unrestricted. With more variables than periods it is singular, which does no harm here."""
        return np.asarray(self.residuals.mT @ self.residuals / self.residuals.shape[-2])

    def link(self, year: int) -> Floats:
        """Return the units' link matrices of eq. 3.5 under the weights of `year`, one under the other."""
        if year not in self._links:
            wanted = [(unit, variable) for unit in self.models for variable in self.foreign[unit]]
            rows = np.vstack([np.eye(len(self.world.labels)), self.world.foreign_link(wanted, year)])
            owners = [self.world.units.index(unit) for unit, _ in (*self.world.labels, *wanted)]
            self._links[year] = rows[np.argsort(owners, kind="stable")]
        return self._links[year]

    def solve(self, year: int) -> System:
        """Return the system in all the `world.labels`, under the weights of `year` (eq. 3.6 and 3.7)."""
        link = self.link(year)
        parts = [model.equations.linked(link[rows]) for model, rows in self._blocks()]
        return System(stack(parts), self.covariance)

    def forecast(self, steps: int) -> pd.DataFrame:
        """Return the `steps` periods after the data by (unit, variable), under the last period's weights."""
        years, last = self.world.years, self.world.series.index[-1]
        still = np.zeros((1, steps, len(self.world.labels)))
        paths = self._paths(len(years), [years[-1]] * steps, still)[0, len(years) :]
        own = np.hstack([paths[:, rows][:, : model.size] for model, rows in self._blocks()])
        labels = pd.MultiIndex.from_tuples(self.world.labels, names=["unit", "variable"])
        return pd.DataFrame(own, pd.period_range(last + 1, periods=steps), labels)

    def refit(self, residuals: Floats) -> "Gvar":
        """Return a batch of models, estimated on the data that a batch of other `residuals` would have made.

        Each period is simulated under its own year's weights, so the model's own residuals give the data.
        """
        first = len(self.world.years) - residuals.shape[-2]
        paths = self._paths(first, self.world.years[first:], residuals)
        fits = [model.refit(paths[..., rows]) for model, rows in self._blocks()]
        return replace(self, models=dict(zip(self.models, fits, strict=True)))

    def _blocks(self) -> Iterator[tuple[Vecx, slice]]:
        """Each model with its rows of the link matrix."""
        edges = accumulate((model.values.shape[-1] for model in self.models.values()), initial=0)
        return zip(self.models.values(), (slice(*pair) for pair in pairwise(edges)), strict=True)

    @cached_property
    def _recursion(self) -> tuple[Floats, Floats, dict[int, Floats]]:
        """The two sides of eq. 3.4 for all the units, and the left side's inverse in the years met so far."""
        side_by_side = np.eye(sum(model.values.shape[-1] for model in self.models.values()))
        equations = stack([model.equations.linked(side_by_side[rows]) for model, rows in self._blocks()])
        return equations.current, np.hstack(list(equations.in_levels()[::-1])).T, {}

    def _paths(self, first: int, years: Sequence[int], residuals: Floats) -> Floats:
        """Every unit's domestic and foreign variables: the data before period `first`, then eq. 3.4."""
        data = np.hstack([model.values for model in self.models.values()])
        current, oldest_first, solved = self._recursion
        lags = len(oldest_first) // data.shape[1]
        for year in set(years) - set(solved):
            solved[year] = np.asarray(np.linalg.inv(current @ self.link(year)).T, dtype=float)
        drift = np.hstack([model.drift(first + len(years)) for model in self.models.values()])
        paths = np.empty((len(residuals), first + len(years), data.shape[1]))
        paths[:, :first] = data[:first]
        for now, year in enumerate(years, start=first):
            past = paths[:, now - lags : now].reshape(len(paths), -1)
            given = past @ oldest_first + drift[now] + residuals[:, now - first]
            paths[:, now] = given @ solved[year] @ self.link(year).T
        return paths


def fit_gvar(
    world: World,
    units: Mapping[str, Unit],
    *,
    max_lags: tuple[int, int] = (2, 1),
    criterion: Literal["aic", "bic"] = "aic",
    asymptotic: bool = True,
    skip: Collection[str] = (),
    seed: int = 0,
) -> Gvar:
    """Estimate each unit's VECX* on one sample, with a restricted trend (de Waal 2013, eq. 3.2 and 4.6).

        dx(i, t) = c + alpha beta' z(i, t-1) + L dx*(i, t) + lagged changes + u(i, t)
        x*(i, t) = sum over j of weight(i, j, year) * x(j, t)

    z holds the unit's own variables x, its foreign ones x* and the trend.

    Args:
        world: The series and the trade weights.
        units: The specification of each of its units.
        max_lags (default (2, 1)): The most that may be chosen, as (p, q).
        criterion (default "aic"): "aic" or "bic", for the lags that are not given.
        asymptotic (default True): A rank that is not given is the trace test's at 5%: against the limiting
            distribution, or if False the sample's own.
        skip: Periods, such as "2020Q2", that enter no estimate and no covariance, but still serve as lags.
        seed (default 0): Of the rank tests' simulations.

    Returns:
        The fitted model, which `solve` turns into one system.

    Example:
        >>> rng, quarters = np.random.default_rng(0), pd.period_range("2000Q1", periods=80, freq="Q")
        >>> labels = pd.MultiIndex.from_product([["a", "b"], ["y", "r"]])
        >>> series = pd.DataFrame(rng.normal(size=(80, 4)).cumsum(axis=0), quarters, labels)
        >>> flows = pd.DataFrame(1.0, range(2000, 2020), pd.MultiIndex.from_tuples([("a", "b"), ("b", "a")]))
        >>> units = {"a": Unit(foreign=(), rank=0), "b": Unit(foreign=("y", "r"), rank=1)}
        >>> model = fit_gvar(Database(series, flows).world(), units)
        >>> int(np.isclose(model.solve(2019).roots(), 1).sum())  # four variables less one relation
        3
    """
    if odd := sorted(set(units) ^ set(world.units)):
        raise ValueError(f"{odd[0]} must have both series and a specification")
    foreign = {name: tuple(units[name].foreign) for name in world.units}
    abroad = world.foreign([(name, variable) for name in foreign for variable in foreign[name]])
    data = {
        name: (
            world.series[name],
            abroad.loc[:, abroad.columns.isin([name], level=0)] if foreign[name] else None,
        )
        for name in foreign
    }
    lags, models = {}, {}
    left_out = tuple(at for at, period in enumerate(world.series.index) if str(period) in skip)
    for name in foreign:
        with _naming(name):
            lags[name] = units[name].lags or choose_vecx_lags(
                *data[name], form=Form(max_lags, left_out=left_out), criterion=criterion
            )
    presample = max(map(max, lags.values()))
    for name in foreign:
        with _naming(name):
            model = fit_vecx(
                *data[name],
                rank=units[name].rank or 0,
                form=Form(lags[name], presample=presample, left_out=left_out),
            )
            if units[name].rank is None:
                model = model.with_rank(rank_tests(model, asymptotic=asymptotic, seed=seed).trace.rank())
            models[name] = model
    return Gvar(world, foreign, models)


@contextmanager
def _naming(unit: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"in the model of {unit}, {error}") from None
