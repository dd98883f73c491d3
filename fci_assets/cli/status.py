"""fci status."""

from typing import TYPE_CHECKING

import typer

from fci_assets.cli.options import HomeOption

if TYPE_CHECKING:
    from fci_assets.report.published_index import PublishedIndex


def status(home: HomeOption = None) -> None:
    """Each index's latest release, freshness and alerts. Fails on a critical alert or a failed last run."""
    from fci_assets.cli.terminal import say, show_alert
    from fci_assets.report.published_index import PublishedIndex, published_ids
    from fci_assets.report.published_study import studies_of
    from fci_assets.store.home import Home
    from fci_assets.store.published import open_published
    from fci_assets.store.registry import entries

    where = Home.at(home)
    failures = {index_id: entry.failure for index_id, entry in entries(where).items() if entry.failure}
    critical = bool(failures)
    if where.published.exists() or not failures:
        with open_published(where) as db:
            for index_id, has_index in published_ids(db).items():
                studies = studies_of(db, index_id)
                latest = PublishedIndex(db, index_id).release if has_index else studies[0]
                say(f"{index_id}: {latest.title}", "bold")
                critical |= has_index and _show(PublishedIndex(db, index_id))
                if studies:
                    say(f"Studies: {', '.join(f'{study.name} as of {study.vintage}' for study in studies)}.")
                if index_id in failures:
                    show_alert("critical", "run_failed", failures.pop(index_id))
                say()
    for index_id, failure in failures.items():
        say(f"{index_id}: no release", "bold")
        show_alert("critical", "run_failed", failure)
    raise typer.Exit(int(critical))


def _show(published: "PublishedIndex") -> bool:
    """Returns whether any alert is critical."""
    from fci_assets.cli.terminal import say, show_alerts
    from fci_assets.periods import FRESH_FOR_AT_MOST, utc_now
    from fci_assets.store import tables

    release, series = published.release, published.rows(tables.SERIES)
    age = max(0, (utc_now().date() - published.vintage).days)
    if release.note:
        say(release.note, "dim")
    say(
        f"Release {release.release_id}, as of {published.vintage} ({age} days ago), reads "
        f"{published.index['value'].iloc[-1]:+.2f} for {release.last_month:%Y-%m}.",
        "yellow" if age > FRESH_FOR_AT_MOST.days else None,
    )
    say(f"{(series['overdue_days'] == 0).sum()} of {len(series)} series were up to date.")
    show_alerts(published.alerts)
    return bool((published.alerts["severity"] == "critical").any())
