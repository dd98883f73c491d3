"""A starter spec as TOML, with comments on what its owner must still decide."""

import glob
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from fci_assets.cli.starter import Candidate, Starter, identifier
from fci_assets.periods import month_label, period_label
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.spec.load import preset_names
from fci_assets.spec.source import ReadOptions

_MOST_OFFERED = 200
_OPENING = """\
# A starter spec. It runs as it stands, but only you know the economics:
#   1. Sort the indicators into blocks of one theme each, such as credit risk or bank lending.
#   2. Check each block's anchor. It must rise as conditions tighten; write "-name" if it falls.
#   3. Check the formulas. An indicator should be stationary: "a - b" is a spread, "100 * yoy(a / cpi)"
#      real growth, and "sqrt(realised_vol(100 * log(a)))" the volatility of a daily price.
#   4. State each source's lag, or past vintages will know values before they were published.
"""


def spec_text(starter: Starter, options: ReadOptions, output: Path | None) -> str:
    """Paths are relative to `output`. Without one they are absolute, so the text can be saved anywhere."""
    stem = output.stem if output else Attempt(starter.paths[0].name).stem
    used = [candidate for members in starter.blocks.values() for candidate in members]
    lines = [
        _OPENING,
        "[index]",
        f"id = {_toml(identifier(stem, preset_names(), 'index'))}",
        'title = "Financial conditions"',
        f"start = {_toml(month_label(starter.start))}",
    ]
    for path in starter.paths:
        lines += ["", "[[sources]]", f"file = {_toml(_pattern(path, output))}"]
        lines += [f"{key} = {_toml(v)}" for key, v in options.model_dump(exclude_defaults=True).items()]
        lines += [_remarked("# lag = 30", "days from a period's end until its value is out")]
        lines += [_declaration(c) for c in used if c.path == path and c.is_declared]
    for name, members in starter.blocks.items():
        anchor = f"{'-' if members[0].grows else ''}{members[0].label}"
        lines += ["", f"[blocks.{name}]", _remarked(f"anchor = {_toml(anchor)}", "a guess: check it")]
        lines += [_remarked(_indicator(candidate), _span(candidate)) for candidate in members]
    lines += _offers(starter)
    target = next((candidate for candidate in used if candidate.grows), used[0])
    level = f"100 * log({_name(target)})" if target.grows else _name(target)
    lines += [
        "",
        "[forecast]",
        _remarked("horizons = [1, 3, 6, 12]", "months ahead; the index is always forecast"),
        _remarked(f"# targets.{target.label} = {_toml(level)}", "its change would be forecast too"),
    ]
    return "\n".join(lines) + "\n"


def _offers(starter: Starter) -> Iterator[str]:
    if starter.unused:
        yield "\n# The other series in the files. To use one, move its line into a block."
    for candidate, fault in list(starter.unused.items())[:_MOST_OFFERED]:
        if fault:
            yield f"# {quoted(candidate.series.key)} in {quoted(candidate.path.name)} is left out: {fault}."
        else:
            needs = f"; its source needs {_declaration(candidate)}" if candidate.is_declared else ""
            yield _remarked(f"# {_indicator(candidate)}", _span(candidate) + needs)
    if len(starter.unused) > _MOST_OFFERED:
        yield f"# `fci read` shows {len(starter.unused) - _MOST_OFFERED:,} more."


def _name(candidate: Candidate) -> str:
    name = candidate.label if candidate.is_declared else candidate.series.key
    return name if re.fullmatch(r"[A-Za-z_][\w.]*", name, re.ASCII) else f"`{name}`"


def _declaration(candidate: Candidate) -> str:
    return f"series.{candidate.label} = {_toml(candidate.series.key)}"


def _indicator(candidate: Candidate) -> str:
    formula = f"100 * yoy({_name(candidate)})" if candidate.grows else _name(candidate)
    return f"indicators.{candidate.label} = {_toml(formula)}"


def _span(candidate: Candidate) -> str:
    series = candidate.series
    first, last = (
        period_label(p, series.frequency) for p in series.periods[~np.isnan(series.values)][[0, -1]]
    )
    return f"{series.frequency}, {first} to {last}{'; it trends' if candidate.grows else ''}"


def _pattern(path: Path, output: Path | None) -> str:
    """A source's file is a glob, in which a backslash parts folders and a leading tilde is the home."""
    if output:
        with suppress(ValueError):  # on another drive
            path = Path(os.path.relpath(path.parent.resolve(), output.resolve().parent), path.name)
    return re.sub(r"[\\\ud800-\udfff]", "?", re.sub("^~", "[~]", glob.escape(path.as_posix())))


def _remarked(line: str, remark: str) -> str:
    return f"{line:<48}  # {remark}"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
