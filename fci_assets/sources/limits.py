"""The largest inputs that are read. Each limit is far above real use."""

MEGABYTE = 1_000_000

FILE_BYTES = 500 * MEGABYTE
"""One file, reply or member of an archive, before and after unpacking."""
ARCHIVE_BYTES = 4_000 * MEGABYTE
ARCHIVE_MEMBERS = 10_000
COLUMNS = 20_000
CELLS = 100_000_000
SERIES = 200_000


def too_large(what: str, limit: int = FILE_BYTES) -> str:
    return f"{what} is larger than the limit of {limit // MEGABYTE:,} MB"
