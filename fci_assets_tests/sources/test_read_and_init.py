"""`fci read` and `fci init`, as commands."""

import os
import subprocess
import sys
import tomllib
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fci_assets.spec.source import ReadOptions


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="rates.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_read_prints_sorted_rows_without_gaps_and_keeps_its_notes_apart(call):
    text = 'date,z,"a, b"\n2024-02,-0.0,.\n2024-01,1.5,2\nSource: ours\n'
    assert call("read", saved(text)) == (
        0,
        'series,period,value\n"a, b",2024-01,2.0\nz,2024-01,1.5\nz,2024-02,0.0\n',
        'rates.csv, row 4: "Source: ours" is not a row of data.\n',
    )


def test_what_read_prints_reads_back_unchanged_at_every_frequency(call):
    rows = ["d,2024-03-15,0.1", "d,2024-03-18,1e-07", "m,2024-03,2.0", "q,2024Q1,-3.0", "y,2024,1e+22"]
    text = "\n".join(["series,period,value", *rows, ""])
    assert call("read", saved(text)) == (0, text, "")


def test_an_ambiguous_file_fails_until_the_flag_settles_it(call):
    file = saved("date,x\n01/02/2024,1\n02/02/2024,2\n")
    status, out, message = call("read", file)
    assert (status, out) == (1, "")
    assert "day_first" in message
    assert "x,2024-02-01,1.0" in call("read", file, "--day-first")[1]
    assert "x,2024-01,1.0" in call("read", file, "--month-first")[1]


@pytest.mark.parametrize("command", ["read", "init"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nothing.csv"], "nothing.csv: there is no such file."),
        (["."], "this is a folder"),
        (["rates.csv", "--encoding", "klingon"], '--encoding: no encoding is named "klingon"'),
        (["rates.csv", "--header-row", "0"], "--header-row: "),
        (["rates.csv", "--separator", ";;"], "--separator: a separator is one character"),
    ],
)
def test_a_mistake_in_the_call_exits_with_two(call, command, arguments, cause):
    saved("date,x\n2024-01,1\n")
    status, out, message = call(command, *arguments)
    assert (status, out) == (2, "")
    assert cause in message


def test_read_shows_the_vintage_known_on_a_day(call):
    file = saved("observation_date,X_20240301,X_20240201\n2023-12-01,1.1,1\n2024-01-01,2,\n")
    assert call("read", file)[1].splitlines()[1:] == ["X,2023-12,1.1", "X,2024-01,2.0"]
    assert call("read", file, "--as-of", "2024-02-29")[1].splitlines()[1:] == ["X,2023-12,1.0"]
    assert "nothing was known on 2024-01-31" in call("read", file, "--as-of", "2024-01-31")[2]


def test_read_refuses_an_archive_with_one_name_in_two_files(call):
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.writestr("a.csv", "date,x\n2024-01,1\n")
        archive.writestr("b.csv", "date,x\n2024-01,2\n")
    assert call("read", "both.zip")[::2] == (
        1,
        "both.zip/a.csv and both.zip/b.csv both hold x. Unpack them, and read one.\n",
    )


def test_read_takes_a_pipe_and_writes_utf8_in_any_locale(request):
    done = subprocess.run(
        [sys.executable, "-c", "from fci_assets.cli import main; main()", "read", "/dev/stdin"],
        input="date,Prämie\n2024-01,1\n".encode(),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        cwd=request.config.rootpath,
        capture_output=True,
        check=True,
    )
    assert done.stdout.decode() == "series,period,value\nPrämie,2024-01,1.0\n"


def test_a_starter_spec_uses_a_stocks_growth_and_runs_from_any_folder(call, panel, index_of, tmp_path):
    panel.to_csv("rates [new].csv")
    status, text, _ = call("init", "rates [new].csv")
    blocks = tomllib.loads(text)["blocks"].values()
    assert status == 0
    formulas = {formula for block in blocks for formula in block["indicators"].values()}
    assert formulas == {"spread", "`Prämie`", "100 * yoy(loans)"}
    (tmp_path / "elsewhere").mkdir()
    assert len(index_of(saved(text, "elsewhere/acme.toml"))) == 60


def test_a_written_spec_moves_with_its_files_and_is_never_overwritten(call, panel, index_of):
    Path("old").mkdir()
    panel.to_csv("old/rates.csv", sep=";", decimal=",", na_rep="x")
    assert call("init", "old/rates.csv", "--missing", "x", "-o", "old/us.toml")[0] == 0
    assert call("init", "old/rates.csv", "-o", "old/us.toml")[0] == 2
    Path("old").rename("new")
    assert len(index_of("new/us.toml")) == 60
    assert tomllib.loads(Path("new/us.toml").read_text(encoding="utf-8"))["index"]["id"] == "us_2"


def test_awkward_names_and_names_in_two_files_run_as_written(call, panel, index_of):
    for number, name in enumerate(["log", "index", "10y", 'a "b" \\ `c`', "利率", "Close", "close", "if"]):
        panel[["spread"]].add(number).set_axis([name], axis=1).to_csv(f"{number}.csv")
    _, text, _ = call("init", *(f"{number}.csv" for number in range(8)))
    assert len(tomllib.loads(text)["series"]) + text.count("\n# indicators.") == 8
    assert len(index_of(saved(text, "acme.toml"))) == 60


def test_series_that_cannot_be_indicators_are_left_out_with_the_reason(call, panel, index_of):
    panel.assign(flat=1.0, brief=panel["spread"].iloc[:5]).to_csv("rates.csv")
    days = pd.bdate_range("2019-06-03", "2022-12-30", name="date")
    pd.DataFrame({"vix": np.random.default_rng(0).normal(20, 3, len(days))}, days).to_csv("daily.csv")
    _, text, _ = call("init", "rates.csv", "daily.csv")
    assert '"flat" in "rates.csv" is left out: it never varies.' in text
    assert '"brief" in "rates.csv" is left out: it has fewer than 12 months.' in text
    assert tomllib.loads(text)["blocks"]["market_risk"]["indicators"] == {"vix": "vix"}
    assert len(index_of(saved(text, "acme.toml"))) == 60


def test_too_short_a_file_gets_no_spec(call, panel):
    panel.iloc[:18].to_csv("rates.csv")
    status, _, message = call("init", "rates.csv", "-o", "acme.toml")
    assert (status, Path("acme.toml").exists()) == (1, False)
    assert "an index needs 24 months in a row of series that vary, and the most here is 18" in message


@pytest.mark.parametrize("folder", ["us/fred", "us/fred_md", "de", "za", "is", "fx"])
def test_a_starter_spec_for_real_files_gives_an_index(call, index_of, reference_data, folder):
    _, text, _ = call("init", *sorted((reference_data / folder).glob("*.csv")))
    index = index_of(saved(text, "acme.toml"), date(2026, 12, 1))
    assert len(index) >= 120
    assert index.std(ddof=0) == pytest.approx(1)


@pytest.mark.parametrize("command", ["read", "init"])
def test_the_help_has_a_flag_for_each_option_and_shows_no_python_types(call, command):
    text = call(command, "--help")[1]
    assert all(f"--{name.replace('_', '-')} " in text for name in ReadOptions.model_fields)
    assert "<" not in text
