"""The model of equations 28 and 29: y = lower'w + F(z) * shift'w + u, where w is a constant and the lags."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.var.dynamics import largest_root
from fci_assets.models.var.linear import Var, unstack


class Switch(NamedTuple):
    """The switching variable z: a column of the data, some months earlier.

    Attributes:
        variable: The column's position.
        lag: In months, from 1 to the VAR's lags.
    """

    variable: int
    lag: int

    def column(self, size: int) -> int:
        """Return its place among the regressors of a VAR with `size` variables."""
        return 1 + (self.lag - 1) * size + self.variable


@dataclass(frozen=True)
class Transition:
    """F(z) = 1 / (1 + exp(-speed * (z - threshold) / spread)), shared by some equations.

    This is the South Africa thesis's equation 29 without its -1/2.

    Attributes:
        switch: Which variable z is.
        equations: The positions of those that share it.
        speed: Gamma, per standard deviation of z.
        threshold: c, in the units of z.
        spread: The standard deviation of z.
        converged (default True): Whether the search for speed and threshold did.
        at_limit: Which of speed and threshold stopped at an end of the range allowed.
    """

    switch: Switch
    equations: tuple[int, ...]
    speed: float
    threshold: float
    spread: float
    converged: bool = True
    at_limit: tuple[str, ...] = ()

    def weight(self, z: Floats) -> Floats:
        """Return F at each `z`, from 0 to 1."""
        return np.asarray(expit(self.speed * (z - self.threshold) / self.spread))


@dataclass(frozen=True)
class Limits:
    """Where the search for a transition may go."""

    min_share: float = 0.15
    """The least share of the rows on each side of the threshold."""
    min_speed: float = 1.0
    max_speed: float = 100.0

    def __post_init__(self) -> None:
        if not 0 < self.min_share < 0.5:
            raise ValueError(f"each regime's least share must lie between 0 and 0.5, not {self.min_share}")
        if not 0 < self.min_speed <= self.max_speed:
            raise ValueError(f"no positive speed lies from {self.min_speed:g} up to {self.max_speed:g}")


@dataclass(frozen=True)
class Lstvar:
    """A fitted logistic smooth-transition VAR.

    Attributes:
        linear: The linear VAR on the same rows.
        design: Rows by regressors: a constant, every variable at lag 1, at lag 2, and so on.
        outcome: Rows by equations.
        transitions: One in all, or one for each equation.
        lower: Regressors by equations: the coefficients where F is 0.
        shift: What is added to them where F is 1.
        limits: The `min_share`, `min_speed` and `max_speed` of the search.
        size: The number of variables.
        residuals: Rows by equations.
        converged: Whether the search for every transition did.
    """

    linear: Var
    design: Floats
    outcome: Floats
    transitions: tuple[Transition, ...]
    lower: Floats
    shift: Floats
    limits: Limits

    @property
    def size(self) -> int:
        return int(self.outcome.shape[1])

    def transition_of(self, equation: int) -> Transition:
        """Return the transition of the `equation` at this position."""
        return next(transition for transition in self.transitions if equation in transition.equations)

    def weights(self, design: Floats | None = None) -> Floats:
        """Return F by row and equation, in the sample or for the rows of another `design`."""
        design = self.design if design is None else design
        weights = np.empty((len(design), self.size))
        for transition in self.transitions:
            z = design[:, transition.switch.column(self.size)]
            weights[:, transition.equations] = transition.weight(z)[:, None]
        return weights

    def predict(self, design: Floats) -> Floats:
        """Return the expected outcomes, rows by equations, for the rows of `design`."""
        return design @ self.lower + self.weights(design) * (design @ self.shift)

    @property
    def residuals(self) -> Floats:
        return self.outcome - self.predict(self.design)

    @property
    def upper_regime(self) -> Flags:
        """By row and equation, whether the switching variable is above its threshold."""
        return self.weights() > 0.5

    @property
    def converged(self) -> bool:
        return all(transition.converged for transition in self.transitions)

    @property
    def largest_roots(self) -> Floats:
        """Of the linear VARs that hold with every F at 0, and with every F at 1."""
        return largest_root(unstack(np.stack([self.lower, self.lower + self.shift])[:, 1:]))


def check_switch(switch: Switch, size: int, lags: int) -> None:
    if not (0 <= switch.variable < size and 1 <= switch.lag <= lags):
        raise ValueError(
            f"a switch must be one of the {size} variables at a lag from 1 to {lags}, not {switch}"
        )
