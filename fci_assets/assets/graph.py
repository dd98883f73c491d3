"""An index's assets, checks, job and schedule."""

import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import timedelta
from zoneinfo import ZoneInfo

import dagster as dg

from fci_assets.assets.metadata import ALERT_CHECKS, alert_results, check_result, described
from fci_assets.assets.resource import Warehouse
from fci_assets.assets.steps import STEPS, Step
from fci_assets.errors import FciError, UsageError
from fci_assets.spec.load import load_spec
from fci_assets.spec.model import Spec
from fci_assets.store.registry import Entry

# A month, and a week's grace.
FRESH_FOR = dg.FreshnessPolicy.time_window(fail_window=timedelta(days=38), warn_window=timedelta(days=32))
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
            parts.append(_of_one_index(entry, spec))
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
    job = dg.define_asset_job(job_name(spec.id), assets, description=_about(spec))

    @dg.schedule(
        name=f"{spec.id}_schedule",
        job=job,
        cron_schedule=spec.schedule.cron,
        execution_timezone=spec.schedule.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Releases the index as of the tick's date in the schedule's time zone.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        day = context.scheduled_execution_time.astimezone(ZoneInfo(spec.schedule.timezone)).date()
        config = {"resources": {"warehouse": {"config": {"as_of": str(day)}}}}
        return dg.RunRequest(partition_key=str(day.replace(day=1)), run_config=config)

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
        description=f"{step.description}\n\n{_about(spec)}",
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
        key=[entry.id, "spec"], group_name=entry.id, description=f"The spec does not load. {_text(why)}"
    )
    def asset() -> None:
        raise dg.Failure(why)

    return asset


def _about(spec: Spec) -> str:
    return _text(f"{spec.title}. {spec.index.note}")


def _text(text: str) -> str:
    """Descriptions are Markdown, and a title is not."""
    return re.sub(r"([\\`*_\[\]<>#|~&])", r"\\\1", " ".join(text.split()))
