"""The sign-restricted VAR on the page."""

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import Chart, Figure, Listing, Panels, Section
from fci_assets.studies.shared.var.sections import AFTER_SHOCK, PublishedVar
from fci_assets.studies.shared.wording import months
from fci_assets.studies.svar import tables
from fci_assets.studies.svar.settings import BASELINE, RESIDUAL


def sections(study: PublishedStudy) -> list[Section]:
    fitted, signs = PublishedVar.of(study), study.rows(tables.SVAR_RESTRICTIONS).sort_values("position")
    shocks = list(signs["shock"].unique())
    shock = "financial" if "financial" in shocks else shocks[0]
    variable = fitted.index or fitted.names[0]
    responses = dict(
        list(study.rows(tables.SVAR_RESPONSES).set_index("horizon").groupby(["shock", "variable"]))
    )
    panels = {
        name: Panels(
            f"Responses to a positive {name} shock",
            {of: _response(responses[name, of], fitted.band, fitted.unit(of)) for of in fitted.names},
        )
        for name in shocks
    }
    is_free = not (
        (signs["shock"] == shock) & signs["term"].str.split(" - ").map(lambda t: variable in t)
    ).any()
    return [
        Section(
            f"What the {shock} shock does",
            [panels.pop(shock), _signs(signs, shocks), fitted.listing()],
            fitted.warning + _impact(responses[shock, variable], shock, variable, fitted, is_free),
            f"Shocks are of one standard deviation. {fitted.sample} {_draws(study)}"
            + fitted.if_interpolated("the monthly surprises there are too small"),
        ),
        _sources(study, variable, shocks, shock, fitted),
        *([Section("The other shocks", list(panels.values()))] if panels else []),
    ]


def _draws(study: PublishedStudy) -> str:
    draws = study.rows(tables.SVAR_DRAWS).iloc[0]
    return (
        f"Of {draws['rotations_tried']:,} rotations, {draws['rotations']:,} met the signs, and the line is "
        f"the one nearest their median. Its band comes from the {draws['replications']:,} of "
        f"{draws['replications_tried']:,} bootstrap replications that met them too. The dotted lines enclose "
        "all accepted rotations: the signs alone cannot choose among those."
    )


def _response(rows: pd.DataFrame, band: str, unit: str) -> Figure:
    traces = figures.band(band, rows["lower"], rows["upper"])
    low, high = (
        figures.line(rows[end].rename("all rotations"), width=1, dash="dot")
        for end in ("set_lower", "set_upper")
    )
    centre = figures.line(rows["response"].rename("median target"), colour=figures.COLOURS[0], width=2)
    return figures.figure([*traces, centre, low, high | {"showlegend": False}], rows.index, unit, AFTER_SHOCK)


def _impact(rows: pd.DataFrame, shock: str, variable: str, fitted: PublishedVar, is_free: bool) -> str:
    first = rows.iloc[0]
    rises = first["response"] > 0
    verbs = ("loosens", "tightens") if fitted.index else ("falls", "rises")
    agree = first["set_positive"] if rises else 1 - first["set_positive"]
    size, lower, upper = (fitted.number(variable, first[column]) for column in ("response", "lower", "upper"))
    return (
        f"After a positive {shock} shock {fitted.spoken(variable)}"
        f"{', left unrestricted,' * is_free} {verbs[int(rises)]} at once: {size} ({fitted.band} {lower} to "
        f"{upper}). {agree:.0%} of the accepted rotations agree on the direction."
    )


def _signs(signs: pd.DataFrame, shocks: list[str]) -> Listing:
    table = signs.pivot(index="term", columns="shock", values="sign").reindex(signs["term"].unique())[shocks]
    held = int(signs["months"].iloc[0])
    return Listing(
        "The signs that define the shocks",
        table.rename_axis("Response of").reset_index(),
        note=f"They hold {'in the month of the shock' if held == 1 else f'for {held} months'}. "
        "Everything else is unrestricted.",
    )


def _sources(
    study: PublishedStudy, variable: str, shocks: list[str], shock: str, fitted: PublishedVar
) -> Section:
    label = fitted.spoken(variable)
    rows = study.rows(tables.SVAR_VARIANCE_SHARES).query("variable == @variable")
    shocks = [*shocks, RESIDUAL][: rows["shock"].nunique()]
    target, mean, least, most = (
        100 * rows.pivot(index="horizon", columns="shock", values=column)[shocks]
        for column in ("share", "set_mean", "set_lower", "set_upper")
    )
    last = int(mean.index[-1])
    years = sorted({*range(0, last, 12), last})
    parts: list[Chart | Listing] = [
        Chart("Shares of its forecast-error variance", figures.areas(mean, "Per cent", x_title=AFTER_SHOCK)),
        *(
            Listing(
                title, shares.loc[years].rename_axis("Months on").reset_index(), dict.fromkeys(shocks, ".1f")
            )
            for title, shares in (
                ("Per cent, over all rotations", mean),
                ("In the median-target model", target),
            )
        ),
    ]
    finding = (
        f"The {shock} shock accounts for {mean[shock].iloc[0]:.0f}% of the variance of {label} on impact and "
        f"{mean[shock].iloc[-1]:.0f}% after {months(last)}, on average over the rotations. The "
        f"signs allow {least[shock].iloc[0]:.0f}% to {most[shock].iloc[0]:.0f}% on impact, and the median "
        f"target has {target[shock].iloc[0]:.0f}%."
    )
    history = study.rows(tables.SVAR_HISTORY).query("variable == @variable")
    if len(history):
        past = history.pivot(index="month", columns="shock", values="set_mean")[[*shocks, BASELINE]]
        chart = figures.bars(past, fitted.unit(variable), total=past.sum(axis=1).rename(variable))
        parts.append(
            Chart("Its history, shock by shock", chart, "The baseline is the path without any shock.")
        )
    text = (
        "The charts show means over all accepted rotations. The median target is only one of those, so its "
        "shares can change a great deal with the seed."
    )
    return Section(f"Which shocks move {label}", parts, finding, text)
