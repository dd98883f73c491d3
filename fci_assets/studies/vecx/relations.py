"""A long-run relation as the spec writes it, such as "ep + p_star - b * (y - y_star)"."""

from collections import defaultdict
from collections.abc import Collection
from typing import TypeAlias

from fci_assets.errors import suggestion
from fci_assets.spec.formula import Call, Name, Node, parse

_Sum: TypeAlias = dict[tuple[str, str], float]
"""Weights by (term, free coefficient). Either is "" where a product has none."""


def parse_relation(text: str, terms: Collection[str]) -> dict[str, dict[str, float]]:
    """Each term's coefficient, as weights on free coefficients and on "", the number one.

    A name that is not a term is a free coefficient. It must multiply a term, so a misspelt term is caught.
    """
    coefficients: dict[str, dict[str, float]] = defaultdict(dict)
    for (term, free), weight in _expand(parse(text), terms).items():
        if not term and free:
            raise ValueError(f'"{free}" is not a variable, and multiplies none.{suggestion(free, terms)}')
        if not term and weight:
            raise ValueError("a relation has no number by itself: the intercept is estimated")
        if term:
            coefficients[term][free] = weight
    return dict(coefficients)


def _expand(node: Node, terms: Collection[str]) -> _Sum:
    match node:
        case float():
            return {("", ""): node} if node else {}
        case Name(name):
            return {(name, "") if name in terms else ("", name): 1.0}
        case Call("+" | "-" as sign, (left, right)):
            total = defaultdict(float, _expand(left, terms))
            for key, weight in _expand(right, terms).items():
                total[key] += weight if sign == "+" else -weight
            return total
        case Call("*", (left, right)):
            return _product(_expand(left, terms), _expand(right, terms), terms)
        case Call("/", (left, float() as divisor)) if divisor:
            return {key: weight / divisor for key, weight in _expand(left, terms).items()}
    raise ValueError("a relation is a sum of variables, each times numbers or one free coefficient")


def _product(left: _Sum, right: _Sum, terms: Collection[str]) -> _Sum:
    total: _Sum = defaultdict(float)
    for (term, free), weight in left.items():
        for (other_term, other_free), other_weight in right.items():
            if term and other_term:
                raise ValueError(f'"{term}" and "{other_term}" are both variables, and cannot be multiplied')
            if free and other_free:
                raise ValueError(
                    f'neither "{free}" nor "{other_free}" is a variable.{suggestion(other_free, terms)}'
                )
            total[term or other_term, free or other_free] += weight * other_weight
    return total
