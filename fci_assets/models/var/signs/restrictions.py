"""Sign restrictions, and the faults in them that can be proved without drawing a single rotation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.var.dynamics import impulse_responses


class RestrictionError(ValueError):
    """Restrictions that cannot be met, or that cannot tell two shocks apart."""


@dataclass(frozen=True)
class SignRestrictions:
    """Row r requires `weights[r] @ response > 0` of shock `owners[r]`, at horizons 0 to `months - 1`.

    Attributes:
        shocks: Their names.
        owners: For each row, the position of its shock.
        weights: Rows by variables.
        labels: Each row in words.
        months: For how long the signs hold.
    """

    shocks: tuple[str, ...]
    owners: NDArray[np.intp]
    weights: Floats
    labels: tuple[str, ...]
    months: int

    def on_rotations(self, coefficients: Floats, cholesky: Floats) -> Floats:
        """Return months by rows by variables, for a VAR's `coefficients` and `cholesky` factor.

        A rotation's column meets a row if their products are positive.
        """
        return self.weights @ impulse_responses(coefficients, cholesky, self.months - 1)

    def rows_met(self, responses: Floats) -> Flags:
        """Return whether each row holds for `responses`, horizon by variable by shock, or a batch of them."""
        restricted = responses[..., : self.months, :, :][..., self.owners]
        return np.asarray((np.einsum("rv,...hvr->...hr", self.weights, restricted) > 0).all(axis=-2))

    def describe(self, shock: int) -> str:
        """Return the name and the restrictions of the `shock` at this position."""
        own = [label for label, owner in zip(self.labels, self.owners, strict=True) if owner == shock]
        return f"{self.shocks[shock]} ({', '.join(own)})"


def sign_restrictions(
    variables: Sequence[str], shocks: Mapping[str, Mapping[str, str]], *, months: int = 1
) -> SignRestrictions:
    """Read a table of signs like Metiu's (2022) Table 2.

    Args:
        variables: The names of the VAR's variables, in order.
        shocks: For each shock's name, "+" or "-" by variable or by difference "a - b".
        months (default 1): For how many the signs hold, starting with that of the shock.

    Returns:
        The restrictions. Any that contradict each other, or cannot tell two shocks apart, raise a
        `RestrictionError`.
    """
    if not 1 <= len(shocks) <= len(variables):
        raise RestrictionError(
            f"{len(variables)} variables allow 1 to {len(variables)} shocks, not {len(shocks)}"
        )
    if months < 1:
        raise ValueError("the signs must hold for at least one month")
    owners, weights, labels = [], [], []
    for owner, (shock, signs) in enumerate(shocks.items()):
        if not signs:
            raise RestrictionError(f"{shock} has no restriction")
        for term, sign in signs.items():
            names = names_in(term)
            if len(names) > 2 or len(set(names) & set(variables)) < len(names):
                raise RestrictionError(f'{shock}: "{term}" is neither a variable nor the difference of two')
            if sign not in ("+", "-"):
                raise RestrictionError(f'{shock}: the sign of {term} must be "+" or "-", not "{sign}"')
            row = np.zeros(len(variables))
            row[[variables.index(name) for name in names]] = [1, -1][: len(names)]
            owners.append(owner)
            weights.append(row if sign == "+" else -row)
            labels.append(f"{' - '.join(names)} {'up' if sign == '+' else 'down'}")
    restrictions = SignRestrictions(tuple(shocks), np.array(owners), np.array(weights), tuple(labels), months)
    check_each_can_be_met(restrictions, restrictions.weights[None], "contradict each other")
    _check_distinct(restrictions)
    return restrictions


def names_in(term: str) -> list[str]:
    return [name.strip() for name in term.split("-")]


def check_each_can_be_met(restrictions: SignRestrictions, rows: Floats, fault: str) -> None:
    """Name a smallest set of one shock's restrictions that no vector meets. `rows` has one slab a month."""
    for shock, name in enumerate(restrictions.shocks):
        clash = np.flatnonzero(restrictions.owners == shock).tolist()
        if _can_all_be_positive(rows[:, clash]):
            continue
        for row in list(clash):
            rest = [other for other in clash if other != row]
            if rest and not _can_all_be_positive(rows[:, rest]):
                clash = rest
        named = ", ".join(restrictions.labels[row] for row in clash)
        raise RestrictionError(f"the restrictions on {name} ({named}) {fault}")


def _check_distinct(restrictions: SignRestrictions) -> None:
    """No response may pass for two shocks, whichever way round either is signed."""
    for first, second in combinations(range(len(restrictions.shocks)), 2):
        one, other = (restrictions.weights[restrictions.owners == shock] for shock in (first, second))
        for sign, remedy in ((1, "in opposite directions"), (-1, "in the same direction")):
            if _can_all_be_positive(np.vstack([one, sign * other])):
                raise RestrictionError(
                    f"the restrictions cannot tell {restrictions.describe(first)} from "
                    f"{'' if sign == 1 else 'the reverse of '}{restrictions.describe(second)}. "
                    f"Add one that has the two shocks move a variable {remedy}"
                )


def _can_all_be_positive(rows: Floats) -> bool:
    """By Gordan's theorem, unless some weighted mean of the rows is zero."""
    from scipy.optimize import nnls

    rows = rows.reshape(-1, rows.shape[-1])
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    if not lengths.all():
        return False
    system = np.vstack([(rows / lengths).T, np.ones(len(rows))])
    return bool(nnls(system, np.eye(len(system))[-1])[1] > 1e-9)
