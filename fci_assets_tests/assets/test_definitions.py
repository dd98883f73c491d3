import time
from datetime import UTC, datetime

import dagster as dg
import pytest

from fci_assets.assets.graph import definitions
from fci_assets.assets.resource import Warehouse
from fci_assets.spec.load import preset_names
from fci_assets.store.registry import Entry


def defined(acme, *others):
    return definitions(
        Warehouse(acme.home), [(entry, None) for entry in (Entry("acme", str(acme.spec)), *others)]
    )


def tick(defs, moment):
    context = dg.build_schedule_context(
        scheduled_execution_time=moment, repository_def=defs.get_repository_def()
    )
    [request] = defs.resolve_schedule_def("acme_schedule").evaluate_tick(context).run_requests
    return request


def test_every_preset_loads_beside_a_spec_that_no_longer_does(acme):
    defs = defined(acme, Entry("gone", "gone.toml"), *(Entry(name, name) for name in preset_names()))
    dg.Definitions.validate_loadable(defs)
    specs = {spec.key.to_user_string(): spec for spec in defs.resolve_all_asset_specs()}
    assert {"us/index_values", "us/studies/svar", "gvar/study_data", "gone/spec"} <= specs.keys()
    assert all(spec.description and spec.group_name == spec.key.path[0] for spec in specs.values())
    assert specs["us/release"].freshness_policy
    assert "frozen" in specs["sample/index_values"].description


def test_a_tick_launches_a_run_that_publishes(acme):
    defs = defined(acme)
    request = tick(defs, datetime(2012, 11, 25, 7, tzinfo=UTC))
    result = defs.resolve_job_def("acme_monthly").execute_in_process(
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
    [index] = result.asset_materializations_for_node("acme__index_values")
    assert index.metadata["dagster/row_count"].value == 130
    assert "data:image/svg+xml" in index.metadata["chart"].value


@pytest.mark.parametrize("host_zone", ["Pacific/Honolulu", "Asia/Tokyo"])
@pytest.mark.parametrize(
    ("moment", "as_of"),
    [
        ("2026-10-31T23:30Z", "2026-11-01"),
        ("2026-10-25T00:30Z", "2026-10-25"),
        ("2026-03-29T01:30Z", "2026-03-29"),
    ],
)
def test_a_tick_is_dated_in_the_schedule_s_zone_whatever_the_host_s(
    acme, monkeypatch, host_zone, moment, as_of
):
    acme.configure('[schedule]\ntimezone = "Europe/Berlin"\n')
    with monkeypatch.context() as patch:
        patch.setenv("TZ", host_zone)
        time.tzset()
        request = tick(defined(acme), datetime.fromisoformat(moment))
    time.tzset()
    assert request.partition_key == f"{as_of[:7]}-01"
    assert request.run_config["resources"]["warehouse"]["config"]["as_of"] == as_of


@pytest.mark.parametrize(
    "selection", [None, [dg.AssetKey(["acme", "release"])]], ids=["all", "release alone"]
)
def test_no_selection_of_assets_gets_round_a_failed_check(acme, selection):
    acme.configure("[series.BAA]\nmax = 11\n")
    result = (
        defined(acme)
        .resolve_job_def("acme_monthly")
        .execute_in_process(partition_key="2013-01-01", asset_selection=selection, raise_on_error=False)
    )
    assert not result.success
    assert not acme.home.published.exists()
    if not selection:
        [failed] = [check for check in result.get_asset_check_evaluations() if not check.passed]
        assert failed.check_name == "values_are_in_bounds"
        assert "BAA, 2008-10" in str(failed.metadata["offending_rows"].records)
