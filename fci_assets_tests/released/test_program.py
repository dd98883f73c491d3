"""A program written against commit 5180f1b, with its commands, spec keys, tables and public names alone.

It passes on that commit too. To change it is to break some user's program.
"""

import csv
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from fci_assets_tests.released import library, owner
from fci_assets_tests.released.owner import LAST_RUN, fci
from fci_assets_tests.released.published import differences, query, still_published, tables

RECORDED = json.loads(library.RECORDED.read_text(encoding="utf-8"))
READING = (
    "--encoding cp1252 --separator ; --decimal , --missing x --day-first --date-format %d.%m.%Y "
    "--frequency monthly --header-row 2 --footer-rows 1 --period-column when --key-columns name "
    "--ignore-columns by --duplicates last"
)
COMPUTING = "--home . --data . --workers 1 --scheduler ADDRESS"
FLAGS = {
    "run": "--home . --data . --as-of 2021-01-31",
    "backfill": f"--from 2021-01 --to 2021-02 {COMPUTING}",
    "study": f"--as-of 2021-01-31 {COMPUTING}",
    "scenario": "--shock a=1 --change b=1 --level c=1 --months 2 --driven-by a --horizon 6 --like svar "
    f"--save-as mine --as-of 2021-01-31 {COMPUTING}",
    "read": f"{READING} --month-first --sheet Rates --as-of 2021-01-31",
    "init": f"{READING} --month-first --sheet Rates --output a.toml -o a.toml",
    "sql": "--home .",
    "status": "--home .",
    "ui": "--home . --port 3001",
}
STEPS = [
    *("raw_files", "observations", "earlier_releases", "indicators", "index_values", "forecasts"),
    *("forecast_scores", "alerts", "release", "exports", "report"),
]
STUDIES = {
    "acme": "coincident lstvar predictive_power ragged_edge scenario stability svar unit_roots",
    "world": "exchange_rates gvar gvar_race vecx",
}
CHECKS = {
    "observations": "rows_exist keys_are_unique values_are_finite values_are_in_bounds "
    "calendar_has_no_unexplained_gap",
    "index_values": "contributions_add_up",
    "forecasts": "quantiles_are_ordered",
    "alerts": "data_raise_no_alert index_raises_no_alert forecasts_raise_no_alert",
}


@pytest.fixture
def folder(unpack, monkeypatch):
    folder = unpack()
    monkeypatch.setenv("FCI_HOME", str(folder / "home"))
    return folder


@pytest.fixture
def defs(folder):
    """Those of the old home. The module reads FCI_HOME as it is imported."""
    sys.modules.pop("fci_assets.definitions", None)
    yield import_module("fci_assets.definitions").defs
    del sys.modules["fci_assets.definitions"]


def sql(text):
    return list(csv.reader(fci("sql", text).splitlines()))


@pytest.mark.parametrize("command", FLAGS)
def test_each_command_takes_its_flags(command):
    """An unknown flag is refused before --help is heeded."""
    assert command in fci(command, *FLAGS[command].split(), "--help")
    assert "--unknown" in fci(command, "--unknown", "--help", status=2)


