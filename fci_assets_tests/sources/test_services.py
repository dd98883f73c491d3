"""Each provider against an imitation of its service, and against a recorded reply."""

import threading
import time

import numpy as np
import pandas as pd
import pytest

from fci_assets.sources.providers import download
from fci_assets.sources.providers.sdmx import batches
from fci_assets.spec.source import Source

FINMARK = "OECD.SDD.STES,DSD_STES@DF_FINMARK,/{}.M.{}.PA._Z._Z._Z._Z.N"
COUNTRIES = [f"C{number:02}" for number in range(30)]


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def made_up(start="2023-01", periods=6, freq="M", level=1.0):
    return pd.Series(level + np.arange(periods) / 4, pd.period_range(start, periods=periods, freq=freq))


def as_read(series):
    return dict(zip(series.index.astype(str), series, strict=True))


def test_thirty_countries_and_three_rates_take_one_request_and_one_for_what_it_lacks(
    services, server, values_of
):
    keys = [FINMARK.format(country, rate) for country in COUNTRIES for rate in ("IRLT", "IR3TIB", "IRSTCI")]
    shelved = {key: made_up("2022-11", level=number) for number, key in enumerate(keys[:-1])}
    services.shelves["oecd"] = {f"DSD_STES@DF_FINMARK/{key.split('/')[1]}": s for key, s in shelved.items()}
    *found, lacking = download(Source(provider="oecd", since=2023), keys)
    assert {each.series[0].key: values_of(each.series[0]) for each in found} == {
        key: as_read(series["2023":]) for key, series in shelved.items()
    }
    assert "C29.M.IRSTCI" in lacking.error
    assert "NoRecordsFound" in lacking.error
    assert [request.query["startPeriod"] for request in server.requests] == ["2023", "2023"]


def test_a_request_asks_for_no_series_that_is_not_wanted():
    keys = ["F/M.DE.X", "F/M.FR.X", "F/M.DE.Y", "F/Q.DE.X", "F/M..X", "G/M.DE.X"]
    assert sorted(batches(keys)) == sorted([tuple(keys[:2]), *((key,) for key in keys[2:])])


def test_a_list_that_the_service_cuts_short_is_asked_for_again(server):
    def first_two(request):
        areas = request.path.split(".")[-1].split("+")[:2]
        return "FREQ,AREA,TIME_PERIOD,OBS_VALUE\n" + "".join(f"M,{area},2024-01,1\n" for area in areas)

    server.answers(first_two)
    results = download(Source(provider="oecd", base_url=server.url), [f"A,B,/M.{c}" for c in COUNTRIES[:5]])
    assert ([each.error for each in results], len(server.requests)) == ([None] * 5, 3)


def test_a_403_of_the_oecd_points_to_the_key_and_spends_no_more_requests(services, server):
    results = download(
        Source(provider="oecd"), [f"OECD.SDD.STES,DSD_STES@DF_FINMARK,/{c}.M" for c in COUNTRIES]
    )
    assert all("too many or too few codes" in each.error for each in results)
    assert len(server.requests) == 1


def test_the_bis_is_asked_for_the_latest_version_and_its_attributes_are_no_codes(services, values_of):
    shelf = {
        "WS_TC/Q.ZA.P.A.M.770.A": made_up(freq="Q"),
        "WS_CBPOL/M.IS": made_up(level=2),
        "WS_CBPOL/M.ZA": made_up(level=3),
    }
    services.shelves["bis"] = shelf
    results = download(Source(provider="bis"), list(shelf))
    assert [values_of(each.series[0]) for each in results] == list(map(as_read, shelf.values()))


def test_series_that_a_joined_reply_does_not_tell_apart_are_asked_for_singly(services):
    services.shelves["bis"] = {"WS_XRU/M.CA.CAD.X1": made_up()}
    there, absent = download(Source(provider="bis"), ["WS_XRU/M.CA..X1", "WS_XRU/M.CA..X2"])
    assert (there.error, absent.series) == (None, ())


def test_the_bulletin_s_codes_go_to_the_download_facility_eight_at_a_time(services, server, values_of):
    shelf = {f"KBP{number}M": made_up(level=number) for number in range(2000, 2012)}
    services.shelves["sarb"] = shelf | {"KBP1574W": made_up("2026-04-24", 7, "W-FRI")}
    *monthly, weekly = download(Source(provider="sarb"), list(services.shelves["sarb"]))
    assert [values_of(each.series[0]) for each in monthly] == list(map(as_read, shelf.values()))
    assert weekly.series[0].frequency == "weekly"
    assert list(values_of(weekly.series[0])) == list(
        pd.date_range("2026-04-24", periods=7, freq="7D").astype(str)
    )
    assert len(server.requests) == 3


@pytest.mark.parametrize(("freq", "periods"), [("Q", 4), ("Y", 3), ("M", 1)])
def test_a_code_whose_letter_misleads_is_found_at_its_frequency_and_spoils_no_other(
    services, values_of, freq, periods
):
    services.shelves["sarb"] = {"KBP1M": made_up(), "KBP2M": made_up(periods=periods, freq=freq)}
    *found, unknown = download(Source(provider="sarb"), ["KBP1M", "KBP2M", "KBP3M"])
    assert [values_of(each.series[0]) for each in found] == list(
        map(as_read, services.shelves["sarb"].values())
    )
    assert "holds no observations" in unknown.error


