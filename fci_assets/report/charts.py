"""The page's charts, as Plotly figures written out in plain dictionaries."""

from html import escape
from itertools import cycle
from typing import Any, TypeAlias

import pandas as pd

from fci_assets.report.reading import Reading, spoken
from fci_assets.store import tables

Figure: TypeAlias = dict[str, Any]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999")
INK = "#1b1f24"


def index_chart(reading: Reading) -> Figure:
    bars = [
        {"type": "bar", **_trace(str(block), values), "marker": {"color": colour}}
        for (block, values), colour in zip(reading.by_block.items(), cycle(COLOURS))
    ]
    line = {**_trace("index", reading.index["value"]), "line": {"color": INK, "width": 1.6}}
    return _figure([*bars, line], "Standard deviations", barmode="relative", bargap=0)


def weights_chart(reading: Reading) -> Figure:
    weights = reading.rows(tables.SUBINDICES).pivot_table("weight", "month", "block", fill_value=0)
    areas = [
        {
            **_trace(str(block), values),
            "stackgroup": "all",
            "fillcolor": colour,
            "line": {"width": 0, "color": colour},
        }
        for (block, values), colour in zip(weights.items(), cycle(COLOURS))
    ]
    return _figure(areas, "Weight")


def forecast_chart(reading: Reading) -> Figure:
    """The last five years, and the fan from there."""
    past = reading.index["value"].iloc[-60:]
    ahead = reading.outlook[reading.outlook["target"] == "index"].set_index("month")

    def path(column: str) -> pd.Series:
        return pd.concat([past.iloc[-1:], ahead[column]])

    traces: list[Figure] = []
    for name, low, high, opacity in (
        ("90% interval", "q05", "q95", 0.16),
        ("50% interval", "q25", "q75", 0.3),
    ):
        edge = {"mode": "lines", "line": {"width": 0, "color": COLOURS[0]}}
        traces.append({**_trace(name, path(low)), **edge, "showlegend": False})
        traces.append(
            {**_trace(name, path(high)), **edge, "fill": "tonexty", "fillcolor": f"rgba(0,114,178,{opacity})"}
        )
    traces.append(
        {**_trace("forecast", path("mean")), "mode": "lines", "line": {"color": COLOURS[0], "dash": "dot"}}
    )
    traces.append({**_trace("index", past), "mode": "lines", "line": {"color": INK, "width": 1.6}})
    return _figure(traces, "Standard deviations")


def _trace(name: str, values: pd.Series) -> Figure:
    """Plotly reads some HTML in a name, so it is escaped."""
    months = pd.DatetimeIndex(values.index).strftime("%Y-%m").tolist()
    return {"name": escape(spoken(name), quote=False), "x": months, "y": values.round(4).tolist()}


def _figure(traces: list[Figure], unit: str, **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "margin": {"l": 52, "r": 16, "t": 8, "b": 30},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "x unified",
            "xaxis": {"type": "date", "hoverformat": "%B %Y", "showgrid": False},
            "yaxis": {
                "title": {"text": unit},
                "hoverformat": ".2f",
                "gridcolor": "#e8eaed",
                "fixedrange": True,
            },
            **layout,
        },
    }
