"""The page writes its own legends, which fold on a phone and serve several panels at once."""

from collections.abc import Iterable
from html import unescape

from fci_assets.report.sections import Figure


def legend(figures: Iterable[Figure]) -> list[tuple[str, str, str]]:
    """The name, colour and shape of each kind of trace. Traces that all look alike need no legend."""
    keys: dict[str, tuple[str, str]] = {}
    for figure in figures:
        fills = 0
        for trace in figure["data"]:
            if not trace.get("name") or trace.get("showlegend") is False:
                continue
            colour = trace.get("fillcolor") or trace.get("marker", trace.get("line", {})).get("color")
            if trace.get("fill") == "tonexty":  # nested bands darken as they overlap
                fills += 1
                colour = f"{colour.rpartition(',')[0]},{1 - 0.82**fills:.2f})"
            is_line = "line" in trace and "fillcolor" not in trace
            keys.setdefault(unescape(trace["name"]), (colour, trace["line"]["dash"] if is_line else "area"))
    return [(name, *key) for name, key in keys.items()] if len(set(keys.values())) > 1 else []
