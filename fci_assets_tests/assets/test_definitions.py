"""What Dagster loads, and when its schedules run."""

import time
from datetime import UTC, datetime

import dagster as dg
import pytest

from fci_assets.spec.load import preset_names
from fci_assets.store.registry import Entry, register
from fci_assets_tests.clicks import failure, keys, shown


def catalogue(clicks):
    defs = clicks.defs
    dg.Definitions.validate_loadable(defs)
    return {spec.key.to_user_string(): spec for spec in defs.resolve_all_asset_specs()}


def test_every_preset_loads_with_a_lineage_that_starts_at_its_sources(clicks):
    for name in preset_names():
        register(clicks.home, Entry(name, name))
    specs = catalogue(clicks)
    assert {"us/index_values", "us/studies/svar", "gvar/study_data"} <= specs.keys()
    assert all(
        spec.description and spec.group_name.removesuffix("_sources") == spec.key.path[0]
        for spec in specs.values()
    )
    assert {spec.key.path[1] for spec in specs.values() if not spec.deps} == {"sources"}
    assert specs["us/release"].freshness_policy
    assert "frozen" in specs["sample/index_values"].description

    def before(key):
        return {dep.asset_key.to_user_string() for dep in specs[key].deps}

    assert before("acme/raw_files") == {
        f"acme/series/{name}" for name in ("BAA", "AAA", "GS10", "LOANS", "CPI", "IP")
    }
    assert before("acme/series/BAA") == {"acme/sources/rates_csv"}
    assert "indicators.quality" in specs["acme/series/BAA"].description


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[index", "not valid TOML"),
        ('extends = "sample"\n[index]\nid = "gamma"', 'it is now "gamma"'),
        (None, "neither a spec file nor a preset"),
    ],
)
def test_a_spec_that_no_longer_loads_says_why_and_stops_no_other(acme, clicks, fci, text, reason):
    beta = acme.twin("beta")
    beta.release()
    beta.spec.write_text(text) if text else beta.spec.unlink()
    specs = catalogue(clicks)
    assert reason in specs["beta/spec"].description
    assert reason in failure(clicks.materialise(keys("beta", "spec")))
    assert "acme/series/BAA" in specs
    status = fci("status")
    assert status.status == 1
    assert "critical: spec_does_not_load: " in status.out
    assert reason in status.out


def test_an_index_that_dagster_refuses_beside_another_is_shown_as_broken(acme, clicks):
    """Both would have a schedule named acme_studies_schedule."""
    acme.configure("[studies.unit_roots]\n")
    register(acme.home, Entry("acme_studies", str(acme.twin("acme_studies").spec)))
    specs = catalogue(clicks)
    assert "Dagster cannot define it" in specs["acme_studies/spec"].description
    assert "acme/studies/unit_roots" in specs


def test_a_file_named_like_a_lock_file_is_a_file_like_any_other(acme, clicks):
    acme.configure(file=("rates.csv", "~$beta.csv"))
    assert "acme/sources/beta_csv" in catalogue(clicks)
    assert "there is no file" in failure(clicks.materialise(keys("acme"), "2013-01"))


@pytest.mark.parametrize("content", [b"", b"[]", b'{"id": "beta"}', b'{"id": "acme", "spec": "us"}', b"\xff"])
def test_a_damaged_file_in_indices_is_named_and_stops_nothing(acme, clicks, fci, content):
    (acme.home.indices / "beta.json").write_bytes(content)
    assert "beta.json" in catalogue(clicks)["beta/spec"].description
    status = fci("status")
    assert (status.status, "beta.json: it " in status.out) == (1, True)
    if not content:
        assert fci("run", acme.spec, acme.twin("beta").spec, "--as-of", "2013-01-31").status == 0
        assert "entry_damaged" not in fci("status").out


@pytest.mark.parametrize(
    ("cron", "day"), [("0 7 LW * *", 28), ("0 7 * * 5L", 28), ("0 7 * * 1#2", 10), ("0 7 L * *", 30)]
)
def test_each_way_to_name_a_day_runs_on_that_day_alone(acme, clicks, cron, day):
    acme.configure(f'[schedule]\ncron = "{cron}"\n')
    defs = clicks.defs
    schedule = defs.resolve_schedule_def("acme_schedule")
    ticks = schedule.cron_schedule == cron
    runs = []
    for each in [day] if ticks else range(1, 31):
        moment = datetime(2012, 9, each, 7, tzinfo=UTC)
        context = dg.build_schedule_context(
            scheduled_execution_time=moment, repository_def=defs.get_repository_def()
        )
        runs += [request.run_config for request in schedule.evaluate_tick(context).run_requests]
    assert runs == [{"resources": {"warehouse": {"config": {"as_of": f"2012-09-{day}"}}}}]


def test_a_tick_launches_a_run_that_publishes(acme, clicks):
    [request] = clicks.tick(datetime(2012, 11, 25, 7, tzinfo=UTC)).run_requests
    result = clicks.defs.resolve_job_def("acme_monthly").execute_in_process(
        run_config=request.run_config, partition_key=request.partition_key
    )
    assert result.success
    assert acme.sql("SELECT vintage::VARCHAR, last_month::VARCHAR FROM releases").to_numpy().tolist() == [
        ["2012-11-25", "2012-10-01"]
    ]
    checks = {check.check_name: check.passed for check in result.get_asset_check_evaluations()}
    assert {
        "rows_exist",
        "contributions_add_up",
        "quantiles_are_ordered",
        "data_raise_no_alert",
    } <= checks.keys()
    assert all(checks.values())
    index = shown(result, "acme/index_values")["2012-11-01"]
    assert index["dagster/row_count"] == 130
    assert "data:image/svg+xml" in index["chart"]
    seen = {
        event.asset_key.path[-1]: event.asset_observation_data.asset_observation
        for event in result.get_asset_observation_events()
    }
    assert seen["BAA"].metadata["last_period"].value == "2012-10"


@pytest.mark.parametrize("host_zone", ["Pacific/Honolulu", "Asia/Tokyo"])
@pytest.mark.parametrize(
    ("moment", "as_of"),
    [
        ("2021-10-31T23:30Z", "2021-11-01"),
        ("2020-10-25T00:30Z", "2020-10-25"),
        ("2020-03-29T01:30Z", "2020-03-29"),
    ],
)
def test_a_tick_is_dated_in_the_schedule_s_zone_whatever_the_host_s(
    acme, clicks, monkeypatch, host_zone, moment, as_of
):
    acme.configure('[schedule]\ntimezone = "Europe/Berlin"\n')
    with monkeypatch.context() as patch:
        patch.setenv("TZ", host_zone)
        time.tzset()
        [request] = clicks.tick(datetime.fromisoformat(moment)).run_requests
    time.tzset()
    assert request.partition_key == f"{as_of[:7]}-01"
    assert request.run_config["resources"]["warehouse"]["config"]["as_of"] == as_of
