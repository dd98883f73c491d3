"""One panel, saved in each ordinary way, from the file to the index."""

import duckdb
import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.sources import limits
from fci_assets.sources.collect import Collector
from fci_assets.spec.load import load_spec

SPEC = """
[index]
id = "acme"
[[sources]]
file = "{file}"
{options}
[blocks.risk]
anchor = "spread"
indicators = {{ spread = "spread", premium = "`Prämie`" }}
[blocks.credit]
anchor = "-loans"
indicators.loans = "yoy(loans)"
"""


def spec_for(file, options=""):
    spec = file.with_name("acme.toml")
    spec.write_text(SPEC.format(file=file.name, options=options), encoding="utf-8")
    return spec


def dated(form):
    return lambda panel, path: panel.to_csv(path, date_format=form)


def titled(panel, path):
    text = f"Table 1: financial data\nUnit,various\n\n{panel.to_csv(na_rep='..')}\nSource: our own\n"
    path.write_text(text, encoding="utf-8")


def in_sheets(panel, path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Figures are provisional."]}).to_excel(book, sheet_name="Notes", index=False)
        panel.iloc[:, :2].to_excel(book, sheet_name="Rates", startrow=2)
        panel.iloc[:, 2:].to_excel(book, sheet_name="Stocks")


def as_parquet(panel, path):
    with duckdb.connect() as db:
        db.from_df(panel.reset_index()).write_parquet(str(path))


def grouped(panel, path):
    marks = str.maketrans(",.", ".,")
    panel.map(lambda value: f"{value:,}".translate(marks), na_action="ignore").to_csv(path, sep=";")


WAYS = {
    "bom.csv": lambda panel, path: panel.to_csv(path, encoding="utf-8-sig", lineterminator="\r\n"),
    "unicode.txt": lambda panel, path: panel.to_csv(path, encoding="utf-16", sep="\t"),
    "german.csv": lambda panel, path: panel.to_csv(
        path, encoding="cp1252", sep=";", decimal=",", date_format="%d.%m.%Y"
    ),
    "thousands.csv": grouped,
    "american.csv": dated("%m/%d/%Y"),
    "british.csv": dated("%d/%m/%Y"),
    "ecb.csv": dated("%Y%b"),
    "imf.csv": dated("%Y-M%m"),
    "digits.csv": dated("%Y%m"),
    "month_ends.csv": lambda panel, path: panel.shift(freq="ME").to_csv(path),
    "serials.csv": lambda panel, path: panel.set_axis((panel.index - pd.Timestamp("1899-12-30")).days).to_csv(
        path
    ),
    "newest_first.csv": lambda panel, path: panel.iloc[::-1, ::-1].to_csv(path),
    "capitals.csv": lambda panel, path: panel.rename(columns=str.upper).to_csv(path),
    "titled.csv": titled,
    "long.csv": lambda panel, path: (
        panel.rename_axis(columns="series").stack().to_csv(path, header=["value"])
    ),
    "across.csv": lambda panel, path: panel.to_period().T.to_csv(path),
    "packed.csv.gz": lambda panel, path: panel.to_csv(path),
    "packed.csv.zip": lambda panel, path: panel.to_csv(path),
    "book.xlsx": in_sheets,
    "columns.parquet": as_parquet,
    "records.json": lambda panel, path: panel.reset_index().to_json(
        path, orient="records", date_format="iso"
    ),
}


@pytest.fixture
def plain_index(panel, index_of, tmp_path):
    file = tmp_path / "plain.csv"
    panel.to_csv(file)
    index = index_of(spec_for(file))
    assert len(index) == 48
    assert index.corr(pd.Series(panel["spread"].to_numpy()[12:], index.index)) > 0.7
    return index


@pytest.mark.parametrize("name", WAYS)
def test_each_way_of_saving_a_panel_gives_the_same_index(panel, index_of, plain_index, tmp_path, name):
    WAYS[name](panel, tmp_path / name)
    pd.testing.assert_series_equal(index_of(spec_for(tmp_path / name)), plain_index, rtol=0, atol=1e-12)


def test_the_option_that_a_refusal_names_gives_the_same_index(panel, index_of, plain_index, tmp_path):
    file = tmp_path / "twice.csv"
    pd.concat([panel.iloc[[20]] + 1, panel]).to_csv(file)
    with pytest.raises(DataError, match=r"twice\.csv, row 23.* two values for 2019-09.* Set duplicates"):
        index_of(spec_for(file))
    pd.testing.assert_series_equal(index_of(spec_for(file, 'duplicates = "last"')), plain_index)


def test_a_run_learns_of_rows_passed_over_inside_the_data_but_not_of_titles(panel, tmp_path):
    titled(panel, file := tmp_path / "rates.csv")
    spec = load_spec(str(spec_for(file)))
    assert Collector(spec).collect().assumptions == {}
    file.write_bytes(file.read_bytes().replace(b"2020-01-01", b"New method\n2020-01-01"))
    expected = 'rates.csv, row 29: "New method" is not a row of data.'
    assert Collector(spec).collect().assumptions == {"rates.csv": expected}


def test_a_run_refuses_too_large_a_file(panel, index_of, tmp_path, monkeypatch):
    panel.to_csv(file := tmp_path / "rates.csv")
    spec = spec_for(file)
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(DataError, match=r"rates\.csv: the file is larger than the limit"):
        index_of(spec)


def test_a_name_is_found_in_any_spacing_but_not_with_another_sign(tmp_path):
    (tmp_path / "rates.csv").write_text("date,Baa Spread,AA+,Pra\u0308mie\n2024-01,1,2,3\n", encoding="utf-8")
    spec = spec_for(tmp_path / "rates.csv")
    text = spec.read_text("utf-8").replace('spread = "spread"', 'spread = "baa_spread - AA"')
    spec.write_text(text, "utf-8")
    found = Collector(load_spec(str(spec))).collect().found
    assert {each.name: each.series.values[0] for each in found} == {"baa_spread": 1, "Prämie": 3}
