"""A spec's studies as assets, with their own job and schedule."""

from collections.abc import Callable, Mapping
from typing import Any

import dagster as dg

from fci_assets.assets.metadata import about, table_of
from fci_assets.assets.schedules import scheduled
from fci_assets.assets.study_run import StudyRun
from fci_assets.errors import FciError
from fci_assets.spec.model import Spec
from fci_assets.store.registry import Entry
from fci_assets.store.tables.studies import tables_of


def studies_job_name(index_id: str) -> str:
    return f"{index_id}_studies"


def study_definitions(entry: Entry, spec: Spec) -> dg.Definitions:
    def asset(
        key: list[str], label: str, do: Callable[[StudyRun], Mapping[str, Any]], **options: Any
    ) -> dg.AssetsDefinition:
        def step(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
            run = context.resources.warehouse.study_run(entry, spec)
            try:
                with run.step(label):
                    return dg.MaterializeResult(metadata=do(run))
            except FciError as error:
                raise dg.Failure(str(error), allow_retries=False) from None

        made: dg.AssetsDefinition = dg.asset(
            key=key, group_name=spec.id, required_resource_keys={"warehouse"}, **options
        )(step)
        return made

    data = asset(
        [spec.id, "study_data"],
        "Reading the studies' series",
        lambda run: {"series": len(run.vintage.series), "as_of": str(run.as_of)},
        description=f"The series that the studies use, stored and validated.\n\n{about(spec)}",
        kinds={"duckdb", "greatexpectations"},
    )
    assets = [data] + [
        asset(
            [spec.id, "studies", name],
            f"Running {name}",
            _studying(name),
            deps=[data],
            description=f"A study of the kind `{spec.kind_of(name)}`. It never blocks a release.\n\n"
            + about(spec),
            kinds={"python"},
            metadata={
                "tables": table_of(
                    {"table": t.name, "meaning": t.meaning} for t in tables_of(spec.kind_of(name))
                )
            },
        )
        for name in spec.studies
    ]
    job = dg.define_asset_job(studies_job_name(spec.id), assets, description=about(spec))
    schedule = scheduled(job, f"{spec.id}_studies_schedule", spec.schedule.studies_cron, spec, monthly=False)
    return dg.Definitions(assets=assets, jobs=[job], schedules=[schedule])


def _studying(name: str) -> Callable[[StudyRun], Mapping[str, Any]]:
    def do(run: StudyRun) -> dict[str, Any]:
        rows = run.study(name)
        return {"unchanged": True} if rows is None else {"dagster/row_count": sum(rows.values()), **rows}

    return do
