"""The smooth-transition VAR on the page."""

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import P_VALUE, Chart, Figure, Listing, Panels, Section, headed
from fci_assets.studies.lstvar import tables
from fci_assets.studies.lstvar.tables import REGIMES, SYSTEM
from fci_assets.studies.shared.var.sections import AFTER_SHOCK, PublishedVar
from fci_assets.studies.shared.wording import LEVEL
from fci_assets.wording import listed

WEIGHT = "From 0 to 1"


def sections(study: PublishedStudy) -> list[Section]:
    fitted = PublishedVar.of(study)
    fit = study.rows(tables.LSTVAR_FIT).set_index("equation").loc[fitted.names]
    return [
        _regimes(study, fitted, fit),
        _responses(study, fitted),
        _linearity(study, fitted),
        _breaks(study, fitted),
    ]


def _regimes(study: PublishedStudy, fitted: PublishedVar, fit: pd.DataFrame) -> Section:
    rows = study.rows(tables.LSTVAR_REGIMES)
    rows["weight"] = rows["weight"].fillna((rows["regime"] == "upper").astype(float))
    weights = rows.pivot(index="month", columns="equation", values="weight")[fitted.names]
    first, latest, month = fit.iloc[0], weights.iloc[-1] > 0.5, f"{weights.index[-1]:%Y-%m}"
    chart: Chart | Panels
    if len(fit.drop_duplicates(["switch", "threshold", "speed"])) == 1:
        threshold = "its threshold" if pd.isna(first["threshold"]) else f"{first['threshold']:.3g}"
        finding = (
            f"The upper regime holds when {first['switch']} is above {threshold}, as in "
            f"{first['upper_share']:.0%} of months. {month} is in the {REGIMES[int(latest.iloc[0])]} one."
        )
        chart = Chart(
            "The upper regime's weight",
            figures.areas(weights.iloc[:, :1].set_axis(["weight"], axis=1), WEIGHT),
        )
    else:
        upper = listed([name for name in fitted.names if latest[name]]) or "no equation"
        finding = f"Each equation has its own switch. In {month} the upper regime holds for {upper}."
        each = {f"{name}, by {z}": weights[str(name)].to_frame("weight") for name, z in fit["switch"].items()}
        chart = Panels(
            "The upper regime's weight", {name: figures.areas(own, WEIGHT) for name, own in each.items()}
        )
    finding += fitted.if_interpolated("distrust the tests")
    if first["status"] != "ok":
        finding = f"The fit is {first['status'].replace(',', ' and')}, so distrust its responses. {finding}"
    headings = {
        "switch": "Switch",
        "threshold": "Threshold",
        "speed": "Speed",
        "at_limit": "At a limit",
        "upper_share": "Months above",
        "rmse": "RMSE",
        "linear_rmse": "Linear RMSE",
    }
    listing = Listing(
        "The transitions",
        headed(fit, **headings).rename_axis("Equation").reset_index(),
        {"Months above": ".0%", "Speed": ".1f", "RMSE": ".3f", "Linear RMSE": ".3f"},
        f"A speed of 1 is gradual and 100 a step. The largest root is {first['lower_root']:.3f} in the lower "
        f"regime and {first['upper_root']:.3f} in the upper.",
    )
    text = f"The coefficients change regime smoothly, as a switch passes a threshold. {fitted.sample}"
    return Section("Two regimes", [chart, listing, fitted.listing()], finding, text)


def _responses(study: PublishedStudy, fitted: PublishedVar) -> Section:
    rows = study.rows(tables.LSTVAR_RESPONSES)
    shock, sizes = rows["shock"].iloc[0], sorted(rows["shock_size"].unique())
    size = min(sizes, key=lambda size: (size < 0, abs(size)))
    own = rows[rows["shock_size"] == size].set_index(["variable", "regime", "horizon"]).sort_index()
    scaled = rows.assign(response=rows["response"] / rows["shock_size"]).pivot(
        index=["regime", "variable", "horizon"], columns="shock_size", values="response"
    )
    scaled = scaled.rename(columns="{:+g} s.d.".format)
    parts = [
        Panels(
            f"Responses to a shock of {size:+g} s.d. to {fitted.spoken(shock)}, by regime",
            {
                name: _by_regime(own.loc[[name]].droplevel(0), fitted.band, fitted.unit(name))
                for name in fitted.names
            },
            f"Shading is the {fitted.band}.",
        ),
        *(
            Panels(
                f"Do size and sign matter in the {regime} regime?",
                {
                    name: figures.lines(
                        pd.DataFrame(scaled.xs((regime, name))), fitted.unit(name), x_title=AFTER_SHOCK
                    )
                    for name in fitted.names
                },
                "Each response is divided by its shock, so in a linear model the lines would coincide.",
            )
            for regime in (REGIMES if len(sizes) > 1 else ())
        ),
    ]
    last = int(rows["horizon"].max())
    means = own["cumulative"].xs(last, level="horizon") / (last + 1)
    effects = [
        f"{fitted.spoken(name)} "
        + " against ".join(fitted.number(name, means[name, side], finer=1) for side in REGIMES)
        for name in fitted.names
        if name != shock
    ]
    finding = (
        f"A shock of {size:+g} s.d. to {fitted.spoken(shock)} has these mean effects over months 0 to "
        f"{last}, from the lower regime against the upper: {'; '.join(effects)}."
    )
    text = (
        "A response is the mean over all months that began in a regime. The shock may then change the regime."
    )
    trusted = rows["status"].iloc[0] == "ok"
    return Section(
        f"A shock to {fitted.spoken(shock)} in each regime", parts, finding if trusted else "", text
    )


