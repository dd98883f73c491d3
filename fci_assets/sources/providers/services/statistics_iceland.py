"""Statistics Iceland, through version 1 of PxWeb. A key is a table's path and a choice for each variable."""

from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from fci_assets.errors import DataError, suggestion
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.formats.json_files import MALFORMED, parsed
from fci_assets.sources.providers.answers import Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.pacing import Rate
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Manners, Web
from fci_assets.sources.tables.spellings import spelling
from fci_assets.spec.source import Source
from fci_assets.wording import listed

_ENGLISH, _ICELANDIC = "/pxen/api/v1/en", "/pxis/api/v1/is"
URL = f"https://px.hagstofa.is{_ENGLISH}"


class _UnknownName(DataError):
    """A variable or a value that the table does not have in this language."""


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    """Some tables have other codes in English than in Icelandic, and a key may use either."""
    base = web.base(URL)
    try:
        return _table(web, source, keys[0], base)
    except _UnknownName:
        if base.endswith(_ENGLISH):
            with suppress(DataError):
                return _table(web, source, keys[0], base.removesuffix(_ENGLISH) + _ICELANDIC)
        raise


def _table(web: Web, source: Source, key: str, base: str) -> Answer:
    path, _, choices = key.partition("?")
    url, table = f"{base}/{path.lstrip('/')}", path.rpartition("/")[2]
    description = web.fetch(f"{table}.variables.json", url)
    refuse_web_page(description)
    chosen = {
        unquote(name): unquote(code) for name, _, code in (c.partition("=") for c in choices.split("&"))
    }
    chosen.pop("", None)
    try:
        query = _query(parsed(description.content, Attempt(description.name))["variables"], chosen)
    except MALFORMED:
        raise DataError("the reply lists no variables. A key starts with the path of a .px table.") from None
    raw = web.fetch(f"{table}.json", url, post={"query": query, "response": {"format": "json-stat2"}})
    return read_reply(raw, source).under_key(key, source.provider)


def _query(variables: list[dict[str, Any]], chosen: dict[str, str]) -> list[dict[str, Any]]:
    """Every period, and one value of each other variable. Labels serve as well as codes."""
    codes = {
        name: variable["code"] for variable in variables for name in (variable["text"], variable["code"])
    }
    if unknown := [name for name in chosen if name not in codes]:
        known_codes = listed([variable["code"] for variable in variables])
        raise _UnknownName(f"the table has no variable {quoted(unknown[0])}. It has {known_codes}.")
    by_code = {codes[name]: choice for name, choice in chosen.items()}
    query = []
    for variable in variables:
        code, values = variable["code"], variable.get("values", [])
        texts = variable.get("valueTexts", values)
        known = dict(zip(texts, values, strict=True)) | {value: value for value in values}
        choice = by_code.get(code, values[0] if len(values) == 1 else None)
        if variable.get("time") or (
            code not in by_code and (all(map(spelling, values)) or all(map(spelling, texts)))
        ):
            selection = {"filter": "all", "values": ["*"]}
        elif choice in known:
            selection = {"filter": "item", "values": [known[choice]]}
        elif choice is None:
            raise DataError(f"the key must choose a value of {code}, as in ?{code}={values[0]}.")
        else:
            raise _UnknownName(f"{code} has no value {quoted(choice)}.{suggestion(choice, known)}")
        query.append({"code": code, "selection": selection})
    return query


SERVICE = Service(fetch, Manners(Rate(30, 1)))
