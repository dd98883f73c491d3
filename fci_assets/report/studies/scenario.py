"""A scenario on the page."""

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.sections import Figure, Listing, Panels, Section
from fci_assets.report.studies import PublishedStudy
from fci_assets.report.studies._var import Fitted, counted, listed
from fci_assets.store.tables.studies.scenario import SCENARIO_PATHS, SCENARIOS

FAR_FETCHED = 0.001
SHOWN_HORIZONS = (1, 3, 6, 12, 24, 36, 48)


def sections(study: PublishedStudy) -> list[Section]:
    fitted, summary, rows = Fitted.of(study), study.rows(SCENARIOS).iloc[0], study.rows(SCENARIO_PATHS)
    paths = {name: rows[rows["variable"] == name].set_index("month").sort_index() for name in fitted.names}
    given = [
        _condition(name, str(way), own)
        for name, path in paths.items()
        for way, own in path.groupby("fixed_by")
    ]
    effects = [_peak(name, path) for name, path in paths.items() if path["fixed_by"].isna().all()]
    finding = f"Suppose that {listed(given)}."
    if summary["distance"] < 1e-6:
        finding += " That is the baseline, so nothing changes."
    elif effects:
        finding += f" The largest effects, each with its {fitted.band}: {'; '.join(effects)}."
    if summary["p_value"] < FAR_FETCHED:
        finding += (
            f" This takes shocks of {summary['distance']:.1f} standard deviations in all, so a linear VAR is "
            "only a rough guide."
        )
    levels = {
        name: _levels(path, fitted.band) for name, path in paths.items() if path["baseline"].notna().any()
    }
    parts: list[Panels | Listing] = [
        Panels(
            "Effects: the scenario less the baseline",
            {name: _effect(path, fitted.band) for name, path in paths.items()},
            "The band is for the uncertainty of the estimates.",
        ),
        *([Panels("Paths", levels, "This band also allows for the other shocks to come.")] if levels else []),
        Listing("Effects by month", effects_table(rows, fitted.names)),
        fitted.listing(),
    ]
    drivers = (
        "the likeliest mix of all shocks"
        if pd.isna(summary["driven_by"])
        else f"shocks to {summary['driven_by']} alone"
    )
    text = f"It starts after {summary['origin']:%Y-%m}, and comes about through {drivers}. {fitted.sample}"
    return [Section("What if?", parts, fitted.warning + finding, text)]


def effects_table(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """A row for each of a few horizons, and for each variable its effect and band as text."""
    shown = rows[rows["horizon"].isin([*SHOWN_HORIZONS, rows["horizon"].max()])]
    cells = [
        f"{row.effect:+z.2f}"
        + ("" if isinstance(row.fixed_by, str) else f" ({row.effect_lower:+z.2f}, {row.effect_upper:+z.2f})")
        for row in shown.itertuples()
    ]
    table = shown.assign(cell=cells).pivot(index="month", columns="variable", values="cell")[names]
    return table.rename_axis(index="Month", columns=None).reset_index(allow_duplicates=True)


def _condition(name: str, way: str, rows: pd.DataFrame) -> str:
    first, last = rows.index[0], rows.index[-1]
    when = (
        f"in {first:%Y-%m}"
        if len(rows) == 1
        else f"for {counted(len(rows), 'month')} between {first:%Y-%m} and {last:%Y-%m}"
    )
    values = rows["scenario" if way == "level" else "effect"].round(6)
    if values.nunique() != 1:
        return f"{name} follows the given path {when}"
    if way == "level":
        return f"{name} stands at {values.iloc[0]:zg} {when}"
    side = "below" if values.iloc[0] < 0 else "above"
    return f"{name} stands {abs(values.iloc[0]):g} {side} its baseline {when}"


def _peak(name: str, path: pd.DataFrame) -> str:
    row = path.iloc[int(path["effect"].abs().argmax())]
    band = f"{row['effect_lower']:+z.2f} to {row['effect_upper']:+z.2f}"
    return f"{name} {row['effect']:+z.2f} in month {row['horizon']} ({band})"


def _effect(path: pd.DataFrame, band: str) -> Figure:
    return figures.fan(path["effect"], {band: (path["effect_lower"], path["effect_upper"])}, "")


def _levels(path: pd.DataFrame, band: str) -> Figure:
    ends = path["scenario_lower"], path["scenario_upper"]
    return figures.fan(path["scenario"], {band: ends}, "", beside=[path["baseline"]])
