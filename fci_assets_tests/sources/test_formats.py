import gzip
import io
import json
import zipfile
from datetime import date

import duckdb
import openpyxl
import pandas as pd
import pytest

from fci_assets.errors import DataError
from fci_assets.sources import limits
from fci_assets.sources.read import load, read_series, unpack
from fci_assets.sources.series import RawFile

CSV = "date,x\n2024-01,1.125\n2024-02,2.5\n"
VALUES = {"2024-01": 1.125, "2024-02": 2.5}
SHEET = [["date", "x"], [date(2024, 1, 31), 1.125], [date(2024, 2, 29), 2.5]]
FRAME = pd.DataFrame({"x": [1.125, 2.5]}, pd.DatetimeIndex(["2024-01-01", "2024-02-01"], name="date"))


def workbook(far_cell=None, **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if far_cell:
            sheet[far_cell] = 1
    book.save(stream)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return RawFile("all.zip", "all.zip", stream.getvalue())


def test_a_workbooks_sheets_are_all_read_and_only_clashing_keys_take_their_name(read):
    about = [["Updated", date(2024, 3, 1)], ["Version", 3]]
    content = workbook(About=about, DE=SHEET, FR=SHEET, Oil=[["year", "oil"], [2024, 80]], Empty=[])
    assert read(content) == {"DE.x": VALUES, "FR.x": VALUES, "oil": {"2024": 80}}
    assert read(content, sheet="fr") == {"x": VALUES}
    with pytest.raises(DataError, match=r'no sheet is named "Oli"\. Did you mean "Oil"'):
        read(content, sheet="Oli")


def test_a_fault_in_a_workbook_names_sheet_row_and_column(read):
    with pytest.raises(DataError, match=r'rates\.xlsx, sheet DE, row 6, column x: "2x"'):
        read(workbook(FR=SHEET, DE=[[], [], *SHEET, ["2024-03-31", "2x"]]), "rates.xlsx")


def test_a_workbooks_own_numbers_are_never_taken_for_thousands(read):
    assert read(workbook(DE=[*SHEET[:2], [date(2024, 2, 29), "2,5"]])) == {"x": VALUES}


def test_parquet_keeps_dates_decimals_and_single_precision(read, tmp_path):
    duckdb.sql(
        "SELECT day::TIMESTAMPTZ AS date, x::DECIMAL(9, 3) AS x, 0.1::FLOAT AS y, 3 AS n FROM (VALUES "
        "('2024-01-01 00:00+00', 1.125), ('2024-02-01 00:00+00', 2.5), "
        "('2024-03-01 00:00+00', NULL)) t(day, x)"
    ).write_parquet(str(tmp_path / "x.parquet"))
    found = read((tmp_path / "x.parquet").read_bytes())
    assert (found["x"], found["y"]["2024-03"], found["n"]["2024-01"]) == (VALUES, 0.1, 3)


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=orient, date_format="iso") for orient in ("columns", "split", "table")),
        *(FRAME.reset_index().to_json(orient=orient, date_format="iso") for orient in ("columns", "split")),
        FRAME.reset_index().to_json(orient="split", date_format="iso", index=False),
        FRAME.reset_index().to_json(orient="records", date_format="iso"),
        FRAME.reset_index().to_json(orient="records", date_format="iso", lines=True),
        '{"x": {"1704067200000": 1.125, "1706745600000": 2.5}}',
        '{"2024-01": {"x": 1.125}, "2024-02": {"x": 2.5}}',
        '{"date": ["2024-01", "2024-02"], "x": [1.125, "2.5"]}',
        '[["date", "x"], ["2024-01", 1.125], ["2024-02", 2.5], ["2024-03", null]]',
        '[{"Period": "2024-02-29T00:00:00", "Timeseries": "x", "Value": 2.5, "FormatNumber": "0.00"},'
        ' {"Period": "2024-01-31T00:00:00", "Timeseries": "x", "Value": 1.125, "FormatNumber": "0.00"}]',
        '{"columns": [{"code": "I", "type": "d"}, {"code": "M", "type": "t"}, {"code": "V", "type": "c"}],'
        ' "data": [{"key": ["x", "2024M01"], "values": ["1.125"]},'
        ' {"key": ["x", "2024M02"], "values": ["2.5"]}]}',
    ],
)
def test_each_shape_of_json_gives_the_same_series(read, text):
    assert read(text) == {"x": VALUES}


@pytest.mark.parametrize("values", [[1.125, 7, 2.5, None], {"0": 1.125, "1": 7, "2": 2.5}])
def test_json_stat_is_read_in_row_major_order(parse, values_of, values):
    dimension = {
        "Mánuður": {"category": {"index": ["2024M01", "2024M02"]}},
        "geo": {"category": {"index": {"FR": 1, "DE": 0}, "label": {"DE": "Germany"}}},
    }
    germany, france = parse(json.dumps({"id": list(dimension), "dimension": dimension, "value": values}))
    assert (germany.key, germany.aliases, values_of(germany)) == ("DE", ("Germany",), VALUES)
    assert values_of(france) == {"2024-01": 7}


