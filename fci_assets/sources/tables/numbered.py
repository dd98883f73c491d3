"""Periods that are written as numbers, which only the whole column explains: 18981, 1990:1 and 1871.1."""

import re
from collections.abc import Callable
from itertools import takewhile

from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.tables.headings import MONTH, QUARTER, folded

_YEAR_AND_QUARTER = re.compile(r"(?:1[6-9]|20)\d\d(?:[:.,]|:0)?([1-4])(?:\.0)?")
_YEAR_POINT_MONTH = re.compile(r"\d{4}[.,](0[1-9]|1[0-2]?)")
_YEAR_POINT_DIGIT = re.compile(r"\d{4}[.,][1-9]")
_YEAR_AND_PART = re.compile(r"((?:1[6-9]|20)\d\d)(?:[-/_:., ]0?|0)([1-4])")


def spelled_out(texts: list[str], heading: str, place: Callable[[int], str], attempt: Attempt) -> list[str]:
    """The distinct cells of a column of periods, written so that each can be read by itself."""
    options = attempt.options
    if counted := _counted_within_years(texts, folded(heading), attempt):
        return counted
    if all(map(_YEAR_POINT_MONTH.fullmatch, texts)) and any(len(text) == len("1871.09") for text in texts):
        # As a number, October's 1871.10 loses its zero.
        if short := [text for text in texts if len(text) < len("1871.09")]:
            attempt.note(f"{quoted(short[0])} is October, since the other months have two digits")
        return [text.ljust(len("1871.10"), "0") for text in texts]
    if options.date_format:
        return texts

    quarters = [_YEAR_AND_QUARTER.fullmatch(text) for text in texts]
    if all(quarters):
        is_stated = options.frequency == "quarterly" or folded(heading) in {*QUARTER, "yyyyq", "yq"}
        is_shown = len(texts) > 4 and len({text[4:] for text in texts}) > 1
        if is_stated or is_shown:
            return [f"{match[0][:4]}Q{match[1]}" for match in quarters if match]
        if texts[0][4] in ":1234" and not options.frequency:
            other = "a month" if ":" in texts[0] else "a day as Excel counts them"
            raise attempt.refusal(f"{quoted(texts[0])} can be {other} or a quarter. Set frequency", place(0))
    elif len(texts) > 7 and quarters.count(None) <= len(texts) / 8 and texts[0].isdigit():
        code = quarters.index(None)
        raise attempt.refusal(
            f"{quoted(texts[code])} is not a quarter, as the other periods are", place(code)
        )

    for code, text in enumerate(texts):
        if _YEAR_POINT_DIGIT.fullmatch(text):
            raise attempt.refusal(
                f"{quoted(text)} can be a month, a quarter or a fraction of the year, and the other "
                f"periods do not settle it. Write them like {text[:4]}-10 or {text[:4]}Q1",
                place(code),
            )
    return texts


def _counted_within_years(texts: list[str], heading: str, attempt: Attempt) -> list[str] | None:
    """Where 2020/01 follows 2019/04 year after year, these are quarters. After 2019/02, they are halves."""
    options = attempt.options
    if options.date_format or options.frequency == "monthly" or heading in MONTH:
        return None
    matches = list(takewhile(bool, map(_YEAR_AND_PART.fullmatch, texts)))
    if len(matches) < len(texts) or len(texts) < (3 if heading in QUARTER else 5):
        return None
    parts = [(int(match[1]), int(match[2])) for match in matches if match]
    last = 4 if heading in QUARTER else max(part for _, part in parts)
    numbers = {year * last + part for year, part in parts}
    if last not in (2, 4) or len(numbers) < 0.9 * (max(numbers) - min(numbers) + 1):
        return None
    written = [f"{year}{'Q' if last == 4 else 'H'}{part}" for year, part in parts]
    is_no_month = all(map(_YEAR_AND_QUARTER.fullmatch, texts))
    if heading not in QUARTER and (last == 2 or not is_no_month):
        advice = "" if is_no_month else '. If they are months, set frequency = "monthly"'
        attempt.assume(f"no year has more than {last} periods, so {quoted(texts[0])} is {written[0]}{advice}")
    return written
