import csv
import zipfile

import duckdb
import openpyxl
import pytest

from fci_assets.report.exports import export_release
from fci_assets.studies import write_report

pytestmark = pytest.mark.usefixtures("with_variants")
NAMES = {"BAA": "<script>alert(1)</script>", "AAA": "=1+1", "GS10": "x'; DROP TABLE t;--"}
SCRIPT, FORMULA, SQL = NAMES.values()


def cells(acme):
    book = openpyxl.load_workbook(acme.home.exports("acme") / "acme.xlsx")
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def test_hostile_names_come_out_as_text_everywhere(acme, fci, request):
    acme.save(acme.data.rename(columns=NAMES))
    acme.configure(
        f'targets."{FORMULA}" = "`{FORMULA}`"\n[benchmarks]\n"{SCRIPT}" = "`{SQL}`"\n',
        title=("Acme financial conditions", SCRIPT),
        block=("blocks.credit_risk", f'blocks."{SCRIPT}"'),
        first=('baa = "BAA - GS10"', f'baa = "`{SCRIPT}` - `{SQL}`"'),
        second=('quality = "BAA - AAA"', f'"{FORMULA}" = "`{SCRIPT}` - `{FORMULA}`"'),
    )
    result = fci("run", acme.spec, "--as-of", "2013-06-30")
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith(SCRIPT)
    assert set(NAMES.values()) <= set(acme.sql("FROM series")["series"])

    browse = request.getfixturevalue("browse")  # not sooner: its event loop would be in Dagster's way
    assert browse(acme.home.report("index")).inner_text("h2") == SCRIPT
    page = browse(acme.home.report("acme"))
    assert page.title() == SCRIPT
    assert all(name in page.text_content("body") for name in NAMES.values())
    assert SCRIPT in page.locator(".legend span").all_inner_texts()
    assert FORMULA in page.locator(".ytick").all_text_contents()

    assert {cell.data_type for cell in cells(acme)} <= set("snbd")
    assert set(NAMES.values()) <= {cell.value for cell in cells(acme)}
    exports = acme.home.exports("acme")
    with (exports / "series.csv").open() as file:
        assert {SCRIPT, f"'{FORMULA}", SQL} <= {row["series"] for row in csv.DictReader(file)}
    assert set(NAMES.values()) <= set(duckdb.read_parquet(str(exports / "series.parquet")).df()["series"])


def test_the_exports_hold_the_published_numbers(acme):
    acme.release("2012-12-31", "2013-01-31")
    exports, index = export_release(acme.home, "acme"), acme.sql("FROM index_values")["value"].tolist()
    assert duckdb.read_parquet(str(exports / "index_values.parquet")).df()["value"].tolist() == index
    assert duckdb.read_csv(str(exports / "index_values.csv")).df()["value"].tolist() == index
    assert duckdb.read_csv(str(exports / "forecasts.csv")).df()["vintage"].nunique() == 1
    sheet = openpyxl.load_workbook(exports / "acme.xlsx")["index"]
    assert [cell.value for cell in sheet["B"][1:]] == pytest.approx(index)


def test_a_private_series_is_used_but_appears_in_nothing_that_is_sent_on(acme):
    acme.release()
    export_release(acme.home, "acme")
    public = acme.sql("FROM index_values")
    acme.save(acme.data.rename(columns={"AAA": "VENDOR_AAA"}))
    acme.configure(
        "[series.VENDOR_AAA]\nprivate = true\n",
        name=('quality = "BAA - AAA"', 'secret_gap = "BAA - VENDOR_AAA"'),
    )
    acme.release("2013-06-30")

    assert acme.sql("FROM index_values").equals(public)
    assert "VENDOR_AAA" not in set(acme.sql("FROM observations")["series"])
    assert set(acme.sql("FROM indicators")["indicator"]) == {"baa", "loans"}
    assert set(acme.sql("FROM contributions")["indicator"]) == {"loans", "(private)"}
    assert "VENDOR_AAA" in " ".join(acme.sql("FROM alerts")["message"])

    exports = export_release(acme.home, "acme")
    texts = [
        write_report(acme.home, "acme").read_text(),
        *(path.read_text() for path in exports.glob("*.csv")),
    ]
    texts += [duckdb.read_parquet(str(path)).df().to_csv() for path in exports.glob("*.parquet")]
    texts.append(zipfile.ZipFile(exports / "acme.xlsx").read("xl/sharedStrings.xml").decode())
    assert not any(name in text for text in texts for name in ("VENDOR_AAA", "secret_gap", "secret gap"))


def test_an_index_of_private_series_alone_still_has_a_report_and_exports(acme):
    acme.configure(private=('file = "rates.csv"', 'file = "rates.csv"\nprivate = true'))
    acme.release()
    assert "6 of 6 series were up to date" in write_report(acme.home, "acme").read_text()
    written = {path.stem for path in export_release(acme.home, "acme").glob("*.csv")}
    assert "contributions" in written
    assert not written & {"series", "indicators", "loadings"}
