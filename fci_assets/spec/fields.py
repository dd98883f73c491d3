"""Kinds of value that several tables of the spec take."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator, StrictInt

from fci_assets.spec.formula import Node, parse, series_in


@dataclass(frozen=True)
class ParsedFormula:
    text: str
    tree: Node
    series: tuple[str, ...]


def _formula(text: Any) -> ParsedFormula:
    if not isinstance(text, str):
        raise ValueError('a formula is text in quotes, such as "BAA - GS10"')
    tree = parse(text)
    return ParsedFormula(text, tree, tuple(series_in(tree)))


def parse_month(value: Any) -> str:
    """A month as YYYY-MM. A day stands for its month."""
    text = value.isoformat() if isinstance(value, date) else str(value)
    if not re.fullmatch(r"[12][0-9]{3}-(0[1-9]|1[0-2])(-[0-3][0-9])?", text):
        raise ValueError(f'"{value}" is not a month. Write it like "1995-01"')
    return text[:7]


def identifier(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_]{1,64}", text):
        raise ValueError(f'"{text}" must be letters, digits and underscores, 64 at most')
    return text


def _sorted_once(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(sorted(set(values)))


SORTED_ONCE = AfterValidator(_sorted_once)
Horizons = Annotated[tuple[Annotated[StrictInt, Field(ge=1, le=60)], ...], Field(min_length=1), SORTED_ONCE]
Discounts = Annotated[tuple[Annotated[float, Field(ge=0.9, le=1)], ...], Field(min_length=1), SORTED_ONCE]
Formula = Annotated[ParsedFormula, PlainValidator(_formula), PlainSerializer(lambda formula: formula.text)]
Month = Annotated[str, BeforeValidator(parse_month)]
Identifier = Annotated[str, AfterValidator(identifier)]
