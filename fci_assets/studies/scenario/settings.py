"""[studies.scenario]: the paths that follow a given shock or path. docs/methods/scenarios.md has the keys."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from fci_assets.spec.fields import Formula, Identifier, ParsedFormula
from fci_assets.studies.shared.settings import THE_INDEX
from fci_assets.studies.shared.var.settings import Coverage, Draws, Horizon, Lags, VarStudy, check_variable

FREE = "free"
Path: TypeAlias = float | tuple[float | None, ...]
Way: TypeAlias = Literal["shock", "change", "level"]
WAYS: tuple[Way, ...] = ("shock", "change", "level")


def _path(value: Any) -> Path:
    def number(entry: Any) -> float:
        if type(entry) not in (int, float) or not math.isfinite(entry):
            raise ValueError(
                f'"{entry}" is not a number. Give one, or a list by month such as [1, "{FREE}", 2]'
            )
        return float(entry)

    if not isinstance(value, list):
        return number(value)
    if all(entry == FREE for entry in value):
        raise ValueError("the list must fix at least one month")
    return tuple(None if entry == FREE else number(entry) for entry in value)


class Settings(VarStudy):
    variables: dict[Identifier, Formula] = Field(default_factory=dict)
    lags: Lags = 6
    shock: dict[str, float] = Field(default_factory=dict)
    change: dict[str, Annotated[Path, PlainValidator(_path)]] = Field(default_factory=dict)
    level: dict[str, Annotated[Path, PlainValidator(_path)]] = Field(default_factory=dict)
    months: Horizon = 1
    driven_by: tuple[str, ...] = ()
    horizon: Horizon = 24
    replications: Draws = 2000
    coverage: Coverage = 0.68

    @property
    def needs_index(self) -> bool:
        return not self.variables or super().needs_index

    def conditions(self) -> Iterator[tuple[Way, str, int, float]]:
        """Each value that the scenario fixes: how, for which variable, how many months ahead, and at what."""
        for way in WAYS:
            for name, path in getattr(self, way).items():
                held = path if isinstance(path, tuple) else [path] * (1 if way == "shock" else self.months)
                yield from (
                    (way, name, ahead, value) for ahead, value in enumerate(held, 1) if value is not None
                )

    def variables_with(self, targets: Mapping[str, ParsedFormula]) -> dict[str, ParsedFormula]:
        """The study's own variables, or else the spec's forecast targets and its index."""
        variables = self.variables or {**targets, THE_INDEX: TypeAdapter(Formula).validate_python(THE_INDEX)}
        if len(variables) < 2:
            raise ValueError("the spec has no forecast targets, so the scenario needs variables of its own.")
        self._check_names(variables)
        return variables

    def check_against(self, targets: Mapping[str, ParsedFormula]) -> None:
        self.variables_with(targets)

    def _check_names(self, variables: Collection[str]) -> None:
        for key in (*WAYS, "driven_by"):
            for name in getattr(self, key):
                try:
                    check_variable(name, variables)
                except ValueError as error:
                    raise ValueError(f"in {key}, {error}") from None

    @model_validator(mode="after")
    def _is_a_scenario(self) -> Self:
        self._check_names(self.variables)
        fixed: dict[tuple[str, int], Way] = {}
        for way, name, ahead, _ in self.conditions():
            if ahead > self.horizon:
                raise ValueError(f"the {way} of {name} runs past the horizon of {self.horizon} months")
            if fixed.setdefault((name, ahead), way) != way:
                raise ValueError(f"{name} has both a {fixed[name, ahead]} and a {way} in month {ahead}")
        if not fixed:
            raise ValueError("a scenario needs a shock, a change or a level, such as change = { index = 2 }")
        held = [path for path in (*self.change.values(), *self.level.values()) if isinstance(path, float)]
        if self.months > 1 and not held:
            raise ValueError("months holds a change or a level that is one number, and there is none")
        return self
