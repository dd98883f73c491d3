import io

import numpy as np
import pytest
from openpyxl import Workbook

from fci_assets.errors import DataError
from fci_assets.sources.read import load, read_series
from fci_assets.sources.series import RawFile


def read(sheets):
    book, content = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return {
        series.key: series.values.tolist()
        for series in read_series(RawFile("book.xlsx", "", content.getvalue()))
    }


def country(oil=3.5):
    return [["date", "y", "Dp", "poil"], *([f"1979Q{quarter}", quarter, 0.5, oil] for quarter in (2, 3, 4))]


def reporter(own, other):
    return [[None, None, own, other], *([year, own, "NaN", year - 1979] for year in (1980, 1981, 1982))]


def test_country_sheets_become_iso_codes_and_the_oil_price_is_read_once():
    assert list(read({"SOUTH AFRICA": country(), "USA": country()})) == [
        "ZAF.y",
        "ZAF.Dp",
        "poil",
        "USA.y",
        "USA.Dp",
    ]
    with pytest.raises(DataError, match='sheet USA: its "poil" differs'):
        read({"SOUTH AFRICA": country(), "USA": country(oil=4)})


def test_the_edition_with_the_euro_area_as_one_unit_has_names_of_its_own():
    assert list(read({"EURO": country()})) == ["gvar26.EUR.y", "gvar26.EUR.Dp", "gvar26.poil"]


def test_trade_sheets_become_pairs_and_an_unknown_code_is_named():
    assert read({"199": reporter(199, 160), "160": reporter(160, 199)}) == {
        "ZAF.CHN": [1, 2, 3],
        "CHN.ZAF": [1, 2, 3],
    }
    with pytest.raises(DataError, match='sheet 199: "924" is not the code of a country'):
        read({"199": reporter(199, 924)})


@pytest.mark.parametrize(
    ("workbook", "csv", "count"),
    [
        ("Country Data (1979Q2-2019Q4).xls", "gvar2019_country_quarterly.csv", 337),
        ("Country Data (1979Q2-2019Q4).xls", "gvar2019_global_quarterly.csv", 3),
        ("Trade Flows (1980-2016).xls", "trade_flows_1980_2016.csv", 33 * 32),
        ("PPP-GDP WDI (1990-2018).xls", "ppp_gdp_1990_2018.csv", 33),
    ],
)
def test_the_published_workbooks_give_the_series_of_the_tidy_files(reference_data, workbook, csv, count):
    ours = {series.key: series for series in read_series(load(reference_data / "gvar/workbooks" / workbook))}
    tidy = [
        series
        for series in read_series(load(reference_data / "gvar" / csv))
        if np.isfinite(series.values).any()
    ]
    assert len(tidy) == count
    for series in tidy:
        twin = ours[series.key.removesuffix(".trade_musd")]
        assert (twin.frequency, twin.periods.tolist()) == (series.frequency, series.periods.tolist())
        np.testing.assert_allclose(twin.values, series.values, rtol=1e-14)
