"""If any source says that a series is private, it is, in the past too."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from plotly.offline import get_plotlyjs

from fci_assets.errors import DataError, FciError, UsageError
from fci_assets.monitor.evidence import Evidence
from fci_assets.monitor.privacy_rules import privacy_alerts
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.release.approval import approve
from fci_assets.release.audit import verify
from fci_assets.release.corrections import withdraw
from fci_assets.spec.load import load_spec
from fci_assets.store import tables
from fci_assets.studies import run_study
from fci_assets.studies.catching_up import kept_up
from fci_assets_tests.release.test_drafts import draft

PRIVATE = "[series.AAA]\nprivate = true\n"
NAMED = re.compile(r"\b(AAA|quality)\b")
DESK = '[[sources]]\nfile = "desk/{}"\n'


def without_plotly(path):
    return path.read_text().replace(get_plotlyjs(), "")


def naming_it(acme):
    return {each.name for each in tables.PUBLISHED if NAMED.search(acme.sql(f"FROM {each.name}").to_csv())}


@pytest.mark.parametrize(
    ("private", "other", "expected"),
    [
        ("quotes.csv", DESK.format("q*.csv"), (True, 40)),
        ("", DESK.format("quotes.csv"), (True, 40)),
        ("*.csv", DESK.format("quotes.csv") + "series.AAA = 'AAA'\n", (True, 1)),
        ("quotes.csv", DESK.format("*.csv") + "series.AAA = 'AAA'\n", (True, 1)),
        ("", DESK.format("quotes.csv") + "series.AAA = 'AAA'\n", (True, 1)),
        ("other.csv", DESK.format("*.csv") + "series.AAA = 'AAA'\n", (False, 1)),
    ],
)
def test_a_private_file_stays_private_whatever_other_source_fits_it(
    acme, edition_of, private, other, expected
):
    (acme.folder / "desk").mkdir()
    acme.data[["AAA"]].to_csv(acme.folder / "desk" / "quotes.csv")
    acme.data["IP"].rename("SPARE").to_csv(acme.folder / "desk" / "other.csv")
    acme.save(acme.data.drop(columns="AAA"))
    acme.configure(DESK.format(private) + "private = true\nlag = 40\n" + other)
    options = edition_of(acme.spec, date(2013, 1, 31)).vintage.series["AAA"].options
    assert (options.private, options.lag_days) == expected


def test_a_column_is_private_under_each_of_its_names(acme, edition_of):
    named = ('file = "rates.csv"', 'file = "rates.csv"\nseries.top = "AAA"')
    acme.configure('[series.top]\nprivate = true\n[benchmarks]\ntop = "top"\n', named=named)
    assert not {"top", "AAA"} & set(edition_of(acme.spec, date(2013, 1, 31)).vintage.public_series)


def test_a_series_made_private_leaves_the_past_even_if_that_run_is_blocked(acme):
    acme.configure('[studies.unit_roots]\n[benchmarks]\ntop = "AAA"\n')
    acme.save(acme.data.replace(acme.data["AAA"].iloc[-3], 7.7777))
    acme.release("2012-11-30")
    acme.release("2012-12-31")
    acme.save(acme.data)
    acme.release("2012-12-31")
    run_study(acme.home, load_spec(acme.spec), "unit_roots", date(2012, 12, 31), None, Workers(1), Listener())
    before = {name: acme.sql(f"FROM {name}") for name in ("release_values", "contributions", "loadings")}
    assert naming_it(acme) >= {"loadings", "indicators", "observations", "revision_series", "unit_roots"}
    assert "7.7777" in acme.sql("FROM releases").to_csv()
    assert NAMED.search(without_plotly(acme.home.archived_report("acme", 3)))

    acme.configure(PRIVATE + "max = 1\n")
    with pytest.raises(DataError), kept_up(acme.home):
        acme.release()
    assert naming_it(acme) - {"alerts"} == {"series", "releases"}  # the owner's own view, without values
    assert "7.7777" not in acme.sql("FROM releases").to_csv()
    assert acme.sql("FROM benchmark_values").empty
    assert set(acme.sql("FROM loadings")["block"]) == {"money_and_credit"}
    pooled = acme.sql("FROM contributions WHERE block = 'credit_risk'")
    assert set(pooled["indicator"]) == {"(private)"}
    whole = before["contributions"].query("block == 'credit_risk'").groupby("month")["contribution"].sum()
    np.testing.assert_allclose(pooled["contribution"], whole, atol=1e-12)
    assert acme.sql("FROM release_values").equals(before["release_values"])
    sent_on = [*acme.home.path.glob("reports/**/*.html"), *acme.home.path.glob("exports/**/*.csv")]
    assert acme.home.report("acme") in sent_on
    assert [path for path in sent_on if NAMED.search(without_plotly(path))] == []
    assert (acme.home.withheld_reports("acme") / "3.html").exists()
    assert verify(acme.home, "acme", Listener()).faults == []

    acme.configure()
    acme.release("2012-06-30")  # a replay with the old spec lifts nothing
    assert "loadings" not in naming_it(acme)
    acme.configure("[studies.unit_roots]\n")
    with pytest.raises(UsageError, match="it has AAA as public, and this home as private"):
        run_study(
            acme.home, load_spec(acme.spec), "unit_roots", date(2013, 1, 31), None, Workers(1), Listener()
        )
    acme.release()
    assert acme.sql("FROM loadings WHERE vintage IN ?", [date(2012, 11, 30), date(2012, 12, 31)]).equals(
        before["loadings"]
    )


def test_withdrawing_the_release_that_made_it_public_makes_it_private_again(acme):
    acme.release("2012-10-31")
    acme.configure(PRIVATE)
    acme.release("2012-11-30")
    acme.configure()
    withdraw(acme.home, "acme", acme.release("2012-12-31").release.vintage, "An old spec.", Listener())
    assert not naming_it(acme) & {"loadings", "observations", "indicators"}


def test_a_draft_that_took_it_for_public_is_stale_and_dropping_it_from_the_spec_lifts_nothing(acme):
    acme.release("2012-11-30")
    draft(acme, "2012-12-31")
    acme.configure(PRIVATE + "max = 1\n")
    with pytest.raises(DataError):
        acme.release()
    with pytest.raises(FciError, match="is stale"):
        approve(acme.home, "acme", None, Listener())
    acme.configure(without=('indicators.quality = "BAA - AAA"\n', ""))
    acme.release()
    assert "loadings" not in naming_it(acme)


@pytest.mark.parametrize(("count", "is_exposed"), [(1, True), (5, False)])
def test_the_owner_is_told_when_a_block_gives_its_private_indicator_away(acme, edition_of, count, is_exposed):
    """Each quote is half signal and half its own noise, so the mean of five explains about 60% of one."""
    rng, names = np.random.default_rng(0), [f"Q{number}" for number in range(count)]
    quotes = rng.normal(size=(len(acme.data), 1)) + rng.normal(size=(len(acme.data), count))
    pd.DataFrame(quotes, acme.data.index, names).to_csv(acme.folder / "desk.csv")
    block = "".join(f'indicators.{name} = "{name}"\n' for name in names)
    acme.configure(
        f'[blocks.desk]\nanchor = "Q0"\nindicators.rate = "GS10"\n{block}'
        '[[sources]]\nfile = "desk.csv"\nprivate = true\n'
    )
    alerts = list(privacy_alerts(Evidence(edition_of(acme.spec, date(2013, 1, 31)), None, pd.DataFrame())))
    assert [(each.rule, each.subject) for each in alerts] == [("private_exposed", "desk")] * is_exposed
