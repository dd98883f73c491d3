"""For each target: who helps to forecast it, how surely, and when the index did."""

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import P_VALUE, Chart, Listing, Section
from fci_assets.studies.predictive_power.tables import (
    PREDICTIVE_GAINS,
    PREDICTIVE_POWER,
    PREDICTIVE_TESTS,
)
from fci_assets.studies.shared.accuracy import squared_errors_saved
from fci_assets.studies.shared.omissions import omissions
from fci_assets.studies.shared.settings import THE_INDEX
from fci_assets.studies.shared.wording import LEVEL
from fci_assets.wording import spans, spoken

USUAL_HORIZONS = (1, 3, 6, 12, 24)
TEST_NAMES = {"wald": "Wald", "mse_t": "MSE-T", "mse_f": "MSE-F", "enc_t": "ENC-T", "enc_new": "ENC-NEW"}
HOW_TO_READ = (
    "Each predictor is added to an autoregression, and both models are estimated again every month on the "
    "outcomes known by then. MSE-F asks whether the forecasts became more accurate. ENC-NEW asks less: "
    "whether they hold anything that the autoregression lacks. Allowing for the search means allowing for "
    "having tried every predictor, though not every horizon."
)


def sections(study: PublishedStudy) -> list[Section]:
    power, tests, gains = map(study.rows, (PREDICTIVE_POWER, PREDICTIVE_TESTS, PREDICTIVE_GAINS))
    found: list[Section] = []
    for target in power["target"].unique():
        own_power, own_tests, own_gains = (rows[rows["target"] == target] for rows in (power, tests, gains))
        parts: list[Chart | Listing] = [_accuracy(own_power), *_gains(own_gains)]
        parts += [*_index_tests(own_power, own_tests), _survivors(own_tests)]
        finding = _finding(spoken(target), own_power, own_tests)
        found.append(
            Section(f"What helps to forecast {spoken(target)}", parts, finding, "" if found else HOW_TO_READ)
        )
    left_out = omissions(study, "Target")
    return [*found, Section("Not tested", left_out)] if left_out else found


def _finding(target: str, power: pd.DataFrame, tests: pd.DataFrame) -> str:
    index, sentences = power[power["predictor"] == THE_INDEX], []
    if len(index):
        better = index.loc[index["theil_u"] < 1, "horizon"]
        of_index = tests[(tests["predictor"] == THE_INDEX) & (tests["test"] == "enc_new")]
        alone, robust = (of_index.loc[of_index[p] <= LEVEL, "horizon"] for p in ("p_value", "robust_p_value"))
        sentences += [
            f"From {index['first_origin'].min():%B %Y} on, the index lowers the RMSE for {target} at "
            f"{_months(better)}; over all horizons the ratio runs from {index['theil_u'].min():.2f} to "
            f"{index['theil_u'].max():.2f}.",
            f"By ENC-NEW at 5% it adds information at {_months(alone)}"
            + (f", and at {_months(robust)} allowing for the search over predictors." if len(alone) else "."),
        ]
    others = tests[(tests["predictor"] != THE_INDEX) & (tests["test"] == "mse_f")]
    if len(others):
        wins = others.loc[others["robust_p_value"] <= LEVEL, "predictor"].value_counts().index.map(spoken)
        names = f" (above all {', '.join(wins[:3])})" if len(wins) > 3 else f" ({', '.join(wins)})"
        sentences.append(
            f"By MSE-F, allowing for the search, {len(wins) or 'none'} of {others['predictor'].nunique()} "
            f"other predictors raised accuracy at one horizon or more{names if len(wins) else ''}."
        )
    return " ".join(sentences)


def _accuracy(power: pd.DataFrame) -> Chart:
    change = 100 * (power.pivot(index="horizon", columns="predictor", values="theil_u") - 1)
    order = sorted(change.columns, key=lambda name: (name != THE_INDEX, change[name].mean()))
    change.index = change.index.astype(str)
    chart = figures.heat_map(change[order], "Per cent", limits=(-20, 20), x_title="Months ahead")
    return Chart("Change in the RMSE from adding each predictor", chart, "Blue helps, and red harms.")


def _gains(gains: pd.DataFrame) -> list[Chart]:
    if gains.empty:
        return []
    shown = gains[gains["horizon"].isin(_shown(gains["horizon"]))]
    saved = squared_errors_saved(shown, shown["error_ar"], shown["error"])
    note = "As a share of the autoregression's total. The line rises where the index helped."
    return [Chart("Squared errors saved by the index, cumulated", saved, note)]


def _index_tests(power: pd.DataFrame, tests: pd.DataFrame) -> list[Listing]:
    index = power[power["predictor"] == THE_INDEX].set_index("horizon")
    if index.empty:
        return []
    p_values = tests[tests["predictor"] == THE_INDEX].pivot(index="horizon", columns="test", values="p_value")
    columns = {"RMSE ratio": index["theil_u"], "Weight": index["weight"]}
    tested = {name: p_values[test] for test, name in TEST_NAMES.items()}
    tested |= {"Diebold-Mariano": index["diebold_mariano_p_value"], "Clark-West": index["clark_west_p_value"]}
    rows = pd.DataFrame(columns | tested).loc[_shown(index.index.to_series())].rename_axis("Months")
    formats = {"RMSE ratio": ".3f"} | dict.fromkeys(tested, P_VALUE)
    return [Listing("The index's p-values, taken alone", rows.reset_index(), formats, "Wald is in sample.")]


def _survivors(tests: pd.DataFrame) -> Listing:
    """The thesis's Table 8."""
    significant = tests[tests["robust_p_value"] <= LEVEL]
    found = {key: _spans(horizons) for key, horizons in significant.groupby(["predictor", "test"])["horizon"]}
    names = significant["predictor"].value_counts().index
    rows = [[spoken(name), *(found.get((name, test), "") for test in TEST_NAMES)] for name in names]
    frame = pd.DataFrame(
        rows or [["None", *[""] * len(TEST_NAMES)]], columns=["Predictor", *TEST_NAMES.values()]
    )
    return Listing("Horizons at which a predictor survives the search, at 5%", frame)


def _shown(horizons: pd.Series) -> list[int]:
    present = sorted(set(horizons))
    usual = [horizon for horizon in present if horizon in USUAL_HORIZONS]
    return usual if len(present) > 6 and len(usual) > 2 else present


def _spans(horizons: pd.Series) -> str:
    return spans(horizons, to="\N{EN DASH}")


def _months(horizons: pd.Series) -> str:
    if horizons.empty:
        return "no horizon"
    return "1 month" if list(horizons) == [1] else f"{_spans(horizons)} months"
