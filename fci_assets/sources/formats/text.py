"""Text in any usual encoding, as UTF-8 with one kind of line end."""

import codecs
import re

from fci_assets.sources.attempt import Attempt

# The UTF-32 marks begin with the UTF-16 ones, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def as_utf8(content: bytes, attempt: Attempt) -> bytes:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or attempt.options.encoding or _unmarked_utf16(content)
    if encoding or not content.isascii():
        content = _decoded(content, encoding, attempt).replace("\ufeff", "").encode(errors="replace")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:
        raise attempt.refusal(
            "this is not text, a workbook, Parquet or an archive; it holds zero bytes (NUL)"
        )
    return content.removesuffix(b"\x1a")


def _unmarked_utf16(content: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > 0.7 * len(odd) and 0 not in even:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > 0.7 * len(even) and 0 not in odd else None


def _decoded(content: bytes, encoding: str | None, attempt: Attempt) -> str:
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            cause = f"it is not valid {encoding} ({error}). Set encoding, or save it as UTF-8"
            raise attempt.refusal(cause) from error
    text = content.decode(errors="surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(text)) < len(re.findall(r"[^\0-\x7f]", text)):
        attempt.note("it is UTF-8 but for a few bytes, which were read as Windows-1252")
        return _STRAY_BYTE.sub(lambda stray: _western(stray[0].encode(errors="surrogateescape")), text)
    # Digits and dates are the same in every legacy code page, so only names are at stake.
    attempt.note("it is not UTF-8, and was read as Windows-1252. If names look wrong, set encoding")
    return _western(content)


def _western(content: bytes) -> str:
    try:
        return content.decode("cp1252")
    except UnicodeError:
        return content.decode("latin-1")
