import shutil
import subprocess
import sys

import duckdb
import pytest

from fci_assets.periods import utc_now
from fci_assets.studies import write_report

AS_OF = ("--as-of", "2013-01-31")


@pytest.mark.usefixtures("with_variants")
def test_a_run_ends_with_the_reading_and_a_second_adds_no_release(fci, acme):
    first = fci("run", acme.spec, *AS_OF)
    assert (first.status, first.err) == (0, "")
    reading = acme.sql("FROM index_values")["value"].iloc[-1]
    assert f"In December 2012 the index stood at {reading:+.2f}" in first.out
    assert "output, % change" in first.out
    assert all(str(path) in first.out for path in (acme.home.published, acme.home.report("acme")))

    holder = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holder, acme.home.published], **pipes) as other:
        other.stdout.readline()
        second, later = fci("run", acme.spec, *AS_OF), fci("run", acme.spec, "--as-of", "2012-06-30")
    assert (second.status, later.status) == (0, 0)
    assert "none was added" in second.out
    assert acme.sql("FROM releases")["vintage"].dt.month.tolist() == [1, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "smaple"], 'Did you mean "sample"?'),
        (["run", "--as-of", "28/02/2026"], '--as-of: "28/02/2026" is not a date.'),
        (["run", "--as-of", "2999-01-01"], "is in the future"),
        (["run", "gvar", "--draft"], "this spec has only studies"),
        (["backfill", "sample", "--from", "2020-05", "--to", "2020-01"], "this is after --to"),
        (["backfill", "sample", "--from", "2020", "--to", "2020-01"], '--from: "2020" is not a month.'),
        (["study", "sample", "scenaro"], 'Did you mean "scenario"?'),
    ],
)
def test_a_mistake_in_the_call_exits_with_2_before_any_work(fci, home, arguments, message):
    result = fci(*arguments)
    assert result.status == 2
    assert message in result.err
    assert not home.store.exists()


def test_a_misspelt_series_gets_the_nearest_name(fci, acme):
    acme.configure(mistake=("GS10", "GS1O"))
    result = fci("run", acme.spec)
    assert (result.status, result.err) == (
        2,
        'acme.toml, blocks.credit_risk.indicators.baa: no series is named "GS1O". Did you mean "GS10"?\n',
    )
    assert not acme.home.store.exists()


def test_one_index_s_bad_file_changes_nothing_of_it_and_does_not_hold_back_another(fci, acme):
    acme.release("2012-12-31")
    other = acme.folder / "other.toml"
    other.write_text(acme.spec.read_text().replace("acme", "other").replace("rates.csv", "good.csv"))
    acme.data.to_csv(acme.folder / "good.csv")
    acme.save(acme.data.astype(object).replace(acme.data["BAA"].iloc[100], "5,2x"))

    result = fci("run", acme.spec, other, *AS_OF)
    assert result.status == 1
    assert 'rates.csv, row 102, column BAA: "5,2x" is not a number.' in result.err
    assert "Traceback" not in result.err
    assert acme.sql("FROM releases")["index_id"].tolist() == ["acme", "other"]

    status = fci("status")
    assert status.status == 1
    assert "critical: run_failed: rates.csv, row 102" in status.out


def test_status_lists_each_alert_and_fails_only_on_a_critical_one(fci, acme):
    assert "Run `fci run` first" in fci("status").err
    acme.release(utc_now().date())
    result = fci("status")
    assert result.status == 0
    assert "warning: stale: The index ends in 2012-12" in result.out
    acme.configure('[monitor]\ncritical = ["stale"]\n')
    acme.release(utc_now().date())
    assert fci("status").status == 1


def test_sql_gives_csv_in_a_pipe_and_can_change_nothing(fci, acme):
    acme.release()
    result = fci("sql", "SELECT max(month) AS month, bool_or(provisional) AS filled FROM index_values")
    assert result.out == "month,filled\n2012-12-01,false\n"
    for query in ("DROP TABLE alerts", f"COPY alerts TO '{acme.folder}/out.csv'", "SELEC 1"):
        assert fci("sql", query).status == 2
    with duckdb.connect(acme.home.published, read_only=True) as db:
        assert db.execute("FROM alerts").fetchall() == []
    assert not (acme.folder / "out.csv").exists()


def test_a_backfill_is_one_dagster_run_and_warns_of_default_lags(fci, acme):
    import dagster as dg

    result = fci("backfill", acme.spec, "--from", "2012-10", "--to", "2012-12", "--workers", "1")
    assert "Published 3 releases" in result.out
    assert "No lag is stated for BAA" in result.err
    with dg.DagsterInstance.from_config(str(acme.home.dagster)) as instance:
        [run] = instance.get_runs()
        assert run.is_success
        assert len(instance.get_materialized_partitions(dg.AssetKey(["acme", "release"]))) == 3


STUDIES = """
[studies.scenario]
change = { index = 2 }
lags = 2

[studies.broken]
kind = "scenario"
change = { index = 2 }
variables = { index = "index", loss = "log(GS10 - BAA)" }
"""


def test_a_failed_study_leaves_the_others_and_an_unchanged_one_is_not_run_again(fci, acme, monkeypatch):
    acme.configure(STUDIES)
    result = fci("study", acme.spec, *AS_OF, "--workers", "1")
    assert result.status == 1
    assert result.err.startswith("acme.toml, studies.broken.variables.loss: ")
    [first] = acme.sql("FROM studies").itertuples()
    assert first.study == "scenario"
    assert (acme.home.exports("acme") / "studies" / "studies.csv").exists()

    assert "was not run again" in fci("study", acme.spec, "scenario", *AS_OF).out
    acme.release()
    assert acme.sql("FROM studies")["made_at"].tolist() == [first.made_at]

    shutil.rmtree(acme.home.cache)
    monkeypatch.setattr("fci_assets.studies.scenario.sections.sections", lambda study: 1 / 0)
    page = write_report(acme.home, "acme").read_text()
    assert "This study could not be drawn (ZeroDivisionError" in page
    assert "In December 2012 the index stood at" in page


def test_help_answers_without_the_frameworks():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fci_assets", "--help"], capture_output=True, text=True
    )
    assert "backfill" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"dagster", "great_expectations", "pandas", "duckdb"}


def test_broken_dagster_settings_get_a_message(fci, acme):
    (acme.home.dagster / "dagster.yaml").write_text("storage:\n  postgress: {}\n")
    result = fci("run", acme.spec, *AS_OF)
    assert result.status == 1
    assert "Correct dagster.yaml there" in result.err
