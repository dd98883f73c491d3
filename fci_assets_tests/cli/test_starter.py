"""What `fci init` takes series for, and what it proposes for them."""

import tomllib
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from fci_assets import compute

MONTHS = pd.date_range("2005-01-01", periods=180, freq="MS", name="date")
DAYS = pd.bdate_range("2016-01-01", "2019-12-31", name="date")


class Made:
    """Series that behave like their kind."""

    def __init__(self, periods=MONTHS):
        self.count, self.rng = len(periods), np.random.default_rng(0)

    def rate(self, mean=4.0):
        return mean + self.rng.normal(0, 0.05, self.count).cumsum()

    def level(self, noise=0.004, growth=0.004):
        return 100 * np.exp(self.rng.normal(growth, noise, self.count).cumsum())

    def flow(self):
        return 1e6 * np.exp(self.rng.normal(0, 0.3, self.count))


@pytest.fixture
def init(fci, tmp_path):
    """Write columns to a file, and return the starter spec for it with the command's output."""

    def run(columns, periods=MONTHS, name="data.csv", above=""):
        text = pd.DataFrame(columns, periods).to_csv(lineterminator="\n")
        (tmp_path / name).write_text(above + text, encoding="utf-8")
        result = fci("init", tmp_path / name)
        assert result.status == 0, result.err
        return tomllib.loads(result.out), result

    return run


def formulas(spec):
    return {name: list(block["indicators"].values()) for name, block in spec["blocks"].items()}


def economy():
    made = Made()
    return {
        "policy_rate": made.rate(2),
        "Euribor 3M": made.rate(2.5),
        "govt_yield_10y": made.rate(4),
        "corporate_bond_yield": made.rate(6),
        "mortgage_rate": made.rate(5),
        "share_price": made.level(0.04),
        "exchange_rate": made.level(0.02, 0),
        "mortgages": made.level(),
        "cpi": made.level(0.002),
        "industrial_production": made.level(0.01),
        "unemployment_rate": made.rate(7),
    }


def test_rates_prices_credit_and_activity_each_get_their_formulas_and_the_spec_runs(init, tmp_path):
    spec, result = init(economy())
    assert formulas(spec) == {
        "credit_risk": ["corporate_bond_yield - govt_yield_10y"],
        "funding_risk": ["`Euribor 3M` - policy_rate"],
        "bank_lending": ["mortgage_rate - `Euribor 3M`"],
        "market_risk": [
            "sqrt(realised_vol(100 * log(share_price), 3))",
            "sqrt(realised_vol(100 * log(exchange_rate), 3))",
            "sqrt(realised_vol(govt_yield_10y, 3))",
        ],
        "asset_prices": ["100 * yoy(share_price / cpi)"],
        "money_and_credit": ["100 * yoy(mortgages / cpi)"],
        "yield_curve": ["govt_yield_10y - `Euribor 3M`"],
    }
    falling = [name for name, block in spec["blocks"].items() if block["anchor"].startswith("-")]
    assert falling == ["asset_prices", "money_and_credit"]
    assert spec["forecast"]["targets"] == {
        "production": "100 * log(industrial_production)",
        "prices": "100 * log(cpi)",
        "unemployment": "unemployment_rate",
    }
    lags = [
        spec["series"][name]["lag"] for name in ("Euribor 3M", "cpi", "mortgages", "industrial_production")
    ]
    assert lags == [5, 20, 30, 45]
    (tmp_path / "acme.toml").write_text(result.out, encoding="utf-8")
    forecasts = compute(tmp_path / "acme.toml", as_of="2020-02-28").table("forecasts")
    assert set(forecasts["target"]) == {"index", "production", "prices", "unemployment"}


def test_every_anchor_formula_lag_and_target_is_marked_as_a_guess(init):
    lines = init(economy())[1].out.splitlines()
    chosen = [
        line for line in lines if line.startswith(("anchor", "indicators.", "targets.")) or "lag =" in line
    ]
    assert len(chosen) == 7 + 9 + 3 + 11
    assert all("# guess: " in line for line in chosen)


