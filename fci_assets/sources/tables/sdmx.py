"""Series keys in SDMX messages, which do not always say which fields are dimensions."""

import re
import unicodedata
from collections.abc import Mapping

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.tables.grid import Cells, Table
from fci_assets.sources.tables.groups import Group, reunited, split_rows
from fci_assets.sources.tables.headings import folded

_WHOLE_KEY = ("key", "bbk_id", "series_key", "series_code")
_FLOW = ("dataflow", "structure_id")
_ENVELOPE = {*_FLOW, "structure", "structure_name", "action", "last_update"}
_ATTRIBUTE = re.compile(
    r"unit_mult|scale|decimals.*|breaks|coverage|title.*|time_format|collection.*|compil.*|source.*|obs_.*|"
    r"base_per|overlap|.*update.*|supp_info.*|availability"
)
_CODE = re.compile(r"[\w@$-]+")
_AGENCIES = {
    "ECB": "ecb",
    "BBK": "bundesbank",
    "OECD": "oecd",
    "BIS": "bis",
    "ESTAT": "eurostat",
    "IMF": "imf",
}


def dimensions(fields: Mapping[str, str]) -> list[str]:
    """The leading fields of one series that make up its key. Dimensions come first, and hold codes."""
    found = []
    for name, code in fields.items():
        if _ATTRIBUTE.fullmatch(folded(name)) or not _CODE.fullmatch(code):
            break
        found.append(name)
    return found


def dataflow(reference: str) -> tuple[str | None, str]:
    """The provider and the flow in a reference such as ESTAT:NAMQ_10_GDP(1.0)."""
    match = re.search(r"([\w.]+):([\w@]+)\(", reference)
    return (_AGENCIES.get(match[1].partition(".")[0]), match[2]) if match else (None, "")


def names(key: str, flow: str) -> tuple[str, ...]:
    """A series' key, then the same key with its dataflow or without it."""
    if not flow:
        return (key,)
    bare = key.removeprefix(f"{flow}.")
    return tuple(dict.fromkeys([key, bare, f"{flow}/{bare}", f"{flow}.{bare}"]))


def value_column(table: Table) -> int | None:
    """The position of the values, or None if this is not an SDMX table."""
    if _code(table.period_heading).lower() != "time_period":
        return None
    return next((i for i, name in enumerate(table.headings) if _code(name).lower() == "obs_value"), None)


def _code(text: str) -> str:
    """Some replies follow each code with its label, as in "DE:Germany"."""
    return text.partition(":")[0].strip()


def _tidy(text: str) -> str:
    """A code without the slips that `reunited` forgives, so that one in the first row cuts no key short."""
    return unicodedata.normalize("NFKC", _code(text)).rstrip(".")


def sdmx_groups(table: Table, attempt: Attempt) -> tuple[list[Group], str | None]:
    """The series of an SDMX-CSV table, and its provider if the table names one."""
    columns = {
        folded(_code(heading)): column
        for heading, column in zip(table.headings, table.columns, strict=True)
        # Columns of labels, in mixed case, may stand between the columns of codes.
        if isinstance(column, Cells) and _code(heading) in (_code(heading).upper(), _code(heading).lower())
    }
    flows = [columns[word] for word in _FLOW if word in columns][:1]
    whole = [columns[word] for word in _WHOLE_KEY if word in columns and "" not in columns[word].distinct][:1]
    before_values = {folded(_code(heading)) for heading in table.headings[: value_column(table)]}
    fields = {w: _tidy(c.text(0)) for w, c in columns.items() if w in before_values and w not in _ENVELOPE}
    key_words = [] if whole else dimensions(fields)
    keys = whole or [columns[word] for word in key_words]
    provider = dataflow(flows[0].text(0))[0] if flows else "ecb" if whole and "key" in columns else None

    groups = []
    for rows in split_rows(keys + flows, len(table.periods.codes), attempt):
        parts = [_code(column.text(rows[0])) for column in keys]
        key = ".".join(parts) or attempt.stem
        flow = dataflow(flows[0].text(rows[0]))[1] if flows else key.partition(".")[0] if whole else ""
        # The BIS lists the unit after the dimensions even where it is not one of them.
        shorter = [".".join(parts[:-1])] if key_words[-1:] == ["unit_measure"] and not flows else []
        groups.append(Group(rows, (*names(key, flow), *filter(None, shorter))))
    return reunited(groups, table, table.period_heading, attempt), provider
