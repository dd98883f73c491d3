"""Finding FRED-MD's vintages on its site. Each made-up file holds its own vintage's number as every value."""

from datetime import date

import pandas as pd
import pytest

from fci_assets.errors import DataError, UsageError
from fci_assets.release.ingest import account_for_series
from fci_assets.sources.collect import Collector
from fci_assets.spec.load import load_spec
from fci_assets.spec.operations import Schedule
from fci_assets_tests.imitations import zipped

ARCHIVE = "historical-vintages-of-fred-md-2015-01-to-2025-12.zip"
SPEC = """
index.id = "md"
sources = [{{ provider = "fred_md", retries = 0{} }}]
blocks.b = {{ anchor = "a", indicators.a = "A" }}
"""


def vintage(month, value=None):
    months = pd.period_range(end=pd.Period(month) - 1, periods=4, freq="M")
    value = value or month.replace("-", "")
    return "sasdate,A\nTransform:,1\n" + "".join(f"{m.month}/1/{m.year},{value}\n" for m in months)


@pytest.fixture
def site(services):
    archived = pd.period_range("2024-01", "2025-12", freq="M")
    services.files = {
        "monthly/current.csv": vintage("2025-09"),
        "monthly/2026-01-md.csv": vintage("2026-01"),
        "monthly/2026-rev-02-md.csv": vintage("2026-02"),
        "monthly/2026-02-md.csv": vintage("2026-02", value=-1),
        "quarterly/2026-03-qd.csv": "",
        "historical_fred-md.zip": zipped({"Final/2014-12.csv": vintage("2014-12"), "notes.csv": ""}),
        ARCHIVE: zipped({f"FRED-MD_{m.year}m{m.month}.csv": vintage(str(m)) for m in archived}),
    }
    return services.files


@pytest.fixture
def collect(site, tmp_path, monkeypatch):
    def on(*days, today="2026-03-20", options="", **more):
        monkeypatch.setattr(Schedule, "today", lambda self: date.fromisoformat(today))
        (tmp_path / "md.toml").write_text(SPEC.format(options))
        days = [date.fromisoformat(day) for day in days]
        return Collector(
            load_spec(tmp_path / "md.toml"), days=days, cache=tmp_path / "cache", **more
        ).collect()

    return on


def got(collected):
    return {str(each.series.vintage): each.series.values[-1] for each in collected.found}


def asked(server):
    return [request.path.rpartition("/")[2] for request in server.requests if "research" not in request.path]


def test_a_run_takes_the_newest_dated_file_and_its_revision_not_current_csv(collect, server):
    collected = collect()
    assert (got(collected), collected.too_old) == ({"2026-02-28": 202602}, {})
    assert asked(server) == ["2026-rev-02-md.csv"]


def test_this_month_s_vintage_is_known_from_the_day_it_was_first_seen(collect):
    first = collect(today="2026-02-20")
    assert got(first) == got(collect(today="2026-02-25", loaded=first.readings)) == {"2026-02-20": 202602}
    assert got(collect("2026-02-19", today="2026-02-20")) == {"2026-01-31": 202601}


def test_a_backfill_downloads_the_archive_it_needs_once_and_shows_progress(collect, server):
    heard = []
    first = collect("2025-11-30", "2026-01-31", step=heard.append, progress=lambda *at: heard.append(at))
    months = pd.period_range("2024-11", "2026-01", freq="M")
    assert got(first) == {str(m.end_time.date()): m.year * 100 + m.month for m in months}
    assert heard[heard.index(f"Fetching {ARCHIVE}, in MB") + 1] == (0, 1)
    assert heard[-1] == (15, 15)
    assert got(collect("2025-11-30", "2026-01-31", loaded=first.readings)) == {"2026-01-31": 202601}
    assert asked(server) == ["2026-01-md.csv", ARCHIVE]


def test_a_run_as_of_the_past_gets_no_later_vintage(collect):
    assert max(got(collect("2025-06-15"))) == "2025-05-31"
    assert got(collect("2014-12-31")) == {"2014-12-31": 201412}
    with pytest.raises(UsageError, match="its first vintage is 1999-08"):
        collect("1995-01-31")
    assert got(collect("1995-01-31", options=", vintages = false")) == {"None": 202602}


def test_archives_that_the_page_does_not_link_are_found_by_their_usual_names(collect, services, server):
    page = '<a href="https://elsewhere.invalid/fred-md/monthly/2026-01-md.csv">'
    server.answers(page, services)
    assert max(got(collect("2025-06-30"))) == "2025-06-30"


def test_a_damaged_archive_fails_a_backfill_and_is_not_kept(collect, site):
    sound, site[ARCHIVE] = site[ARCHIVE], site[ARCHIVE][:-30]
    with pytest.raises(DataError, match=r"cannot be unpacked.*A backfill needs its vintages"):
        collect("2025-11-30", "2025-12-31")
    site[ARCHIVE] = sound
    assert "2025-12-31" in got(collect("2025-11-30", "2025-12-31"))


def test_an_old_or_missing_vintage_is_reported(collect, site):
    assert collect(today="2026-04-30").too_old == {}
    assert "for 2026-05-01 is 2026-02" in collect(today="2026-05-01").too_old["fred_md"]
    del site["monthly/2026-01-md.csv"]
    assert "no vintage for 2026-01" in collect("2025-12-31", "2026-02-28").too_old["fred_md"]


def test_without_the_page_current_csv_serves_but_never_undoes_a_stored_vintage(collect, services, server):
    stored = collect().readings
    server.answers(lambda request: (403, "") if "research" in request.path else services(request))
    collected = collect()
    assert got(collected) == {"None": 202509}
    assert "current.csv ends in 2025-08" in collected.too_old["fred_md"]
    collected = collect(loaded=stored)
    assert (got(collected), "adds nothing" in collected.outages["A"]) == ({}, True)


def test_a_stale_site_and_a_reply_that_has_shrunk_raise_alerts(site, services, ingest, empty_store, tmp_path):
    series = pd.Series(range(30), pd.period_range("2023-01", periods=30, freq="M"), dtype=float)
    spec = SPEC.format(' }, { provider = "fred", series.B = "B"').replace('"A"', '"A + B"')
    (tmp_path / "md.toml").write_text(spec)
    services.shelves["fred"]["B"] = series
    ingest(tmp_path / "md.toml", date(2026, 3, 20))
    services.shelves["fred"]["B"] = series[:-2]
    loaded = load_spec(tmp_path / "md.toml")
    alerts = account_for_series(empty_store, loaded, Collector(loaded).collect())
    assert {(alert.rule, alert.subject) for alert in alerts} == {
        ("old_download", "fred_md"),
        ("old_download", "B"),
    }
