"""Real files and recorded replies. The figures are those that the folder's own README states."""

import csv
import json
import re
from datetime import date

import numpy as np
import pytest

from fci_assets.errors import DataError
from fci_assets.sources.read import load, read_series
from fci_assets.spec.source import ReadOptions

SVENSSON = "BBSIS.M.I.ZST.B0.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"

# File: series, values, missing, and of one series (the first if unnamed) its first and last period.
DOWNLOADS = {
    "bbk_de_daily_usd.csv": (1, 5964, 2541, None, "1999-01-04", "2022-04-14"),
    "bbk_en_monthly_svensson_wide.csv": (6, 3660, 0, SVENSSON, "1972-09", "2023-06"),
    "bbk_sdmxcsv_daily_dem.csv": (18, 108, 72, "BBEX3.D.USD.DEM.AA.AC.000", "1998-12-21", "1998-12-30"),
    "bcb_sgs_189_monthly.json": (1, 17, 0, None, "2017-01", "2018-05"),
    "boc_valet_group_fx_daily.json": (23, 115, 0, "FXUSDCAD", "2026-03-12", "2026-03-18"),
    "boe_iadb_daily_spot.csv": (26, 104, 0, "XUDLUSS", "2026-03-17", "2026-03-20"),
    "boe_iadb_monthly_LPMVWYR.xml": (1, 161, 0, "LPMVWYR", "2012-01", "2025-05"),
    "boj_FM08_daily_FXERD01.json": (1, 19, 12, "FXERD01", "2025-01-06", "2025-01-31"),
    "boj_FM08_daily_two_series.json": (2, 38, 24, "FXERD04", "2026-03-02", "2026-03-27"),
    "rba_f11.1_daily.csv": (23, 15704, 2880, "FXRUSD", "2023-01-03", "2026-03-20"),
    # Two columns are quarterly, so their other 536 months are no gaps.
    "rba_f5_monthly.csv": (30, 7716, 16404 - 2 * 536, "FILRHLBVS", "1959-01", "2025-12"),
    "bis_api_WS_SPP_quarterly.csv": (61, 9094, 0, "Q.ZA.N.628", "1966Q1", "2026Q1"),
    "ecb_csvdata_daily_EXR.csv": (1, 720, 0, None, "2023-01-04", "2025-10-28"),
    "ecb_csvdata_monthly_euribor12m.csv": (1, 390, 0, None, "1994-01", "2026-06"),
    "ecb_csvdata_quarterly_BLS.csv": (1, 94, 0, None, "2003Q1", "2026Q2"),
    "ecb_portal_monthly.csv": (6, 3624, 252, "FM.M.U2.EUR.4F.BB.U2_10Y.YLD", "1970-01", "2023-10"),
    "eurostat_irt_lt_mcby_m.tsv": (30, 11684, 4816, "M,MCBY,DE", "1980-01", "2025-10"),
    "eurostat_jsonstat.json": (42, 84, 0, None, "2009", "2010"),
    "eurostat_sdmxcsv_quarterly_gdp.csv": (4, 376, 0, "Q.CP_MEUR.SCA.B1GQ.DE", "1999Q4", "2023Q1"),
    "fred_GDPC1.xlsx": (1, 314, 0, "GDPC1", "1947Q1", "2025Q2"),
    "fred_obs_GDP.json": (1, 311, 4, None, "1947Q1", "2024Q3"),
    "fred_obs_GDP_all_vintages.json": (1, 311, 4, None, "1947Q1", "2024Q3"),
    "fred_obs_GDP_first_release.json": (1, 132, 0, None, "1991Q4", "2024Q3"),
    "fred_obs_daily_DEXBZUS.json": (1, 10, 0, None, "2026-03-02", "2026-03-13"),
    "fredgraph_FEDFUNDS.csv": (1, 847, 0, "FEDFUNDS", "1954-07", "2025-01"),
    "fredgraph_legacy_header.csv": (1, 93, 0, None, "2000Q1", "2023Q1"),
    "hagstofa_pxweb_cpi.csv": (3, 381, 0, "Consumer price index Index", "2015-01", "2025-07"),
    "imf_sdmxjson_WHDREO.json": (1, 55, 0, None, "1976", "2030"),
    "imf_sdmxml_WEO.xml": (1, 1, 0, "SVK.NGDP_R.A", "2018", "2018"),
    "investing_za_10y.csv": (5, 1250, 0, "Price", "2025-01-02", "2025-12-31"),
    "oecd_sdmxcsv_share_GBR.csv": (1, 52, 0, None, "2020-01", "2024-04"),
    "pxweb_scb_jsonstat2.json": (693, 2772, 0, None, "2026-01", "2026-04"),
    "sarb_usdzar_daily.json": (1, 4, 0, None, "2026-03-24", "2026-03-27"),
    "yahoo_GDAXI.csv": (6, 6 * 7080, 6 * 133, "Close", "1991-01-02", "2018-12-28"),
}


@pytest.fixture
def recorded(reference_data):
    return lambda name: load(reference_data / "downloads" / name)


def stated_values(reference_data, name):
    """The first and last value that the README gives for a file."""
    section = (reference_data / "downloads" / "README.md").read_text().split(f"## {name}\n")[1].split("##")[0]
    return [
        float(text.replace(",", "."))
        for text in re.findall(r"(?:first|last) [^=;]+ = (-?\d+[.,]?\d*)", section)[:2]
    ]