@pytest.mark.parametrize("freq", ["D", "M", "Q"])
@pytest.mark.parametrize(
    ("provider", "key", "unknown", "cause"),
    [
        ("boe", "IUDBEDR", "IUDBEDX", "for an unknown code"),
        ("boc", "FXUSDCAD", "FXUSDCAX", "Series FXUSDCAX not found"),
        ("rba", "f11.1/FXRUSD", "f11.1/FXRUSX", 'Did you mean "FXRUSD"'),
        ("boj", "FM08/FXERD04", "FM08/FXERD0X", "No such code"),
        ("bcb", "433", "999999", "for an unknown number"),
    ],
)
def test_a_central_bank_gives_its_series_and_says_why_not(
    services, values_of, provider, key, unknown, cause, freq
):
    services.shelves[provider][key] = made_up("2023-01-02", freq=freq)
    found, failed = download(Source(provider=provider), [key, unknown])
    assert (found.series[0].key, values_of(found.series[0])) == (
        key,
        as_read(services.shelves[provider][key]),
    )
    assert cause in failed.error


@pytest.mark.parametrize(
    ("provider", "example"), [("rba", "f11.1/FXRUSD"), ("boj", "FM08/FXERD04"), ("bcb", "433")]
)
def test_a_key_of_the_wrong_shape_is_refused_with_an_example(server, get, provider, example):
    assert example in get(provider, "RATE").error
    assert server.requests == []


def test_one_table_of_the_rba_is_downloaded_once_and_cut_at_since(services, server, values_of):
    services.shelves["rba"] = {"f5/A": made_up("2022-10"), "f5/B": made_up("2022-10", level=5)}
    results = download(Source(provider="rba", since=2023), ["f5/A", "F5/b"])
    assert [values_of(each.series[0])["2023-01"] for each in results] == [1.75, 5.75]
    assert (len(results[0].series[0].values), len(server.requests)) == (3, 1)


def test_a_daily_series_of_brazil_comes_ten_years_at_a_time_though_it_has_ended(services, values_of):
    services.shelves["bcb"]["1"] = made_up("1990-01-01", 8000, "D")
    [result] = download(Source(provider="bcb"), ["1"])
    assert values_of(result.series[0]) == as_read(services.shelves["bcb"]["1"])
    assert len(result.files) >= 3


@pytest.mark.parametrize(
    ("provider", "key", "file", "count", "first"),
    [
        ("boe", "XUDLUSS", "boe_iadb_daily_spot.csv", 4, ("2026-03-17", 1.3343)),
        ("boc", "FXUSDCAD", "boc_valet_group_fx_daily.json", 5, ("2026-03-12", 1.3617)),
        ("rba", "f11.1/FXRUSD", "rba_f11.1_daily.csv", 808, ("2023-01-03", 0.6828)),
        ("rba", "f5/FILRHLBVS", "rba_f5_monthly.csv", 804, ("1959-01", 5.0)),
        ("boj", "FM08/FXERD04", "boj_FM08_daily_two_series.json", 19, ("2026-03-02", 156.99)),
        ("bcb", "1", "bcb_sgs_1_daily.json", 7, ("2024-01-02", 4.8916)),
        ("bcb", "189", "bcb_sgs_189_monthly.json", 17, ("2017-01", 0.64)),
    ],
)
def test_a_central_bank_s_recorded_reply_is_read(
    server, get, reference_data, values_of, provider, key, file, count, first
):
    server.answers((reference_data / "downloads" / file).read_bytes())
    values = values_of(get(provider, key).series[0])
    assert (len(values), next(iter(values.items()))) == (count, first)


@pytest.mark.parametrize(
    ("provider", "keys", "file", "count"),
    [
        ("bis", "WS_SPP/Q.ZA.N.628 WS_SPP/Q.HR.N.628", "bis_api_WS_SPP_quarterly.csv", 241),
        (
            "eurostat",
            "namq_10_gdp/Q.CP_MEUR.SCA.B1GQ.DE namq_10_gdp/Q.CP_MEUR.SCA.B1GQ.FR",
            "eurostat_sdmxcsv_quarterly_gdp.csv",
            94,
        ),
        ("bundesbank", "BBEX3.D.USD.DEM.AA.AC.000 BBEX3.D.ATS.DEM.AA.AC.000", "bbk_sdmxcsv_daily_dem.csv", 6),
    ],
)
def test_a_recorded_reply_of_many_series_is_shared_out(
    server, reference_data, values_of, provider, keys, file, count
):
    server.answers((reference_data / "downloads" / file).read_bytes())
    one, other = (
        values_of(each.series[0])
        for each in download(Source(provider=provider, base_url=server.url), keys.split())
    )
    assert (len(one), len(server.requests)) == (count, 1)
    assert one != other


def test_fred_s_site_is_not_told_the_program_s_name_and_its_silence_brings_advice(services, server):
    services.shelves["fred"]["X"] = made_up()
    assert download(Source(provider="fred"), ["X"])[0].error is None
    server.answers(lambda request: release.wait(30) and "")
    release = threading.Event()
    [result] = download(Source(provider="fred", timeout=0.05, retries=0), ["X"])
    release.set()
    assert "set FRED_API_KEY" in result.error