@pytest.mark.parametrize("is_flat", [False, True])
def test_sdmx_json_is_read_by_series_or_flat(read, is_flat):
    area = {"id": "AREA", "values": [{"id": "FR"}, {"id": "DE"}]}
    time = {"id": "TIME_PERIOD", "values": [{"id": "2024-02"}, {"value": "2024-M01"}]}
    if is_flat:
        dataset, levels = {"observations": {"1:0": [2.5], "1:1": [1.125]}}, {"observation": [area, time]}
    else:
        dataset = {"series": {"1": {"observations": {"0": ["2.5", 0], "1": ["1.125", 0]}}}}
        levels = {"series": [area], "observation": [time]}
    assert read(json.dumps({"data": {"dataSets": [dataset], "structures": [{"dimensions": levels}]}})) == {
        "DE": VALUES
    }


@pytest.mark.parametrize(
    "body",
    [
        '<Series FREQ="M" AREA="DE" SCALE="9"><Obs TIME_PERIOD="2024-01" OBS_VALUE="1.125"/>'
        '<Obs TIME_PERIOD="2024-02" OBS_VALUE="2.5"/></Series>',
        '<Obs FREQ="M" AREA="DE" TIME_PERIOD="2024-01" OBS_VALUE="1.125"/>'
        '<Obs FREQ="M" AREA="DE" TIME_PERIOD="2024-02" OBS_VALUE="2.5"/>',
        '<Series><SeriesKey><Value id="FREQ" value="M"/><Value id="AREA" value="DE"/></SeriesKey>'
        '<Obs><ObsDimension value="2024-01"/><ObsValue value="1.125"/></Obs>'
        '<Obs><ObsDimension value="2024-02"/><ObsValue value="2.5"/></Obs></Series>',
    ],
)
def test_each_shape_of_sdmx_xml_gives_the_same_series(read, body):
    assert read(f'<m:GenericData xmlns:m="urn:m"><m:DataSet>{body}</m:DataSet></m:GenericData>') == {
        "M.DE": VALUES
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            '{"error_code": 400, "error_message": "No such series."}',
            'error reply, not data: "No such series."',
        ),
        (
            '{"status": 404, "title": "Not Found", "detail": "No results"}',
            'error reply, not data: "No results"',
        ),
        ("[]", "holds no observations"),
        ('{"a": 1}', "holds no single table"),
        ('{"dataSets": [{}]}', "lacks a part that its format requires"),
        ('[{"date": "2024-01", "x": 1', "line 1, character 28: this is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('<?xml version="1.0"?><Error><Text>Too large</Text></Error>', 'error reply, not data: "Too large"'),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares entities"),
        ('<?xml version="1.0"?><GenericData><DataSet/></GenericData>', "holds no observations"),
        (gzip.compress(CSV.encode())[:-9], "cannot be unpacked"),
        (workbook(DE=SHEET)[:-99], "cannot be unpacked"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook cannot be opened"),
        (b"PAR1\x15 and no more", "damaged or not Parquet"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_a_reply_without_data_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(DataError, match=cause):
        read(content)


def test_gzip_is_read_whatever_the_files_name(read):
    assert read(gzip.compress(CSV.encode())) == {"x": VALUES}


def test_an_archive_yields_its_data_members_in_order():
    names = ["b/2.csv", "1.CSV", "README.txt", "notes.pdf", "__MACOSX/._1.csv"]
    members = list(unpack(zipped(dict.fromkeys(names, CSV))))
    assert [member.name for member in members] == ["all.zip/1.CSV", "all.zip/b/2.csv"]
    assert read_series(members[0])[0].values.tolist() == [1.125, 2.5]


def test_a_workbook_is_not_an_archive():
    raw = RawFile("book.zip", "book.zip", workbook(DE=SHEET))
    assert list(unpack(raw)) == [raw]


def test_whatever_is_over_the_size_limit_is_refused(read, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    large = CSV.encode() + b"\n" * 1000
    (tmp_path / "large.csv").write_bytes(large)
    for attempt in (
        lambda: load(tmp_path / "large.csv"),
        lambda: read(gzip.compress(large)),
        lambda: list(unpack(zipped({"large.csv": large}))),
    ):
        with pytest.raises(DataError, match="larger than the limit"):
            attempt()


def test_too_many_columns_are_refused(read):
    with pytest.raises(DataError, match="20,001 columns, and the limit is 20,000"):
        read("date" + ",x" * 20_000 + "\n2024" + ",1" * 20_000)


def test_one_far_cell_in_a_small_workbook_is_refused_before_it_is_loaded(read):
    with pytest.raises(DataError, match="cells, and the limit is"):
        read(workbook(far_cell="XFD1048576", DE=SHEET))