@pytest.mark.parametrize("volume", ["Volume", "x7"])
def test_trading_volume_is_left_out_by_its_name_or_by_its_numbers(init, volume):
    made = Made(DAYS)
    close = made.level(0.01, 0)
    spec, result = init({"High": close * 1.01, "Close": close, volume: made.flow()}, DAYS)
    assert formulas(spec) == {"market_risk": ["sqrt(realised_vol(100 * log(Close)))"]}
    assert f'"{volume}" in "data.csv" is left out' in result.out


@pytest.mark.parametrize(
    ("name", "formula"), [("dax.csv", "100 * yoy(Close)"), ("vix.csv", "Close"), ("q.csv", None)]
)
def test_a_files_name_tells_what_its_close_is(init, name, formula):
    found = formulas(init({"Close": Made(DAYS).level(0.01, 0)}, DAYS, name)[0])
    assert list(found.values())[-1] == [formula or "sqrt(realised_vol(100 * log(Close)))"]


def test_a_title_above_a_code_tells_what_it_is(init):
    made = Made()
    above = "Title,Lending rates; Housing loans,Cash rate target\n"
    spec, result = init({"FQ1": made.rate(6), "FQ2": made.rate(3)}, above=above)
    assert formulas(spec)["bank_lending"] == ["FQ1 - FQ2"]
    assert "a lending rate, by its description" in result.out


def test_the_numbers_overrule_a_name(init):
    made = Made()
    spec, _ = init({"credit": made.rate(0), "loan_volume": made.flow(), "base_rate_loans": made.level() * 50})
    assert set(formulas(spec)["money_and_credit"]) == {"credit", "100 * yoy(base_rate_loans)"}
    assert "loan_volume" not in spec["series"]


def test_rates_in_different_units_are_not_subtracted(init):
    made = Made()
    spec, _ = init({"libor_3m": made.rate(4), "policy_rate": made.rate(3) / 100})
    assert formulas(spec) == {"interest_rates": ["detrend(libor_3m)", "detrend(policy_rate)"]}


def test_a_ready_made_index_is_a_benchmark_beside_other_blocks(init):
    spec, _ = init(economy() | {"CISS": Made().rate(1)})
    assert (spec["benchmarks"], "stress" in spec["blocks"]) == ({"ciss": "CISS"}, False)


def test_activity_alone_gives_a_placeholder_and_says_so(init):
    spec, result = init({"gdp": Made().level()})
    assert list(spec["blocks"]) == ["unsorted"]
    assert "the block is a placeholder" in result.err


def test_a_panel_gives_a_spec_for_its_best_covered_economy_alone(init):
    made = Made()
    columns = {f"{c}.{name}": made.rate() for c in ("AUS", "NOR") for name in ("long_rate", "short_rate")}
    columns["AUS.long_rate"][:30] = np.nan
    spec, result = init(columns)
    assert set(spec["series"]) == {"NOR.long_rate", "NOR.short_rate"}
    assert 'The spec is for "NOR"' in result.err


def test_a_stock_that_leaps_is_spliced(init):
    spec, _ = init({"loans": Made().level() * np.where(MONTHS >= "2012-06", 1.6, 1)})
    assert spec["series"]["loans"]["breaks"] == ["2012-06"]


def test_a_lag_is_no_longer_than_the_last_value_can_have_taken(init):
    today = pd.Timestamp(datetime.now(UTC).date())
    months = pd.date_range(end=today - pd.DateOffset(months=1), periods=180, freq="MS", name="date")
    assert init({"house_prices": Made().level()}, months)[0]["series"]["house_prices"]["lag"] == today.day


def test_rates_named_in_spanish_give_spreads_and_a_slope(init):
    made = Made()
    names = ["Tasa de política monetaria", "Interbancaria 3 meses", "Bono gobierno 10 años", "Tasa activa"]
    found = formulas(init({name: made.rate(3 + number) for number, name in enumerate(names)})[0])
    assert found["funding_risk"] == ["`Interbancaria 3 meses` - `Tasa de política monetaria`"]
    assert found["yield_curve"][0].startswith("`Bono gobierno 10 años` - ")
    assert found["bank_lending"][0].startswith("`Tasa activa` - ")
