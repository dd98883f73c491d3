"""Running a job as of the date of each tick."""

from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import dagster as dg
from cronsim import CronSim

from fci_assets.assets.metadata import partition_of
from fci_assets.assets.wiring import Wiring
from fci_assets.errors import UsageError
from fci_assets.release.request import within_reach


def scheduled(wiring: Wiring, job: Any, name: str, cron: str, *, monthly: bool) -> dg.ScheduleDefinition:
    """A monthly job's partition is the month of the tick.

    Dagster lacks some of cron's ways to name a day, such as LW, the last weekday. Such a schedule ticks every
    day, and skips the others.
    """
    spec, (minute, hour, *days) = wiring.spec, cron.split()

    def ticking(ticks: str) -> dg.ScheduleDefinition:
        @dg.schedule(
            name=name,
            job=job,
            cron_schedule=ticks,
            execution_timezone=spec.schedule.timezone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
            description=f"Runs at `{cron}`, as of the tick's date in the schedule's time zone.",
        )
        def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
            day = context.scheduled_execution_time.astimezone(ZoneInfo(spec.schedule.timezone)).date()
            if ticks != cron and not _is_among(day, days):
                return dg.SkipReason(f'{day} is not a day of "{cron}".')
            try:
                within_reach("as_of", day, spec)
            except UsageError as error:
                return dg.SkipReason(str(error))
            config = {"resources": {wiring.settings_key: {"config": {"as_of": str(day)}}}}
            return dg.RunRequest(partition_key=partition_of(day) if monthly else None, run_config=config)

        return schedule

    try:
        return ticking(cron)
    except dg.DagsterInvalidDefinitionError:
        return ticking(f"{minute} {hour} * * *")


def _is_among(day: date, days: list[str]) -> bool:
    """`days` are the last three fields of a cron schedule."""
    return next(CronSim(" ".join(["0", "12", *days]), datetime.combine(day, time()))).date() == day