def test_the_package_runs_as_a_module_and_a_mistake_exits_with_2(tmp_path):
    call = [sys.executable, "-m", "fci_assets", "run", "absent.toml", "--home", tmp_path]
    done = subprocess.run(call, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "absent.toml" in done.stderr


@pytest.mark.parametrize("name", ["sample", "us", "de", "za", "is", "fx", "gvar", "every_key"])
def test_each_preset_and_each_key_loads(name, tmp_path):
    """A command gets as far as looking for the study only if the whole spec is valid."""
    spec = Path(__file__).with_name("every_key.toml") if name == "every_key" else name
    assert fci("study", spec, "absent", "--home", tmp_path, status=2).startswith(f"{name}.toml, studies: ")


def test_read_and_init_settle_a_file_by_their_flags(tmp_path):
    days = [f"01.{month:02}.{year}" for year in range(2015, 2021) for month in range(1, 13)]
    rows = [f"{day};Zinsänderung;desk;{at % 7},5" for at, day in enumerate(days)]
    last = ["01.12.2020;Zinsänderung;desk;9,25", "01.01.2021;Zinsänderung;desk;x"]
    file, spec = tmp_path / "rates.csv", tmp_path / "starter.toml"
    file.write_text("\n".join(["Rates", "when;name;by;value", *rows, *last, "The end"]), encoding="cp1252")
    lines = fci("read", file, *READING.split()).splitlines()
    assert lines[:2] == ["series,period,value", "Zinsänderung,2015-01,0.5"]
    assert lines[72] == "Zinsänderung,2020-12,9.25"
    fci("init", file, "--output", spec, *READING.split())
    assert fci("study", spec, "--home", tmp_path, status=2).startswith("starter.toml, studies: ")


def test_a_blocked_run_exits_with_1_and_still_rebuilds_the_tables(folder, archived):
    (folder / "home" / "fci.duckdb").unlink()
    with (folder / "rates.csv").open("a") as file:
        file.write("2021-05,5,7,6,8,0,-1,120,100\n")
    assert "LOANS" in fci("run", folder / "acme.toml", "--as-of", "2021-07-31", status=1)
    assert differences(still_published(archived), tables(folder), tolerance=1e-15) == []
    assert "LOANS" in fci("status", status=1)


def test_a_scenario_from_flags_gives_what_the_spec_s_gave_and_the_macros_answer(folder):
    what = "--change index=2 --months 3 --horizon 6 --like scenario --save-as mine --workers 1"
    fci("scenario", folder / "acme.toml", *what.split(), "--as-of", LAST_RUN, "--data", folder / "world/..")
    paths = "SELECT COLUMNS(* EXCLUDE study) FROM scenario_paths WHERE study = '{}'"
    mine, theirs = (query(folder, paths.format(study)) for study in ("mine", "scenario"))
    assert len(mine) >= 12
    for row, expected in zip(mine, theirs, strict=True):
        assert row == pytest.approx(expected, abs=1e-9)

    then = "SELECT vintage, month, round(value, 2), provisional FROM index_as_of('acme', DATE '2021-04-15')"
    assert sql(then)[-1] == ["2021-03-31", "2021-02-01", "0.43", "true"]
    known = "SELECT max(period) AS last FROM observations_as_of('2021-04-15') WHERE series = 'LOANS'"
    assert sql(known) == [["last"], ["2021-02-01"]]
    assert "absent" in fci("sql", "FROM absent", status=2)


def test_the_definitions_keep_their_keys_checks_jobs_and_schedules(defs):
    graph = defs.resolve_asset_graph()
    keys = {f"acme/{name}" for name in STEPS} | {f"{index_id}/study_data" for index_id in STUDIES}
    keys |= {f"{index_id}/studies/{name}" for index_id in STUDIES for name in STUDIES[index_id].split()}
    assert keys <= {key.to_user_string() for key in graph.get_all_asset_keys()}
    checks = {f"acme/{asset}:{name}" for asset in CHECKS for name in CHECKS[asset].split()}
    assert checks <= {key.to_user_string() for key in graph.asset_check_keys}
    for name, job, cron in [
        ("acme_schedule", "acme_monthly", "0 7 25 * *"),
        ("acme_studies_schedule", "acme_studies", "0 2 1 * *"),
        ("world_studies_schedule", "world_studies", "0 2 1 * *"),
    ]:
        schedule = defs.resolve_schedule_def(name)
        assert (schedule.job_name, schedule.cron_schedule) == (job, cron)


def test_the_monthly_job_takes_a_partition_and_its_run_config(folder, defs):
    owner.receive(folder, "2021-06")
    config = {"as_of": "2021-06-20", "backfill": True, "workers": 1}
    result = defs.resolve_job_def("acme_monthly").execute_in_process(
        partition_key="2021-06-01", run_config={"resources": {"warehouse": {"config": config}}}
    )
    done = {event.asset_key.to_user_string() for event in result.get_asset_materialization_events()}
    assert {f"acme/{name}" for name in STEPS} <= done
    assert sql("SELECT max(vintage), max(last_month) FROM releases")[1] == ["2021-06-20", "2021-05-01"]


def still_takes(recorded, current):
    """Whether every call that fitted the recorded parameters means the same with the current ones."""
    was, now = ([each for each in text.split("; ") if each] for text in (recorded, current))
    positional = [each for each in was if each[0] != "*"]
    # One that had to be named may since have become positional.
    named = {each.removeprefix("*") for each in was[len(positional) :]}
    rest = {each.removeprefix("*") for each in now[len(positional) :]}
    is_optional = all("=" in each or "..." in each for each in rest - named)
    return now[: len(positional)] == positional and named <= rest and is_optional


def test_the_public_names_keep_their_parameters_and_members():
    now = library.public_names()
    assert [name for name in RECORDED["names"] if name not in now] == []
    assert {
        name: (was, now[name])
        for name, was in RECORDED["names"].items()
        if (was is None) != (now[name] is None) or (was is not None and not still_takes(was, now[name]))
    } == {}


def test_a_parameter_may_be_added_with_a_default_and_nothing_else_may_change():
    assert still_takes("a; b=1; *c=2", "a; b=1; d=0; *c=2; *e=3")
    for changed in (
        "a; *c=2",
        "b=1; a; *c=2",
        "a; b=1; *c=3",
        "a; b=1; *d=2",
        "a; b=1; *c=2; *d",
        "a; *b=1; *c=2",
    ):
        assert not still_takes("a; b=1; *c=2", changed)


def test_the_estimators_return_what_they_did():
    for name, numbers in library.estimates().items():
        assert numbers == pytest.approx(RECORDED["estimates"][name], rel=0, abs=1e-9), name
