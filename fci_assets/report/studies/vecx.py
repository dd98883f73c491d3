"""A VECX* on the page: its long-run relations, its responses and its tests."""

import pandas as pd

from fci_assets.report.sections import Chart, Listing, Panels, Section, headed
from fci_assets.report.studies import PublishedStudy
from fci_assets.report.studies._cointegration import (
    PROFILE,
    TEST_NAMES,
    notes_of,
    span,
    warnings_of,
    with_band,
)
from fci_assets.store.tables.studies import vecx as tables


def sections(study: PublishedStudy) -> list[Section]:
    model = study.rows(tables.MODELS).iloc[0]
    order = f"{model['endogenous']} {model['exogenous']}".split()
    after = f"{'Quarters' if model['frequency'] == 'quarterly' else 'Months'} after the shock"
    panels = [
        Panels(
            f"A shock to {shock}",
            {
                name: with_band(
                    rows[rows["variable"] == name],
                    "response",
                    "Response",
                    model["coverage"],
                    "Its units, times its scale",
                    after,
                )
                for name in order
            },
        )
        for shock, rows in study.rows(tables.RESPONSES).groupby("shock")
    ]
    text = (
        "Generalised responses, in each variable's units times its scale. A shock is one standard deviation "
        "unless the spec gives a size."
    )
    responses = [Section("Responses to shocks", panels, text=text)] if panels else []
    return [_long_run(study, model, order, after), *responses, _tests(study)]


def _long_run(study: PublishedStudy, model: pd.Series, order: list[str], after: str) -> Section:
    finding = (
        f"{span(model['first_period'], model['last_period'], model['frequency'])}: the trace test finds a "
        f"rank of {model['tested_rank']}, and the model has {model['rank']}."
    )
    for test in study.rows(tables.RESTRICTIONS).to_dict("records"):
        kind, column = (
            ("bootstrapped", "p_value") if pd.notna(test["p_value"]) else ("asymptotic", "asymptotic_p_value")
        )
        finding += (
            f" The {test['freedom']} over-identifying restrictions have a likelihood ratio of "
            f"{test['statistic']:.1f} ({kind} p = {test[column]:.3f})."
        )
    if not model["stable"]:
        finding += (
            f" The model is unstable, with a root of {model['largest_free_root']:.3f}: its responses explode."
        )
    parts: list[Chart | Panels | Listing] = []
    if model["rank"]:
        relations = [
            (name, _written(rows, order)) for name, rows in study.rows(tables.RELATIONS).groupby("relation")
        ]
        profiles = {
            str(name): with_band(rows, "profile", "Profile", model["coverage"], PROFILE, after)
            for name, rows in study.rows(tables.PERSISTENCE).groupby("relation")
        }
        parts += [
            Listing(
                "The relations",
                pd.DataFrame(relations, columns=["Name", "Stationary combination"]),
                note="Standard errors are in brackets.",
            ),
            Panels(
                "Persistence profiles",
                profiles,
                "What is left in each of a system-wide shock. It should fall to zero.",
            ),
        ]
    ranks = headed(
        study.rows(tables.RANK_TESTS),
        rank="Rank at most",
        trace="Trace",
        critical_95="Trace, 95%",
        max_eigenvalue="Max. eigenvalue",
        max_eigenvalue_95="Max., 95%",
    )
    return Section("Long-run relations", [*parts, Listing("Rank tests", ranks)], finding + warnings_of(study))


def _written(rows: pd.DataFrame, order: list[str]) -> str:
    terms = rows[rows["coefficient"] != 0].to_dict("records")
    terms.sort(key=lambda row: (row["coefficient"] != 1, [*order, row["term"]].index(row["term"])))
    words = []
    for row in terms:
        size = "" if abs(row["coefficient"]) == 1 else f"{abs(row['coefficient']):.3g} "
        error = "" if pd.isna(row["standard_error"]) else f"({row['standard_error']:.2g}) "
        words.append(f"{'+' if row['coefficient'] > 0 else '-'} {size}{error}{row['term']}")
    return " ".join(words).removeprefix("+ ")


def _tests(study: PublishedStudy) -> Section:
    diagnostics, bounds = study.rows(tables.DIAGNOSTICS), study.rows(tables.BOUNDS).query("level == 0.9")
    verdicts = [
        "a relation" if f > upper else "none" if f < lower else "undecided"
        for f, lower, upper in zip(bounds["f"], bounds["f_stationary"], bounds["f_integrated"], strict=True)
    ]
    roots = study.rows(tables.UNIT_ROOTS).pivot_table("p_value", "variable", "form")
    listings = {
        "Bounds tests at 90%": headed(
            bounds.assign(verdict=verdicts),
            test="Relation",
            f="F",
            f_stationary="I(0)",
            f_integrated="I(1)",
            verdict="Verdict",
        ),
        "Residual tests: p-values": diagnostics.pivot_table("p_value", "equation", "test")
        .rename(columns=TEST_NAMES)
        .reset_index(names="Equation"),
        "Weak exogeneity": headed(
            study.rows(tables.EXOGENEITY), variable="Variable", statistic="F", p_value="p-value"
        ),
        "Unit-root tests: p-values": roots.iloc[:, ::-1]
        .rename(columns=str.capitalize)
        .reset_index(names="Variable"),
    }
    parts = [Listing(title, rows) for title, rows in listings.items() if len(rows)]
    return Section(
        "Tests of the model", [*parts, *notes_of(study)], text="A small p-value speaks against the null."
    )
