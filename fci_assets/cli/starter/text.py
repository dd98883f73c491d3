"""A starter spec as TOML, with each guess marked for its owner to check."""

import glob
import json
import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from fci_assets.cli.starter.candidates import Candidate, identifier
from fci_assets.cli.starter.guesses import Guess
from fci_assets.cli.starter.plan import Starter
from fci_assets.cli.starter.proposals import BLOCKS, Proposal
from fci_assets.cli.starter.vocabulary import Nature
from fci_assets.periods import month_label, period_label
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.spec.load import preset_names
from fci_assets.spec.source import ReadOptions

_MOST_OFFERED = 200
_OPENING = """\
# A starter spec. It runs as it stands, but each line marked "guess" rests on a series' name and numbers
# alone, and only you know the economics:
#   1. Check what each series was taken for, and so its block and formula. An indicator should be stationary.
#   2. Check each block's anchor. It must rise as conditions tighten; write "-name" if it falls.
#   3. Check the lags. One that is too short lets past vintages know values before they were published.
"""


def spec_text(starter: Starter, options: ReadOptions, output: Path | None) -> str:
    """Paths are relative to `output`. Without one they are absolute, so the text can be saved anywhere."""
    stem = output.stem if output else Attempt(starter.paths[0].name).stem
    indicators = [proposal for members in starter.blocks.values() for proposal in members]
    in_use = [*indicators, *starter.targets.values(), *starter.benchmarks]
    used = list(dict.fromkeys(guess for proposal in in_use for guess in proposal.inputs))
    names = _names([*indicators, *starter.benchmarks, *starter.offers[:_MOST_OFFERED]])
    lines = [
        _OPENING,
        *(
            textwrap.fill(c, 110, initial_indent="# ", subsequent_indent="# ") + "\n"
            for c in starter.cautions
        ),
        "[index]",
        f"id = {_toml(identifier(stem, preset_names(), 'index'))}",
        'title = "Financial conditions"',
        _remarked(f"start = {_toml(month_label(starter.start))}", "guess: most blocks have begun"),
    ]
    for path in starter.paths:
        lines += ["", "[[sources]]", f"file = {_toml(_pattern(path, output))}"]
        lines += [f"{key} = {_toml(v)}" for key, v in options.model_dump(exclude_defaults=True).items()]
        lines += [
            _declaration(g.candidate) for g in used if g.candidate.path == path and g.candidate.is_declared
        ]
    lines += ["", _remarked("[series]", "lag: the days from a period's end until its value is out")]
    lines += [_series(guess) for guess in used]
    for block, members in starter.blocks.items():
        anchor = f"anchor = {_toml('-' * (members[0].sign < 0) + names[members[0]])}"
        lines += ["", f"[blocks.{block}]", _remarked(anchor, f"guess: {BLOCKS[block]}")]
        lines += [_line(f"indicators.{names[member]}", member) for member in members]
    if starter.benchmarks:
        lines += ["", "[benchmarks]", *(_line(names[each], each) for each in starter.benchmarks)]
    lines += [
        "",
        "[forecast]",
        _remarked("horizons = [1, 3, 6, 12]", "months ahead; the index is always forecast"),
    ]
    lines += [_line(f"targets.{name}", level) for name, level in starter.targets.items()]
    return "\n".join([*lines, *_others(starter, names, used)]) + "\n"


def _names(proposals: Sequence[Proposal]) -> dict[Proposal, str]:
    names: dict[Proposal, str] = {}
    for proposal in proposals:
        label = proposal.inputs[0].candidate.label
        names[proposal] = identifier(f"{label[:36]} {proposal.suffix}", set(names.values()), "series")
    return names


def _series(guess: Guess) -> str:
    """A series' options, and what it was taken for."""
    name, series, breaks = guess.candidate.name, guess.candidate.series, guess.breaks
    key = name if re.fullmatch(r"\w+", name, re.ASCII) else _toml(name)
    spliced = f", breaks = {_toml([month_label(month) for month in breaks])}" if breaks else ""
    first, last = (
        period_label(p, series.frequency) for p in series.periods[~np.isnan(series.values)][[0, -1]]
    )
    evidence = "" if guess.nature is Nature.UNKNOWN else f", by its {guess.evidence}"
    leaps = "; it leaps as if redefined" if breaks else ""
    remark = f"guess: {guess.nature}{evidence}{leaps} ({series.frequency}, {first} to {last})"
    return _remarked(f"{key} = {{ lag = {guess.lag}{spliced} }}", remark)


def _line(key: str, proposal: Proposal) -> str:
    meaning = f"; {proposal.meaning}" if proposal.meaning else ""
    return _remarked(f"{key} = {_toml(proposal.formula)}", f"guess: {proposal.inputs[0].nature}{meaning}")


def _others(starter: Starter, names: dict[Proposal, str], used: Sequence[Guess]) -> Iterator[str]:
    """What else could be made of the files, by the table that it would go in, and what could not."""
    offers, left_out = starter.offers[:_MOST_OFFERED], list(starter.left_out.items())[:_MOST_OFFERED]
    if offers:
        yield "\n# The files' other series. To use one, move its line into its table, and give it a lag."
    for block in (*BLOCKS, ""):
        if members := [offer for offer in offers if offer.block == block]:
            yield f"# For [blocks.{block}]:" if block else "# For [forecast]:"
        for offer in members:
            undeclared = (g.candidate for g in offer.inputs if g.candidate.is_declared and g not in used)
            needs = "".join(f"; {quoted(c.path.name)} needs {_declaration(c)}" for c in undeclared)
            yield _line(f"# {'indicators' if block else 'targets'}.{names[offer]}", offer) + needs
    if left_out:
        yield ""
    for candidate, why in left_out:
        yield f"# {quoted(candidate.series.key)} in {quoted(candidate.path.name)} is left out: {why}."
    if more := len(starter.offers) + len(starter.left_out) - len(offers) - len(left_out):
        yield f"# `fci read` shows {more:,} more."


def _declaration(candidate: Candidate) -> str:
    return f"series.{candidate.label} = {_toml(candidate.series.key)}"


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
