"""The indices inside a team's own Dagster."""

import dagster as dg
import pandas as pd
import pytest

import fci_assets as fci
from fci_assets_tests.clicks import QUIET, failure


def with_the_team_s(ours, *assets):
    theirs = dg.Definitions(
        assets=assets, resources={"warehouse": "their own"}, executor=dg.multiprocess_executor
    )
    merged = dg.Definitions.merge(ours, theirs)
    dg.Definitions.validate_loadable(merged)
    return merged


def received(defs, name, *before, **options):
    job = defs.resolve_implicit_global_asset_job_def()
    result = job.execute_in_process(QUIET, asset_selection=[*before, dg.AssetKey(name)], **options)
    return result.output_for_node(name)


def test_a_team_s_asset_gets_the_tables_of_its_index_as_frames(acme):
    beta = acme.twin("beta")
    beta.release()

    @dg.asset(
        ins={
            "index": dg.AssetIn(["acme", "index_values"]),
            "parts": dg.AssetIn(["acme", "release"], metadata={"table": "contributions"}),
        },
        required_resource_keys={"warehouse"},
    )
    def briefing(context, index: pd.DataFrame, parts: pd.DataFrame):
        return context.resources.warehouse, index, parts

    defs = with_the_team_s(fci.build_definitions([acme.spec, str(beta.spec)], home=acme.home.path), briefing)
    job = defs.resolve_job_def("acme_monthly")
    own = dg.AssetSelection.assets(["acme", "release"]).required_multi_asset_neighbors()
    assert job.executor_def is dg.in_process_executor
    resource, index, parts = received(
        defs, "briefing", *own.resolve(defs.resolve_asset_graph()), partition_key="2013-01-01"
    )
    assert resource == "their own"
    assert index.equals(acme.sql("FROM index_values WHERE index_id = 'acme'"))
    assert parts.equals(acme.sql("FROM contributions WHERE index_id = 'acme'"))


def test_a_partitioned_asset_sees_nothing_released_after_its_month(acme):
    acme.release("2012-10-31")
    then = acme.sql("FROM indicators")
    acme.release("2013-01-31")
    ours = fci.build_definitions(acme.spec, home=acme.home.path)
    months = ours.resolve_assets_def(dg.AssetKey(["acme", "release"])).partitions_def

    @dg.asset(ins={"rows": dg.AssetIn(["acme", "indicators"])}, partitions_def=months)
    def monthly(rows):
        return rows

    @dg.asset(
        ins={"rows": dg.AssetIn(["acme", "indicators"])},
        partitions_def=dg.DailyPartitionsDefinition("2013-01-01"),
    )
    def daily(rows):
        return rows

    defs = with_the_team_s(ours, monthly, daily)
    assert received(defs, "daily", partition_key="2013-01-30").equals(then)
    assert received(defs, "monthly", partition_key="2012-10-01").equals(then)
    assert received(defs, "monthly", partition_key="2013-01-01").equals(acme.sql("FROM indicators"))


def test_a_spec_that_breaks_leaves_the_team_s_definitions_and_its_published_tables(acme):
    acme.release()
    acme.spec.write_text("[index")

    @dg.asset(ins={"index": dg.AssetIn(["acme", "index_values"])})
    def briefing(index):
        return index

    with pytest.warns(fci.FciWarning, match="not valid TOML"):
        ours = fci.build_definitions([acme.spec, "sample"], home=acme.home.path)
    assert received(with_the_team_s(ours, briefing), "briefing").equals(acme.sql("FROM index_values"))
    assert ours.resolve_job_def("sample_monthly")


def test_an_input_that_is_no_table_says_how_to_name_one(acme):
    @dg.asset(ins={"page": dg.AssetIn(["acme", "report"])})
    def briefing(page):
        return page

    job = with_the_team_s(
        fci.build_definitions(acme.spec, home=acme.home.path), briefing
    ).resolve_implicit_global_asset_job_def()
    result = job.execute_in_process(QUIET, asset_selection=[briefing.key], raise_on_error=False)
    assert "acme/report is not one table" in failure(result)


def test_two_homes_merge_and_a_schedule_runs_on_the_folder_that_was_given(acme, tmp_path):
    (tmp_path / "drop").mkdir()
    acme.data.iloc[:-6].to_csv(tmp_path / "drop" / "rates.csv")
    ours = fci.build_definitions([fci.load_spec(acme.spec)], home=acme.home.path, data=tmp_path / "drop")
    defs = with_the_team_s(
        dg.Definitions.merge(ours, fci.build_definitions("sample", home=tmp_path / "other"))
    )
    context = dg.build_schedule_context(
        scheduled_execution_time=pd.Timestamp("2013-01-25T07:00Z").to_pydatetime(),
        repository_def=defs.get_repository_def(),
    )
    [request] = defs.resolve_schedule_def("acme_schedule").evaluate_tick(context).run_requests
    defs.resolve_job_def("acme_monthly").execute_in_process(
        request.run_config | QUIET, partition_key=request.partition_key
    )
    assert acme.sql("SELECT vintage::VARCHAR, last_month::VARCHAR FROM releases").to_numpy().tolist() == [
        ["2013-01-25", "2012-06-01"]
    ]


def test_two_specs_with_one_id_are_refused(acme):
    with pytest.raises(fci.UsageError, match='more than one has the id "acme"'):
        fci.build_definitions([acme.spec, acme.elsewhere().spec], home=acme.home.path)
