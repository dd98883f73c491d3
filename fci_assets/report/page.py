"""One self-contained HTML page for an index."""

from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fci_assets.periods import period_label
from fci_assets.report import charts
from fci_assets.report.reading import Reading, spoken
from fci_assets.store import tables
from fci_assets.store.home import Home, replacing
from fci_assets.store.published import open_published


def write_report(home: Home, index_id: str) -> Path:
    with open_published(home) as db:
        html = render(Reading(db, index_id))
    with replacing(home.report(index_id)) as draft:
        draft.write_text(html, encoding="utf-8")
    return home.report(index_id)


def render(reading: Reading) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    templates.filters |= {"spoken": spoken, "period": period_label}
    scores = reading.rows(tables.FORECAST_SCORES).query("basis == 'backtest'")
    return templates.get_template("page.html").render(
        reading=reading,
        outlook=reading.outlook.merge(scores, how="left", on=["target", "model", "horizon"]),
        series=reading.rows(tables.SERIES),
        checks=reading.rows(tables.CHECKS),
        figures={
            "index": charts.index_chart(reading),
            "weights": charts.weights_chart(reading),
            "forecast": charts.forecast_chart(reading),
        },
        plotly=files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8"),
    )
