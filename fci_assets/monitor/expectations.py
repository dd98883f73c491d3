"""Running Great Expectations on a frame, so that nothing passes by being empty, null or broken."""

import hashlib
import logging
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from threading import Lock
from typing import Any

import pandas as pd

from fci_assets.spec.checks import Expected, import_library

MOST_ROWS_SHOWN = 10
# The library keeps its context in a global, and a Dask worker may have several threads.
_ONE_AT_A_TIME = Lock()
_FORMAT: Any = {"result_format": "SUMMARY", "partial_unexpected_count": MOST_ROWS_SHOWN}
_HELD: set[bytes] = set()
"""The checks that have passed in this process, each as a hash of what it expected and of the values."""


@dataclass(frozen=True)
class Check:
    name: str
    """What must hold."""
    meaning: str
    expectations: Sequence[Expected]
    describe: Callable[[Any], str]
    """Says what is wrong with an offending row."""
    critical: bool = True

    @property
    def columns(self) -> list[str]:
        """Those that it looks at."""
        return [name for each in self.expectations for key, name in each.arguments.items() if "column" in key]


@dataclass(frozen=True)
class Verdict:
    name: str
    critical: bool
    problems: list[str] = field(default_factory=list)
    """The first few offending rows, in words."""
    offenders: int = 0

    @property
    def passed(self) -> bool:
        return not self.problems

    @property
    def report(self) -> str:
        """A line for each problem."""
        more = self.offenders - len(self.problems)
        lines = [f"{problem}." for problem in self.problems]
        return "\n".join(lines + [f"There are {more} more such rows."] * (more > 0))


def validate(frame: pd.DataFrame, checks: Sequence[Check]) -> list[Verdict]:
    """Every check also demands rows, and values in the columns that it looks at.

    A check is not run again on the very values on which it has passed, as when a spec's studies share data.
    """
    if frame.empty:
        return [Verdict(check.name, True, ["the table is empty"], 1) for check in checks]
    frame = frame.reset_index(drop=True)
    try:
        return _verdicts(frame, checks)
    except Exception as crash:
        return [Verdict(check.name, True, [f"the check crashed: {crash!r}"], 1) for check in checks]


def validate_each(frames: Sequence[pd.DataFrame], checks: Sequence[Check]) -> list[list[Verdict]]:
    """The verdicts on each frame, for checks that hold row by row.

    A call to the library costs more than its rows do, so the frames are first tried as one.
    """
    if len(frames) > 1 and not any(frame.empty for frame in frames):
        columns = list({name for check in checks for name in check.columns})
        silent = [replace(check, describe=str) for check in checks]
        verdicts = validate(pd.concat(frame[columns] for frame in frames), silent)
        if all(verdict.passed for verdict in verdicts):
            return [verdicts] * len(frames)
    return [validate(frame, checks) for frame in frames]


def is_imported() -> bool:
    """Whether the library has been loaded, which takes seconds."""
    return "great_expectations" in sys.modules


def evaluate(frame: pd.DataFrame, groups: Sequence[Sequence[Expected]]) -> list[list[Any]]:
    """The library's results for each group of expectations, in no set order within a group."""
    import_library()
    from great_expectations import ExpectationSuite

    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        batch = _batch_definition().get_batch({"dataframe": frame})
        suites = (ExpectationSuite("check", [each.build() for each in group]) for group in groups)
        return [batch.validate(suite, result_format=_FORMAT).results for suite in suites]


def _verdicts(frame: pd.DataFrame, checks: Sequence[Check]) -> list[Verdict]:
    verdicts = [Verdict(check.name, check.critical) for check in checks]
    digests = [_digest(check, frame) for check in checks]
    if due := [at for at, digest in enumerate(digests) if digest not in _HELD]:
        for at, results in zip(due, evaluate(frame, [checks[at].expectations for at in due]), strict=True):
            verdicts[at] = _verdict(checks[at], frame, results)
            if verdicts[at].passed and (digest := digests[at]):
                _HELD.add(digest)
    return verdicts


def _digest(check: Check, frame: pd.DataFrame) -> bytes | None:
    """None unless the check looks at plain numbers, whose bytes are their values."""
    columns = [frame[name].to_numpy() for name in check.columns if name in frame]
    if not columns or any(each.dtype.kind not in "if" for each in columns):
        return None
    asked = repr((check.expectations, list(frame.dtypes.items()))).encode()
    return hashlib.sha256(b"".join([asked, *(each.tobytes() for each in columns)])).digest()


def _verdict(check: Check, frame: pd.DataFrame, results: list[Any]) -> Verdict:
    failed = [result for result in results if not result.success]
    if crashed := [result for result in failed if not result.result]:
        return Verdict(check.name, True, [f"the check crashed: {crashed[0].expectation_config.type}"], 1)
    # The library passes over nulls. An expectation against them in each column would triple its time.
    nulls = frame.index[frame[check.columns].isna().any(axis=1)]
    rows = sorted(
        {*nulls, *(row for result in failed for row in result.result["partial_unexpected_index_list"])}
    )
    problems = [check.describe(row) for row in frame.loc[rows[:MOST_ROWS_SHOWN]].itertuples()]
    count = max([len(rows), *(result.result["unexpected_count"] for result in failed)])
    return Verdict(check.name, check.critical, problems, count)


@cache
def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("frames").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")
