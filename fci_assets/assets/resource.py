"""The Dagster resource that holds the home's lock and store for the length of a run."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date
from functools import cache

import dagster as dg

from fci_assets.assets.run import Run
from fci_assets.assets.study_run import StudyRun
from fci_assets.periods import last_day, month_number
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.spec.model import Spec
from fci_assets.store.database import open_store
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry

CONFIG = {
    "as_of": dg.Field(
        str,
        is_required=False,
        description="A day of the partition's month, as YYYY-MM-DD. By default its last day, or today.",
    ),
    "backfill": dg.Field(bool, False, description="Give the month a release even if nothing is new."),
    "workers": dg.Field(int, is_required=False, description="Local processes for a backfill or a study."),
    "scheduler": dg.Field(str, is_required=False, description="A Dask scheduler to use in their place."),
}


class _LogListener(Listener):
    def __init__(self) -> None:
        self._log, self._label = dg.get_dagster_logger(), ""

    def step(self, label: str) -> None:
        self._label = label

    def progress(self, done: int, total: int) -> None:
        if done and total >= 20 and done % (total // 10) == 0:
            self._log.info("%s: %d of %d", self._label, done, total)

    def warn(self, message: str) -> None:
        self._log.warning("%s", message)


class Warehouse:
    """Hands each index's assets their shared `Run`."""

    def __init__(self, home: Home, listener: Listener | None = None) -> None:
        self.home, self._listener = home, listener
        self.runs: dict[str, Run] = {}
        self.study_runs: dict[str, StudyRun] = {}

    def resource(self) -> dg.ResourceDefinition:
        @dg.resource(config_schema=CONFIG, description=f"The home at {self.home.path}.")
        def warehouse(context: dg.InitResourceContext) -> Iterator[Warehouse]:
            with ExitStack() as stack:
                self._config, self.runs, self.study_runs = context.resource_config, {}, {}
                self._store = cache(lambda: stack.enter_context(open_store(self.home)))
                yield self
                for run in self.runs.values():
                    run.close()

        return warehouse

    def run(self, context: dg.AssetExecutionContext, entry: Entry, spec: Spec) -> Run:
        if entry.id not in self.runs:
            months, today = [month_number(key) for key in context.partition_keys], spec.schedule.today()
            days = [min(last_day(m), today) if m <= month_number(today) else last_day(m) for m in months]
            if as_of := self._config.get("as_of"):
                days[-1] = _day_in(as_of, context.partition_keys[-1])
            self.runs[entry.id] = Run(
                self.home,
                entry,
                spec,
                days,
                self._store,
                is_backfill=self._config["backfill"] or len(days) > 1,
                workers=self._workers(),
                listener=self._listener or _LogListener(),
            )
        return self.runs[entry.id]

    def study_run(self, entry: Entry, spec: Spec) -> StudyRun:
        if entry.id not in self.study_runs:
            today = str(spec.schedule.today())
            as_of = self._config.get("as_of", today)
            listener = self._listener or _LogListener()
            self.study_runs[entry.id] = StudyRun(
                self.home, entry, spec, _day_in(as_of, min(as_of, today)), self._workers(), listener
            )
        return self.study_runs[entry.id]

    def _workers(self) -> Workers:
        return Workers(self._config.get("workers"), self._config.get("scheduler"))


def _day_in(text: str, partition: str) -> date:
    try:
        if text[:7] == partition[:7]:
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise dg.Failure(f'as_of: "{text}" is not a day of {partition[:7]}, written YYYY-MM-DD.')
