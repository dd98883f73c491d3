"""Running a job as of the date of each tick."""

from typing import Any
from zoneinfo import ZoneInfo

import dagster as dg

from fci_assets.spec.model import Spec


def scheduled(job: Any, name: str, cron: str, spec: Spec, *, monthly: bool) -> dg.ScheduleDefinition:
    """A monthly job's partition is the month of the tick."""

    @dg.schedule(
        name=name,
        job=job,
        cron_schedule=cron,
        execution_timezone=spec.schedule.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Runs as of the tick's date in the schedule's time zone.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        day = context.scheduled_execution_time.astimezone(ZoneInfo(spec.schedule.timezone)).date()
        config = {"resources": {"warehouse": {"config": {"as_of": str(day)}}}}
        return dg.RunRequest(partition_key=str(day.replace(day=1)) if monthly else None, run_config=config)

    return schedule
