"""The St. Louis Fed's site of FRED-MD and FRED-QD: which vintages it has, and their files."""

import hashlib
import html
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from fci_assets.errors import DataError
from fci_assets.periods import month_number
from fci_assets.sources import archives
from fci_assets.sources.providers.answers import USE_A_BROWSER, Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Manners, Web
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source

_MEDIA = "/-/media/project/frbstl/stlouisfed/research/fred-md"
URL = f"https://www.stlouisfed.org{_MEDIA}"
_PAGE = "/research/economists/mccracken/fred-databases"
_FOLDERS = {"fred_md": "monthly", "fred_qd": "quarterly"}
_FIRST_ARCHIVED = {"fred_md": "2015-01", "fred_qd": "2018-05"}
_REBUILT = "historical_fred-md.zip"
"""The vintages that were put together later. Its name does not give their span."""
_REBUILT_SPAN = range(month_number("1999-08"), month_number("2015-01"))
_LINK = re.compile(r"""(?i)href\s*=\s*["']?[^"'\s>?]*?((?:/\w+ly)?/[^/"'\s>?]+\.(?:csv|zip))(\?[^"'\s>]*)?""")
_MONTH = re.compile(r"(?i)(?<!\d)((?:19|20)\d\d)(?:[-_]rev)?[-_m](0?[1-9]|1[0-2])(?!\d)")


def months_in(name: str) -> list[int]:
    """Those that a file's own name gives, as in 2020-01.csv, 2026-rev-08-md.csv or FRED-QD_2019m1.csv."""
    stem = unquote(name).rpartition("/")[2]
    return [month_number(f"{year}-{int(month):02}") for year, month in _MONTH.findall(stem)]


class Link(NamedTuple):
    path: str
    """Under the base address."""
    months: range
    query: str = ""

    @property
    def name(self) -> str:
        return unquote(self.path.rpartition("/")[2])

    @property
    def is_revised(self) -> bool:
        return "rev" in self.name.lower()


@dataclass(frozen=True)
class Listed:
    loose: dict[int, Link]
    """By month."""
    archives: list[Link]

    @property
    def months(self) -> list[int]:
        return sorted({*self.loose, *(month for archive in self.archives for month in archive.months)})


def listed(web: Web, source: Source) -> Listed:
    """What the site's page links to. Only names are taken from it, so a mirror is never left for the site."""
    provider = str(source.provider)
    page = web.fetch("fred-databases.html", web.base(URL).removesuffix(_MEDIA) + _PAGE, accept="text/html")
    loose: dict[int, Link] = {}
    zipped = {}
    for path, query in _LINK.findall(html.unescape(page.content.decode(errors="replace"))):
        months, name = months_in(path), path.lower()
        if name.startswith(f"/{_FOLDERS[provider]}/") and name.endswith(".csv") and len(months) == 1:
            if months[0] not in loose or not loose[months[0]].is_revised:
                loose[months[0]] = Link(path, range(months[0], months[0] + 1), query)
        elif name.endswith(".zip") and provider.replace("_", "-") in name:
            if len(months) == 2:
                zipped[name] = Link(path, range(months[0], months[1] + 1), query)
            elif name == f"/{_REBUILT}":
                zipped[name] = Link(path, _REBUILT_SPAN, query)
    if not loose:
        raise DataError("the site's page links to no dated file.")
    return Listed(loose, list(zipped.values()) or _usual_archives(provider, max(loose)))


def _usual_archives(provider: str, newest: int) -> list[Link]:
    """Each year's vintages are added to the archive once it has ended."""
    span = f"{_FIRST_ARCHIVED[provider]}-to-{1969 + newest // 12}-12"
    first, last = months_in(span)
    recent = Link(f"/historical-vintages-of-{provider.replace('_', '-')}-{span}.zip", range(first, last + 1))
    return [Link(f"/{_REBUILT}", _REBUILT_SPAN), recent] if provider == "fred_md" else [recent]


def files_of(
    web: Web, link: Link, cache: Path | None, progress: Callable[[int, int], object] | None = None
) -> Iterator[tuple[int, RawFile]]:
    """Each vintage behind a link, with its month. What is in `cache` is not downloaded again."""
    url = web.base(URL) + link.path
    kept = cache and cache / hashlib.sha256(url.encode()).hexdigest()[:16]
    if kept and kept.is_file():
        raw = RawFile(link.name, url, kept.read_bytes())
    else:
        raw = RawFile(link.name, url, web.fetch(link.name, url + link.query, progress=progress).content)
        refuse_web_page(raw, USE_A_BROWSER)
        if kept:
            _keep(raw.content, kept)
    if link.name.lower().endswith(".csv"):
        yield link.months[0], raw
        return
    try:
        yield from (
            (month, each) for each in archives.members(raw, (".csv",)) for month in months_in(each.name)[:1]
        )
    except DataError:
        if kept:
            kept.unlink(missing_ok=True)
        raise


def _keep(content: bytes, path: Path) -> None:
    """Whole or not at all. A cache that cannot be written only costs time."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(content)
        path.with_suffix(".part").replace(path)


def _current(web: Web, source: Source, keys: Keys) -> Answer:
    """The file that is meant to be the newest. It does not say which vintage it is, and may be stale."""
    raw = web.fetch("current.csv", f"{web.base(URL)}/{_FOLDERS[str(source.provider)]}/current.csv")
    refuse_web_page(raw, USE_A_BROWSER)
    return read_reply(raw, source)


SERVICE = Service(_current, Manners(gives_name=False))
