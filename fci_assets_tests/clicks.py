"""A home's definitions, driven through Dagster as its UI drives them."""

from pathlib import Path

import dagster as dg

from fci_assets.assets.catalogue import OF_A_RELEASE
from fci_assets.assets.graph import home_definitions
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry, register

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def keys(index_id, *names):
    """By default, those that make the release."""
    return tuple(f"{index_id}/{name}" for name in names or OF_A_RELEASE)


def job_of(home, selection, launch):
    """The definitions are loaded afresh for each launch, as they are in a run's own process."""
    defs = home_definitions(Home(Path(home)))
    if isinstance(selection, str):
        return defs.resolve_job_def(selection)
    job = dg.define_asset_job("selection", dg.AssetSelection.assets(*selection))
    return dg.Definitions.merge(defs, dg.Definitions(jobs=[job])).resolve_job_def("selection")


class Clicks:
    def __init__(self, home, instance, *specs):
        self.home, self.instance, self._launched = home, instance, {}
        for spec in specs:
            register(home, Entry(spec.stem, str(spec)))

    @property
    def defs(self):
        return home_definitions(self.home)

    def tick(self, moment, schedule="acme_schedule"):
        defs = self.defs
        context = dg.build_schedule_context(
            scheduled_execution_time=moment, repository_def=defs.get_repository_def()
        )
        return defs.resolve_schedule_def(schedule).evaluate_tick(context)

    def materialise(self, selection, month=None, **settings):
        """A job's name or some keys. `month` is one partition, or a range as first/last."""
        first, _, last = (month or "").partition("/")
        tags = {"dagster/partition": f"{first}-01"} if first else {}
        if last:
            tags = {
                f"dagster/asset_partition_range_{k}": f"{v}-01" for k, v in (("start", first), ("end", last))
            }
        config = QUIET | ({"resources": {"warehouse": {"config": settings}}} if settings else {})
        return self._execute(selection, {"run_config": config, "tags": tags})

    def again(self, result, *, from_failure=True):
        options = dg.ReexecutionOptions(result.run_id)
        if from_failure:
            options = dg.ReexecutionOptions.from_failure(result.run_id, self.instance)
        return self._execute(*self._launched[result.run_id], reexecution_options=options)

    def _execute(self, selection, options, **more):
        job = dg.build_reconstructable_job(
            __name__, "job_of", (str(self.home.path), selection, len(self._launched))
        )
        with dg.execute_job(job, self.instance, raise_on_error=False, **options, **more) as result:
            self._launched[result.run_id] = selection, options
            return result


def shown(result, key):
    """By partition, the metadata of an asset's materialisations in a run."""
    events = (event.materialization for event in result.get_asset_materialization_events())
    return {
        each.partition: {name: value.value for name, value in each.metadata.items()}
        for each in events
        if each.asset_key.to_user_string() == key
    }


def failure(result):
    return "\n".join(
        event.event_specific_data.error.to_string() for event in result.get_step_failure_events()
    )