@pytest.mark.parametrize("name", DOWNLOADS)
def test_each_download_reads_as_stated_with_no_option(reference_data, recorded, values_of, name):
    *counts, key, first, last = DOWNLOADS[name]
    newest = {series.key: series for series in read_series(recorded(name))}
    gaps = np.isnan(np.concatenate([series.values for series in newest.values()]))
    assert [len(newest), (~gaps).sum(), gaps.sum()] == counts
    values = values_of(newest[key or next(iter(newest))])
    assert (min(values), max(values)) == (first, last)
    assert stated_values(reference_data, name) in ([values[first], values[last]], [])


def test_brazils_days_are_read_once_their_order_is_given(recorded, values_of):
    (series,) = read_series(recorded("bcb_sgs_1_daily.json"), ReadOptions(day_first=True))
    values = values_of(series)
    assert (len(values), values["2024-01-02"], values["2024-01-10"]) == (7, 4.8916, 4.8901)


def test_the_cubes_values_are_in_their_places(recorded):
    for name in ("eurostat_jsonstat.json", "pxweb_scb_jsonstat2.json"):
        listed = json.loads(recorded(name).content)["value"]
        in_order = listed if isinstance(listed, list) else [listed[str(n)] for n in range(len(listed))]
        assert np.concatenate([series.values for series in read_series(recorded(name))]).tolist() == in_order


def test_the_other_downloads_have_their_stated_shape(recorded):
    assert np.isnan(read_series(recorded("imf_sdmxjson_GFS.json"))[0].values).tolist() == [True] * 5
    assert 1e10 < read_series(recorded("imf_sdmxml_WEO.xml"))[0].values[0] < 1e11
    assert {series.frequency for series in read_series(recorded("chicagofed_nfci.csv"))} == {"weekly"}
    (spread,) = read_series(recorded("fredgraph_legacy_TEDRATE.csv"))
    assert (spread.frequency, str(spread.periods[-1])[:7]) == ("daily", "2020-09")
    payrolls = read_series(recorded("alfredgraph_PAYEMS_CHG.csv"))
    assert [series.key for series in payrolls] == ["PAYEMS_CHG"] * 12
    assert (payrolls[0].vintage, payrolls[-1].vintage) == (date(2021, 2, 5), date(2022, 1, 7))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("fred_error_400_no_series.json", "The series does not exist"),
        ("ecb_error_404.json", "No results found"),
        ("imf_sdmxjson_empty.json", "holds no observations"),
        ("fred_series_GDP.json", "quarterly, 1947-01-01 to 2024-07-01"),
        ("fred_vintagedates_GDP.json", "393 vintage dates, 1991-12-04 to 2024-10-30"),
    ],
)
def test_each_reply_without_data_names_the_cause(recorded, name, cause):
    with pytest.raises(DataError, match=cause):
        read_series(recorded(name))


@pytest.mark.parametrize("folder", ["us", "de", "za", "is", "fx"])
def test_every_number_in_the_series_files_is_read_and_no_other(reference_data, folder):
    paths = sorted((reference_data / folder).rglob("*.csv"))
    assert paths
    for path in paths:
        rows = [
            row for row in csv.reader(path.read_text().splitlines()) if any(c[:1].isdigit() for c in row[:4])
        ]
        data = [row for row in rows if row[0].lower().rstrip(":") not in ("transform", "factors")]
        written = [
            float(cell) for row in data for cell in row if re.fullmatch(r"-?[\d.]*\d([eE][-+]?\d+)?", cell)
        ]
        found = np.concatenate([series.values for series in read_series(load(path))])
        assert sorted(found[~np.isnan(found)].tolist()) == sorted(written), path.name


@pytest.mark.parametrize(
    ("provider", "key", "name", "count"),
    [
        ("fred", "FEDFUNDS", "fredgraph_FEDFUNDS.csv", 847),
        ("ecb", "EXR.D.USD.EUR.SP00.A", "ecb_csvdata_daily_EXR.csv", 720),
        ("bundesbank", "BBEX3.D.USD.DEM.AA.AC.000", "bbk_sdmxcsv_daily_dem.csv", 6),
        ("oecd", "OECD.SDD.STES,DSD_STES@DF_FINMARK,4.0/GBR.M.SHARE......", "oecd_sdmxcsv_share_GBR.csv", 52),
        ("bis", "WS_SPP/Q.ZA.N.628", "bis_api_WS_SPP_quarterly.csv", 241),
        ("eurostat", "namq_10_gdp/Q.CP_MEUR.SCA.B1GQ.DE", "eurostat_sdmxcsv_quarterly_gdp.csv", 94),
        ("imf", "IMF.RES,WEO/SVK.NGDP_R.A", "imf_sdmxml_WEO.xml", 1),
        ("sarb", "EXCX135D", "sarb_usdzar_daily.json", 4),
    ],
)
def test_each_provider_reads_its_recorded_reply(server, get, recorded, values_of, provider, key, name, count):
    server.answers((500, "", {"Retry-After": 0}), recorded(name).content)
    (series,) = get(provider, key).series
    assert (series.key, len(values_of(series))) == (key, count)


def test_the_recorded_vintages_of_gdp_arrive_whole_in_pages(server, get, recorded, values_of, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "k" * 32)
    whole = json.loads(recorded("fred_obs_GDP_all_vintages.json").content)
    pages = range(0, whole["count"], 1000)
    server.answers(
        *(
            json.dumps(whole | {"offset": n, "observations": whole["observations"][n : n + 1000]})
            for n in pages
        )
    )
    vintages = {str(series.vintage): series for series in get("fred", "GDP").series}
    assert list(vintages) == json.loads(recorded("fred_vintagedates_GDP.json").content)["vintage_dates"]
    then = values_of(vintages["2009-01-30"])
    assert (len(then), max(then)) == (248, "2008Q4")
