"""An index's assets, checks, job and schedule."""

import warnings
from collections.abc import Iterable, Iterator
from datetime import timedelta

import dagster as dg

from fci_assets.assets.metadata import (
    ALERT_CHECKS,
    about,
    alert_results,
    as_markdown,
    check_result,
    described,
)
from fci_assets.assets.resource import Warehouse
from fci_assets.assets.schedules import scheduled
from fci_assets.assets.steps import STEPS, Step
from fci_assets.assets.studies import study_definitions
from fci_assets.errors import FciError, UsageError
from fci_assets.periods import FRESH_FOR_AT_MOST
from fci_assets.spec.load import load_spec
from fci_assets.spec.model import Spec
from fci_assets.store.registry import Entry

FRESH_FOR = dg.FreshnessPolicy.time_window(fail_window=FRESH_FOR_AT_MOST, warn_window=timedelta(days=32))
Event = dg.MaterializeResult[None] | dg.AssetCheckResult


def job_name(index_id: str) -> str:
    return f"{index_id}_monthly"


def definitions(warehouse: Warehouse, indices: Iterable[tuple[Entry, Spec | None]]) -> dg.Definitions:
    """Where no spec is given it is loaded. One that no longer loads is shown as such beside the others."""
    parts = []
    for entry, given in indices:
        try:
            spec = given or load_spec(entry.spec)
            if spec.id != entry.id:
                raise UsageError(
                    f'{spec.path.name}, index.id: it is now "{spec.id}". Run it once with `fci run`.'
                )
            if spec.blocks:
                parts.append(_of_one_index(entry, spec))
            if spec.studies:
                parts.append(study_definitions(entry, spec))
        except FciError as error:
            parts.append(dg.Definitions(assets=[_broken(entry, str(error))]))
    shared = dg.Definitions(resources={"warehouse": warehouse.resource()}, executor=dg.in_process_executor)
    return dg.Definitions.merge(shared, *parts)


def _of_one_index(entry: Entry, spec: Spec) -> dg.Definitions:
    months = dg.MonthlyPartitionsDefinition(
        f"{spec.first_vintage_month}-01", timezone=spec.schedule.timezone, end_offset=1
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.BetaWarning)
        assets = [_asset(step, entry, spec, months) for step in STEPS]
    job = dg.define_asset_job(job_name(spec.id), assets, description=about(spec))
    schedule = scheduled(job, f"{spec.id}_schedule", spec.schedule.cron, spec, monthly=True)
    return dg.Definitions(assets=assets, jobs=[job], schedules=[schedule])


def _asset(
    step: Step, entry: Entry, spec: Spec, months: dg.MonthlyPartitionsDefinition
) -> dg.AssetsDefinition:
    key = dg.AssetKey([spec.id, step.name])
    check_specs = [
        dg.AssetCheckSpec(check.name, asset=key, description=check.meaning, blocking=check.critical)
        for check in step.checks
    ]
    if step.name == "alerts":
        check_specs = [
            dg.AssetCheckSpec(name, asset=key, description=text) for name, text in ALERT_CHECKS.values()
        ]

    @dg.asset(
        key=key,
        deps=[dg.AssetKey([spec.id, name]) for name in step.after],
        group_name=spec.id,
        description=f"{step.description}\n\n{about(spec)}",
        kinds=step.kinds,
        metadata=described(step.table) if step.table else None,
        partitions_def=months,
        backfill_policy=dg.BackfillPolicy.single_run(),
        freshness_policy=FRESH_FOR,
        check_specs=check_specs,
        required_resource_keys={"warehouse"},
    )
    def asset(context: dg.AssetExecutionContext) -> Iterator[Event]:
        run = context.resources.warehouse.run(context, entry, spec)
        results: list[dg.AssetCheckResult] = []
        try:
            with run.step(step.label):
                metadata = step.do(run)
                if step.checker:
                    results = [check_result(verdict) for verdict in run.check(step.checker)]
                    run.checked(step.checker)
                if step.name == "alerts":
                    results = alert_results(run.alerts)
        except FciError as error:
            # Dagster stops at the first blocking failure that it sees, so those come last.
            yield from sorted(results, key=lambda result: not result.passed)
            raise dg.Failure(str(error), allow_retries=False) from None
        yield dg.MaterializeResult(metadata=metadata, check_results=results)

    return asset


def _broken(entry: Entry, why: str) -> dg.AssetsDefinition:
    @dg.asset(
        key=[entry.id, "spec"], group_name=entry.id, description=f"The spec does not load. {as_markdown(why)}"
    )
    def asset() -> None:
        raise dg.Failure(why)

    return asset
