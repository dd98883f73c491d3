"""The JSON formats of statistical offices: SDMX-JSON, JSON-stat and PxWeb's own."""

import math
from collections import defaultdict
from itertools import product
from typing import Any, TypeAlias

from fci_assets.sources.attempt import Attempt, NoSeriesError
from fci_assets.sources.formats.observations import Listing, read_observations
from fci_assets.sources.series import Series
from fci_assets.sources.tables import headings, sdmx
from fci_assets.sources.tables.headings import folded
from fci_assets.sources.tables.spellings import spelling
from fci_assets.wording import listed

Json: TypeAlias = dict[str, Any]


def read_sdmx_json(message: Json, attempt: Attempt) -> list[Series]:
    """Versions 1 and 2, with observations listed under their series or each with a full key."""
    structures = message.get("structures") or [message["structure"]]
    listing: Listing = defaultdict(list)
    provider = None
    for dataset in message["dataSets"]:
        structure = structures[dataset.get("structure", 0)]
        links = structure.get("links", []) + dataset.get("links", [])
        provider, flow = sdmx.dataflow(
            "".join(urn for x in links if "Dataflow=" in (urn := x.get("urn", "")))
        )
        levels = structure["dimensions"]
        dimensions = [d for level in ("dataSet", "series", "observation") for d in levels.get(level, [])]
        ids = [dimension["id"] for dimension in dimensions]
        if "TIME_PERIOD" not in ids:
            raise attempt.refusal("the reply has no TIME_PERIOD dimension", kind=NoSeriesError)
        time = ids.index("TIME_PERIOD")
        order = sorted(set(range(len(ids))) - {time}, key=lambda d: dimensions[d].get("keyPosition", d))
        codes = [[value.get("id", value.get("value")) for value in d["values"]] for d in dimensions]
        fixed = ["0"] * len(levels.get("dataSet", []))
        for series_key, series in (dataset.get("series") or {"": dataset}).items():
            for observation_key, (value, *_) in series.get("observations", {}).items():
                indices = fixed + f"{series_key}:{observation_key}".lstrip(":").split(":")
                parts = [values[int(index)] for values, index in zip(codes, indices, strict=True)]
                listing[sdmx.names(".".join(parts[d] for d in order), flow)].append((parts[time], value))
    return read_observations(listing, attempt, provider)


def read_json_stat(dataset: Json, attempt: Attempt) -> list[Series]:
    """A series' key is its codes joined by points, and its alias is the labels that tell it from others."""
    frame = dataset if "id" in dataset else dataset["dimension"]
    ids: list[str] = frame["id"]
    categories = [dataset["dimension"][name]["category"] for name in ids]
    codes = [_codes(category) for category in categories]
    attempt.check_size(cells := math.prod(map(len, codes)), 1)
    values = dataset["value"]
    if isinstance(values, list) and len(values) != cells:
        raise attempt.refusal(f"its dimensions span {cells:,} cells, but it lists {len(values):,} values")
    time = _time_dimension(ids, codes, (frame.get("role") or {}).get("time", []), attempt)
    labels = [category.get("label", {}) for category in categories]
    periods = {code: code if spelling(code) else labels[time].get(code, code) for code in codes[time]}
    others = [d for d in range(len(ids)) if d != time]
    varying = [d for d in others if len(codes[d]) > 1] or others
    flow = dataset.get("extension", {}).get("id", "")

    listing: Listing = defaultdict(list)
    for position, parts in enumerate(product(*codes)):
        key = ".".join(parts[d] for d in others) or attempt.stem
        label = ", ".join(labels[d].get(parts[d], parts[d]) for d in varying)
        value = values[position] if isinstance(values, list) else values.get(str(position))
        listing[(*sdmx.names(key, flow), label or key)].append((periods[parts[time]], value))
    return read_observations(listing, attempt, "eurostat" if dataset.get("source") == "ESTAT" else None)


def _codes(category: Json) -> list[str]:
    index = category.get("index", list(category.get("label", ())))
    return list(index) if isinstance(index, list) else sorted(index, key=index.get)


def _time_dimension(ids: list[str], codes: list[list[str]], declared: list[str], attempt: Attempt) -> int:
    named = [d for d, name in enumerate(ids) if name in declared or folded(name) in headings.PERIOD]
    spelled = [d for d in range(len(ids)) if codes[d] and all(map(spelling, codes[d]))]
    for candidates in (named, spelled):
        if len(candidates) == 1:
            return candidates[0]
    raise attempt.refusal(f"no single dimension among {listed(ids)} holds the periods", kind=NoSeriesError)


def read_pxweb_json(reply: Json, attempt: Attempt) -> list[Series]:
    dimensions = [column for column in reply["columns"] if column.get("type") != "c"]
    contents = [column["code"] for column in reply["columns"] if column.get("type") == "c"]
    ids = [dimension["code"] for dimension in dimensions]
    codes = [list({row["key"][d] for row in reply["data"]}) for d in range(len(ids))]
    time = _time_dimension(ids, codes, [d["code"] for d in dimensions if d.get("type") == "t"], attempt)
    listing: Listing = defaultdict(list)
    for row in reply["data"]:
        parts = [part for d, part in enumerate(row["key"]) if d != time]
        for content, value in zip(contents, row["values"], strict=True):
            key = ".".join([*parts, content] if len(contents) > 1 or not parts else parts)
            listing[key,].append((row["key"][time], value))
    return read_observations(listing, attempt, None)
