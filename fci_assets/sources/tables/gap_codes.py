"""Numbers such as -99.99 that stand for a missing value."""

import re
from collections.abc import Iterable

import numpy as np

from fci_assets.models.arrays import Floats

_CODE = re.compile(r"(?<![\w.,/-])(-(\d)\2{2,}|-?9{2,}|-[19])([.,](?:9+|0+))?(?![\w%/-]|[.,]\d)")
_SPEAKS_OF_GAPS = re.compile(
    r"(?i)missing|(?<!output )(?<!credit )(?<!gdp )\bgaps?\b|(not |un)available|no (data|value|obs)|\bn/?a\b|"
    r"fehl(?!er)|kein\w* (wert|angabe|daten|beob|zahl|nachweis)|\b(daten)?l(ü|ue)cke|manqu|"
    r"disponib|falta|ausente|mancan|ontbre|saknas"
)
_NO_CODE = re.compile(
    r"(?i)-?\d[\d.,]* (to|bis|à|hasta) [-+]?\d[\d.,]*|between -?\d[\d.,]* and [-+]?\d[\d.,]*|"
    r"\b9+([.,]9)? ?(per ?cent|prozent|pour|por )|\b(before|since|until|from|vor|seit|ab) (\w+\.? )?99\b"
)
"""A range, a share or a year."""
_SENTENCE_END = re.compile(r"(?:(?<=\w{4})|(?<=\d))[.;] (?=[^\W\d])")
_USUAL = {
    sign * (10.0**digits - 1 + part) for sign in (1, -1) for digits in range(2, 10) for part in (0, 0.9, 0.99)
}


def declared_codes(lines: Iterable[str]) -> list[float]:
    """The codes that the text around a table names. -999 is one in any language; 999 or -1 needs a word."""
    codes = []
    sentences = (each for line in lines for each in _SENTENCE_END.split(line[:1000]))
    for sentence in sentences:
        line = _NO_CODE.sub("", sentence.replace("\u2212", "-"))
        for match in _CODE.finditer(line) if re.search(r"[^\W\d]{3}", line) else ():
            is_plain = match[0].startswith("-") and match[0].count("9") > 2 and len(line.split()) > 3
            has_unit = re.match(r" ?[^\W\d]{3}", line[match.end() :])
            if (is_plain and not has_unit) or _SPEAKS_OF_GAPS.search(line):
                codes.append(float(match[0].replace(",", ".")))
    return list(dict.fromkeys(codes))


def suspected_code(values: Floats) -> float | None:
    """The column's lowest or highest value, if it is all nines and stands apart from the others."""
    for code in (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))):
        if code in _USUAL:
            others = np.abs(values[(values != code) & ~np.isnan(values)])
            if code == -99.99 or abs(code) > 2 * others.max(initial=0):
                return code
    return None
