"""Statistics Iceland, through version 1 of PxWeb. A key is a table's path and a choice for each variable."""

from typing import Any
from urllib.parse import unquote

from fci_assets.errors import DataError, suggestion
from fci_assets.sources.formats import faults
from fci_assets.sources.formats.json_files import MALFORMED, parsed
from fci_assets.sources.providers.answers import Answer, under_key
from fci_assets.sources.providers.services import base_url
from fci_assets.sources.providers.web import Web
from fci_assets.sources.read import read_series
from fci_assets.sources.reading import Reading, quoted
from fci_assets.sources.tables.spellings import spelling
from fci_assets.spec.source import Source


def fetch(web: Web, source: Source, key: str) -> Answer:
    path, _, choices = key.partition("?")
    url, table = f"{base_url(source)}/{path.lstrip('/')}", path.rpartition("/")[2]
    description = web.fetch(f"{table}.variables.json", url)
    if faults.is_web_page(description.content):
        raise DataError(
            f"the service sent a web page (HTML), not data: {faults.complaint(description.content)}."
        )
    chosen = {
        unquote(name): unquote(code) for name, _, code in (c.partition("=") for c in choices.split("&"))
    }
    chosen.pop("", None)
    try:
        query = _query(parsed(description.content, Reading(description.name))["variables"], chosen)
    except MALFORMED:
        raise DataError("the reply lists no variables. A key starts with the path of a .px table.") from None
    raw = web.fetch(f"{table}.json", url, post={"query": query, "response": {"format": "json-stat2"}})
    return Answer([raw], under_key(read_series(raw, source), key, source.provider))


def _query(variables: list[dict[str, Any]], chosen: dict[str, str]) -> list[dict[str, Any]]:
    """Every period, and one value of each other variable. Labels serve as well as codes."""
    codes = {
        name: variable["code"] for variable in variables for name in (variable["text"], variable["code"])
    }
    for name in chosen.keys() - codes.keys():
        raise DataError(
            f"the table has no variable {quoted(name)}. It has {', '.join(sorted(set(codes.values())))}."
        )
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
            raise DataError(f"{code} has no value {quoted(choice)}.{suggestion(choice, known)}")
        query.append({"code": code, "selection": selection})
    return query
