"""Homes that hold what a file was once taken for, and specs that need a column or a sheet left out."""

import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.pipeline.listener import Listener
from fci_assets.release.audit import verify


def with_options(acme, options):
    acme.configure(options=('file = "rates.csv"', f'file = "rates.csv"\n{options}'))


def standing(acme, series):
    query = (
        'SELECT period, "value" FROM observations WHERE series = ? AND known_until IS NULL ORDER BY period'
    )
    return acme.sql(query, series).set_index("period")["value"]


def test_a_misdated_history_and_stored_codes_give_way_and_the_old_release_still_verifies(acme):
    coded = acme.data[["AAA"]].copy()
    coded.iloc[:3] = -999
    coded.to_csv(acme.folder / "coded.csv")
    acme.save(acme.data.drop(columns="AAA").to_timestamp().tz_localize("Europe/Berlin").tz_convert("UTC"))

    with_options(acme, 'time_zone = "UTC"\n[[sources]]\nfile = "coded.csv"')
    acme.release("2013-01-31")
    assert standing(acme, "CPI").index[0] == pd.Timestamp("1999-12-01")
    assert 'set missing = ["-999"]' in acme.alerts()["assumed", "coded.csv"].message

    with_options(acme, '[[sources]]\nfile = "coded.csv"\nmissing = ["-999"]')
    acme.release("2013-02-01")
    assert standing(acme, "CPI").to_dict() == acme.data["CPI"].to_timestamp().to_dict()
    assert standing(acme, "AAA").tolist() == acme.data["AAA"].tolist()[3:]
    audit = verify(acme.home, "acme", Listener())
    assert (len(audit.worked_out), audit.faults) == (2, [])


SPEC = """
[index]
id = "acme"
[[sources]]
{}
[blocks.risk]
anchor = "a"
indicators = {{ a = "spread", b = "loans" }}
"""
DAY = pd.Timestamp("2023-01-31").date()


def test_a_column_to_ignore_must_be_in_some_file_of_its_source(ingest, tmp_path, panel):
    panel[["spread"]].to_csv(tmp_path / "a.csv")
    panel[["loans", "Prämie"]].to_csv(tmp_path / "b.csv")
    spec = tmp_path / "acme.toml"
    spec.write_text(SPEC.format('file = "*.csv"\nignore_columns = ["Prämie"]'), encoding="utf-8")
    assert ingest(spec, DAY)[0].vintage.series.keys() == {"spread", "loans"}
    spec.write_text(SPEC.format('file = "*.csv"\nignore_columns = ["Premie"]'))
    with pytest.raises(DataError, match='ignore_columns: no column is named "Premie"'):
        ingest(spec, DAY)


def test_a_sheet_that_is_left_out_is_an_alert_unless_a_series_is_in_it(ingest, tmp_path, panel):
    def save(damaged):
        with pd.ExcelWriter(tmp_path / "rates.xlsx") as workbook:
            for name in panel:
                sheet = panel[[name]].astype(object)
                sheet.iloc[5] = "1x" if name == damaged else sheet.iloc[5]
                sheet.to_excel(workbook, sheet_name=name)

    spec = tmp_path / "acme.toml"
    spec.write_text(SPEC.format('file = "rates.xlsx"'))
    save("loans")
    with pytest.raises(DataError, match='sheet loans, row 7, column loans: "1x" is not a number'):
        ingest(spec, DAY)
    save("Prämie")
    assert ("assumed", "rates.xlsx") in ingest(spec, DAY)[1]()
