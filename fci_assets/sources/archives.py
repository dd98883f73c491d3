"""Compressed files and zip archives, unpacked within the limits."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from fci_assets.sources import limits
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import RawFile

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


@contextmanager
def _unpacking(attempt: Attempt) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OverflowError) as error:
        raise attempt.refusal(f"it cannot be unpacked; it may be damaged or cut short ({error})") from error


def decompressed(content: bytes, attempt: Attempt) -> bytes:
    """The content of a gzip file, or any other content as it is."""
    what = "the file"
    if content.startswith(b"\x1f\x8b"):
        what = "the unpacked file"
        with _unpacking(attempt), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise attempt.refusal(limits.too_large(what))
    return content


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def opened_zip(content: bytes, attempt: Attempt) -> Iterator[zipfile.ZipFile]:
    """The archive, after its declared sizes are checked. No member unpacks to more than it declares."""
    with _unpacking(attempt), zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = archive.infolist()
        if len(entries) > limits.ARCHIVE_MEMBERS:
            raise attempt.refusal(f"it has {len(entries):,} members; the limit is {limits.ARCHIVE_MEMBERS:,}")
        if sum(entry.file_size for entry in entries) > limits.ARCHIVE_BYTES:
            raise attempt.refusal(limits.too_large("the unpacked archive", limits.ARCHIVE_BYTES))
        for entry in entries:
            if entry.file_size > limits.FILE_BYTES:
                raise attempt.refusal(limits.too_large("the unpacked member"), entry.filename)
            if entry.flag_bits & 1:
                raise attempt.refusal("it is protected by a password", entry.filename)
        yield archive


def is_archive(content: bytes, attempt: Attempt) -> bool:
    """Whether this is a zip of files. Workbooks are zipped too, and are not archives."""
    if not is_zip(content):
        return False
    with opened_zip(content, attempt) as archive:
        return _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def members(raw: RawFile, suffixes: tuple[str, ...]) -> Iterator[RawFile]:
    """The members with these endings, one at a time and in order of name."""
    attempt = Attempt(raw.name)
    with opened_zip(raw.content, attempt) as archive:
        names = [name for name in sorted(set(archive.namelist())) if _holds_data(name, suffixes)]
        if not names:
            raise attempt.refusal("the archive holds no data file")
        for name in names:
            yield RawFile(f"{raw.name}/{name}", f"{raw.origin}/{name}", archive.read(name))


def _holds_data(name: str, suffixes: tuple[str, ...]) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in suffixes and not path.name.startswith((".", "~$", "readme", "license", "licence"))
