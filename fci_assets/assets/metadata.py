"""What Dagster's UI shows about assets and checks."""

import base64
import re
from collections.abc import Iterable, Sequence, Sized
from typing import Any

import dagster as dg
import pandas as pd

from fci_assets.monitor.expectations import Verdict
from fci_assets.pipeline.alert import Alert
from fci_assets.report.thumbnail import thumbnail
from fci_assets.spec.model import Spec
from fci_assets.store.declaration import Table

ALERT_CHECKS = {
    "data": ("data_raise_no_alert", "No series is late, frozen, vanished, rebased or jumping."),
    "index": ("index_raises_no_alert", "The index is current and calm, and has kept its make-up."),
    "forecasts": ("forecasts_raise_no_alert", "Every model ran, and its recent record is sound."),
}


def about(spec: Spec) -> str:
    return as_markdown(f"{spec.title}. {spec.index.note}")


def as_markdown(text: str) -> str:
    """Descriptions are Markdown, and a title is not."""
    return re.sub(r"([\\`*_\[\]<>#|~&])", r"\\\1", " ".join(text.split()))


def described(table: Table) -> dict[str, Any]:
    columns = [dg.TableColumn(column.name, column.type, column.meaning) for column in table.columns]
    return {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": f"fci.{table.name}"}


def row_count(rows: Sized) -> dict[str, Any]:
    return {"dagster/row_count": len(rows)}


def chart(index: pd.Series) -> dg.MetadataValue[Any]:
    image = base64.b64encode(thumbnail(index).encode()).decode()
    return dg.MetadataValue.md(f"![The index](data:image/svg+xml;base64,{image})")


def table_of(rows: Iterable[dict[str, Any]]) -> dg.MetadataValue[Any]:
    """A table, in which users' text stays text."""
    records = [dg.TableRecord(row) for row in rows]
    names = records[0].data if records else ()
    return dg.MetadataValue.table(records, dg.TableSchema([dg.TableColumn(name) for name in names]))


def check_result(verdict: Verdict) -> dg.AssetCheckResult:
    offending = {"offending_rows": table_of({"problem": problem} for problem in verdict.problems)}
    return dg.AssetCheckResult(
        check_name=verdict.name,
        passed=verdict.passed,
        severity=dg.AssetCheckSeverity.ERROR if verdict.critical else dg.AssetCheckSeverity.WARN,
        metadata={} if verdict.passed else {"offenders": verdict.offenders, **offending},
    )


def alert_results(alerts: Sequence[Alert]) -> list[dg.AssetCheckResult]:
    """One result for each family of rules. Alerts that only inform are listed, and do not fail it."""
    results = []
    for family, (name, _) in ALERT_CHECKS.items():
        raised = [alert for alert in alerts if alert.family == family]
        severities = {alert.severity for alert in raised}
        results.append(
            dg.AssetCheckResult(
                check_name=name,
                passed=severities <= {"info"},
                severity=dg.AssetCheckSeverity.ERROR
                if "critical" in severities
                else dg.AssetCheckSeverity.WARN,
                metadata={"alerts": table_of(map(vars, raised))} if raised else {},
            )
        )
    return results
