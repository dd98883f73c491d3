"""A global VAR on the page: its trade, its shocks, and whether the model holds up."""

import pandas as pd

from fci_assets.report.figures import lines, ranked
from fci_assets.report.sections import Chart, Listing, Panels, Section
from fci_assets.report.studies import PublishedStudy
from fci_assets.report.studies._cointegration import span, warnings_of, with_band
from fci_assets.report.studies._gvar_checks import soundness, stability
from fci_assets.report.studies._wording import band_name
from fci_assets.spec.countries import unit_name
from fci_assets.store.tables.studies import gvar as tables
from fci_assets.wording import listed

_PARTNERS = 5
_AFTER = "Quarters after the shock"
_VARIABLES = {
    "y": ("output", "%"),
    "Dp": ("inflation", " points"),
    "eq": ("equity prices", "%"),
    "ep": ("real price of the dollar", "%"),
    "r": ("short rate", " points"),
    "lr": ("long rate", " points"),
    "poil": ("oil price", "%"),
}


def sections(study: PublishedStudy) -> list[Section]:
    model, responses = study.rows(tables.MODELS).iloc[0], study.rows(tables.RESPONSES)
    focus, solutions = model["focus"], study.rows(tables.SOLUTIONS)
    weights = study.rows(tables.WEIGHTS).query("unit == @focus").pivot_table("weight", "year", "partner")
    partners = list(weights.iloc[-1].nlargest(_PARTNERS).index) if len(weights) else []
    finding = (
        f"{model['units']} units with {model['variables']} variables and {model['relations']} long-run "
        f"relations, {span(model['first_quarter'], model['last_quarter'])}. "
    )
    return [
        stability(study, finding, warnings_of(study), [focus, *partners]),
        *([_trade(weights[partners], focus)] if partners else []),
        *(
            _shock(rows, focus, partners, model["coverage"], bool(solutions["stable"].all()))
            for _, rows in responses.groupby("shock")
        ),
        _variance(study.rows(tables.VARIANCE_SHARES), focus),
        soundness(study),
    ]


def _trade(weights: pd.DataFrame, focus: str) -> Section:
    shares = 100 * weights.rename(columns=unit_name)
    return Section(
        f"Whom {_in_words(focus)} trades with",
        [Chart("The largest partners' weights", lines(shares, "Per cent of trade"))],
        text="Each foreign variable is the mean of the partners' own, under these weights.",
    )


def _shock(rows: pd.DataFrame, focus: str, partners: list[str], coverage: float, stable: bool) -> Section:
    source, shocked = rows.iloc[0][["shock_unit", "shock_variable"]]
    year, horizon = rows["year"].max(), rows["horizon"].max()
    own = rows[rows["unit"] == focus]
    shown = shocked if shocked in set(own["variable"]) else own["variable"].max()
    same = rows[rows["variable"] == shown]
    units = [unit for unit in dict.fromkeys([focus, source, *partners]) if unit in set(same["unit"])][:6]
    by_year = {
        unit_name(unit): lines(
            same[same["unit"] == unit].pivot_table("response", "horizon", "year").rename(columns=str),
            "",
            x_title=_AFTER,
        )
        for unit in units
    }
    banded = {
        _heading(name): with_band(part, "response", f"Weights of {year}", coverage, _AFTER)
        for name, part in _by_variable(own[own["year"] == year])
    }
    ends = same[(same["unit"] == focus) & (same["horizon"] == horizon)].set_index("year")
    impact = rows.query("unit == @source and variable == @shocked and horizon == 0 and year == @year")
    effects = [
        f"{value:+.2f}{_unit(shown)} under the weights of {at}" for at, value in ends["response"].items()
    ]
    finding = (
        f"{unit_name(source)}, {_name(shocked)} {impact['response'].iloc[0]:+.3g}{_unit(shocked)}: after "
        f"{horizon} quarters the effect on {_name(shown)} in {_in_words(focus)} is "
        f"{listed(effects[:1] + effects[1:][-1:])}."
    )
    if pd.notna((last := ends.iloc[-1])["lower"]):
        finding += (
            f" The {band_name(coverage)} for {year} runs from {last['lower']:+.2f} to {last['upper']:+.2f}."
        )
    return Section(
        f"A shock to {_name(shocked)} in {_in_words(source)}",
        [
            Panels(f"{_heading(shown)}, by the year of the trade weights", by_year),
            Panels(f"{unit_name(focus)}, under the weights of {year}", banded),
        ],
        finding + ("" if stable else " The model is explosive, so do not rely on this."),
        "Generalised responses: other shocks move with this one as they did in the data, so it is neither a "
        "demand nor a supply shock. Only the trade weights differ between the years.",
    )


def _variance(shares: pd.DataFrame, focus: str) -> Section:
    year, horizon = shares["year"].max(), shares["horizon"].max()
    last = shares[(shares["year"] == year) & (shares["horizon"] == horizon)]
    panels = {}
    for name, rows in _by_variable(last):
        top = rows.nlargest(6, "share")
        sources = top["shock_unit"] + " " + top["shock_variable"].map(_name)
        panels[_name(name).capitalize()] = ranked(100 * top["share"].set_axis(sources), "Per cent")
    parts: list[Chart | Panels | Listing] = [
        Panels(f"The largest shares after {horizon} quarters, {year}", panels)
    ]
    return Section(
        f"Which shocks move {_in_words(focus)}",
        parts,
        text="Generalised shares of the forecast-error variance. Shocks are correlated, so the shares "
        "overlap.",
    )


def _by_variable(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The database's variables in their usual order, then any others."""
    groups = {str(name): part for name, part in rows.groupby("variable")}
    return [(name, groups[name]) for name in dict.fromkeys([*_VARIABLES, *groups]) if name in groups]


def _in_words(unit: str) -> str:
    name = unit_name(unit)
    takes_article = unit in ("USA", "GBR", "NLD", "PHL", "EUR")
    return f"the {name.replace('Euro', 'euro')}" if takes_article else name


def _name(variable: str) -> str:
    return _VARIABLES.get(variable, (variable, ""))[0]


def _unit(variable: str) -> str:
    return _VARIABLES.get(variable, ("", ""))[1]


def _heading(variable: str) -> str:
    name, unit = _name(variable), _unit(variable).strip()
    return f"{name.capitalize()} ({unit})" if unit else name
