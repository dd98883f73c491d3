"""What a run ends with: the reading, its drivers, the forecast, the alerts and where the files are."""

from collections.abc import Sequence
from datetime import date

from fci_assets.cli.terminal import say, show_alerts, show_table
from fci_assets.release.issue import Outcome
from fci_assets.report import answers
from fci_assets.report.published_index import PublishedIndex
from fci_assets.spec.model import Spec
from fci_assets.store.database import scalar
from fci_assets.store.home import Home
from fci_assets.store.published import open_published
from fci_assets.store.releases import Release
from fci_assets.store.tables.studies import tables_of
from fci_assets.studies import StudyOutcome
from fci_assets.wording import spoken


def summarise(home: Home, outcome: Outcome) -> None:
    release, added = outcome.release, outcome.added
    say(f"{release.title} ({release.index_id})", "bold")
    if release.note:
        say(release.note, "dim")
    if not added:
        say(f"Nothing is new since release {release.release_id}, as of {release.vintage}, so none was added.")
    elif added == 1:
        say(f"Published release {release.release_id}, as of {release.vintage}.")
    else:
        say(f"Published {added} releases, up to the vintage of {release.vintage}.")
    for note in outcome.left_out:
        say(note, "yellow")
    with open_published(home) as db:
        published = PublishedIndex(db, release.index_id)
        if published.vintage > release.vintage:
            _show_earlier_vintage(published, release)
        else:
            _show(published)
    _show_files(home, release.index_id)


def summarise_studies(home: Home, spec: Spec, as_of: date, done: Sequence[StudyOutcome]) -> None:
    say(f"{spec.title} ({spec.id})", "bold")
    if spec.index.note:
        say(spec.index.note, "dim")
    for study in done:
        say()
        say(f"{study.name}, as of {as_of}", "bold")
        if not study.is_new:
            say("Its data and settings are unchanged, so it was not run again.", "dim")
        if study.vintage_shown > as_of:
            say(f"It is stored, but the tables show its run as of {study.vintage_shown}, which is later.")
            continue
        for finding in study.findings:
            say(finding)
        say(f"In: {', '.join(table.name for table in tables_of(study.kind))}", "dim")
    _show_files(home, spec.id)


def _show_files(home: Home, index_id: str) -> None:
    say()
    say(f"Tables:  {home.published}")
    say(f"Report:  {home.report(index_id)}")
    say(f"Exports: {home.exports(index_id)}")


def _show_earlier_vintage(published: PublishedIndex, release: Release) -> None:
    query = "SELECT arg_max(value, month) FROM index_as_of(?, ?)"
    value = scalar(published.db, query, release.index_id, release.vintage)
    say(f"That vintage reads {value:+.2f} for {release.last_month:%B %Y}.")
    say(f"The newest vintage is that of {published.vintage}:")
    _show(published)


def _show(published: PublishedIndex) -> None:
    say()
    for sentence in filter(
        None,
        (
            answers.level(published),
            answers.move(published),
            answers.revision(published),
            *answers.block_changes(published),
        ),
    ):
        say(sentence)
    say()
    now, moves = published.by_block.iloc[-1].sort_values(ascending=False), published.by_block.diff().iloc[-1]
    blocks = ([spoken(block), f"{value:+.2f}", f"{moves[str(block)]:+.2f}"] for block, value in now.items())
    show_table(["Block", "Contribution", "On the month"], blocks, [False, True, True])
    say()
    horizons = sorted(set(published.outlook["horizon"]))
    targets = (
        [
            spoken(target)
            + ("" if target == "index" else ", % change" if target in published.in_per_cent else ", change"),
            rows["model"].iloc[0],
            *rows.set_index("horizon")["mean"].map("{:+.2f}".format).reindex(horizons, fill_value=""),
        ]
        for target, rows in published.outlook.groupby("target", sort=False)
    )
    show_table(
        ["Forecast", "Model", *(f"{h} mo" for h in horizons)], targets, [False, False, *map(bool, horizons)]
    )
    if at_risk := answers.growth_at_risk(published):
        say(at_risk)
    say()
    show_alerts(published.alerts)