def _by_regime(rows: pd.DataFrame, band: str, unit: str) -> Figure:
    traces = []
    for regime, colour in zip(REGIMES, figures.COLOURS, strict=False):
        own = rows.loc[[regime]].droplevel(0)
        shading = figures.band(f"{regime}, {band}", own["lower"], own["upper"], colour=colour)
        traces += [edge | {"showlegend": False} for edge in shading]
        traces.append(figures.line(own["response"].rename(f"{regime} regime"), colour=colour, width=2))
    traces.append(figures.line(own["linear"].rename("linear VAR"), width=1, dash="dot"))
    return figures.figure(traces, own.index, unit, AFTER_SHOCK)


def _linearity(study: PublishedStudy, fitted: PublishedVar) -> Section:
    columns = [*fitted.names, SYSTEM]
    tests, wald = (
        study.rows(tables.LSTVAR_LINEARITY),
        study.rows(tables.LSTVAR_WALD).set_index("equation").loc[columns],
    )
    parts = [
        Listing(
            f"First round, {name}-order expansion: bootstrap p-values",
            own.pivot(index="switch", columns="equation", values="p_value")[columns]
            .rename_axis("Switching variable")
            .reset_index(),
            dict.fromkeys(columns, P_VALUE),
        )
        for name, (_, own) in zip(("first", "third"), tests.groupby("expansion"), strict=True)
    ]
    second = wald[["statistic", "p_value"]].set_axis(["F", "p-value"], axis=1).rename_axis("Equation")
    parts.append(
        Listing(
            "Second round: robust Wald tests of the fitted model", second.reset_index(), {"p-value": P_VALUE}
        )
    )
    best = tests[(tests["equation"] == SYSTEM) & (tests["expansion"] == 3)].nlargest(1, "statistic").iloc[0]
    first, robust = best["robust_p_value"], wald["p_value"].iloc[-1]
    finding = (
        f"The first round {_verdict(first)} linearity (p = {first:.3f}; the best switch is "
        f"{best['switch']}). The robust test of the fitted model {_verdict(robust)} it (p = {robust:.3f})."
    )
    text = (
        "Small p-values speak against a linear VAR. The first round can mistake changing volatility for "
        "changing coefficients. The second allows for that."
    )
    return Section("Is the economy nonlinear?", parts, finding, text)


def _verdict(p_value: float) -> str:
    return "rejects" if p_value <= LEVEL else "does not reject"


def _breaks(study: PublishedStudy, fitted: PublishedVar) -> Section:
    tests = study.rows(tables.LSTVAR_BREAK_TESTS).pivot(index="equation", columns="test", values="p_value")
    headings = {"recursive_cusum": "CUSUM p", "ols_cusum": "OLS CUSUM p", "0_vs_1": "Bai-Perron p"}
    table = headed(tests.loc[fitted.names], **headings).rename_axis("Equation")
    dates = study.rows(tables.LSTVAR_BREAKS)
    for method, heading in (("sequential", "Breaks by tests"), ("bic", "Breaks by BIC")):
        own = dates[dates["method"] == method]
        table[heading] = [
            ", ".join(f"{month:%Y-%m}" for month in own["month"][own["equation"] == name]) or "none"
            for name in fitted.names
        ]
    parts: list[Listing | Panels] = [
        Listing(
            "Break tests",
            table.reset_index(),
            dict.fromkeys(headings.values(), P_VALUE),
            "A date is the last month before its break.",
        )
    ]
    paths = dict(list(study.rows(tables.LSTVAR_CUSUM).set_index("month").groupby("equation")))
    charts = {
        name: figures.fan(
            path["cusum"].rename("CUSUM"),
            {"5% bounds": (-path["bound"], path["bound"])},
            "Scaled sum of residuals",
        )
        for name in fitted.names
        if (path := paths.get(name)) is not None
    }
    parts += [Panels("Recursive CUSUM", charts)] if charts else []
    broken = listed(
        [fitted.spoken(name) for name in fitted.names if table.at[name, "Breaks by tests"] != "none"]
    )
    return Section(
        "Are the equations stable over time?",
        parts,
        f"Bai and Perron's test finds {f'breaks for {broken}' if broken else 'no break'}.",
        "These tests are of the linear VAR, since a break can pass for a regime.",
    )
