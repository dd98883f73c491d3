import pandas as pd

from fci_assets.monitor.forecast_rules import poor_records
from fci_assets.spec.operations import Monitor


def record(months, **errors):
    """Each model's forecasts miss by its function of the month. Their intervals reach 1 either way."""
    rows = [(model, month, error(month)) for model, error in errors.items() for month in range(months)]
    table = pd.DataFrame(rows, columns=["model", "origin", "mean"])
    return table.assign(target="y", horizon=1, outcome=0.0, q05=table["mean"] - 1, q95=table["mean"] + 1)


def alerts_by_month(rule, months, **errors):
    whole = record(months, **errors)
    found = {month: poor_records(whole[whole.origin <= month], 1, Monitor()) for month in range(months)}
    return {month: alert.message for month, alerts in found.items() for alert in alerts if alert.rule == rule}


def test_a_record_that_hovers_at_the_limit_is_announced_once():
    def hovering(month):  # 7 or 8 misses in each 24 months, against a limit of 7.2
        return 2.0 * (month >= 24 and month % 13 in (0, 3, 6, 9))

    alerts = alerts_by_month("interval_misses", 70, ar=hovering, bma=lambda month: hovering(month - 2))
    assert list(alerts) == [48]
    assert alerts[48].endswith("outside the 90% interval of ar (33%).")


def test_the_headline_forecast_is_announced_though_another_model_has_long_been_poor():
    alerts = alerts_by_month(
        "interval_misses", 45, bma=lambda month: 2, combined=lambda month: 2 * (month >= 30)
    )
    assert list(alerts) == [11, 37]
    assert "bma (100%) and combined (33%)" in alerts[37]


def test_a_model_far_behind_the_ar_is_named_and_the_random_walk_is_not():
    alerts = alerts_by_month(
        "worse_than_ar", 20, ar=lambda month: 0.2, ardl=lambda month: -0.3, rw=lambda month: 9
    )
    assert list(alerts) == [11]
    assert alerts[11].endswith("above that of ar for ardl (1.50 times).")


def test_without_an_ar_or_any_outcome_nothing_is_compared():
    assert not list(poor_records(record(12, bma=lambda month: 0.5), 1, Monitor()))
    assert not list(poor_records(record(12, bma=lambda month: 5).assign(outcome=float("nan")), 1, Monitor()))
