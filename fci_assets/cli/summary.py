"""What a run ends with: the reading, its drivers, the forecast, the alerts and where the files are."""

from fci_assets.cli.terminal import say, show_alert, show_table
from fci_assets.report.reading import Reading, spoken
from fci_assets.store.home import Home
from fci_assets.store.published import open_published
from fci_assets.store.releases import Release


def summarise(home: Home, release: Release, added: int) -> None:
    say(f"{release.title} ({release.index_id})", "bold")
    if release.note:
        say(release.note, "dim")
    if not added:
        say(
            f"Nothing is new since release {release.release_id}, as of {release.vintage}. No release was added."
        )
    elif added == 1:
        say(f"Published release {release.release_id}, as of {release.vintage}.")
    else:
        say(f"Published {added} releases, up to the vintage of {release.vintage}.")
    with open_published(home) as db:
        reading = Reading(db, release.index_id)
        if reading.vintage > release.vintage:
            _show_earlier_vintage(reading, release)
        else:
            _show(reading)
    say()
    say(f"Tables: {home.published}")
    say(f"Report: {home.report(release.index_id)}")


def _show_earlier_vintage(reading: Reading, release: Release) -> None:
    query = "SELECT arg_max(value, month) FROM index_as_of(?, ?)"
    [(value,)] = reading.db.execute(query, [release.index_id, release.vintage]).fetchall()
    say(
        f"That vintage reads {value:+.2f} for {release.last_month:%B %Y}. The newest is that of {reading.vintage}:"
    )
    _show(reading)


def _show(reading: Reading) -> None:
    say()
    for sentence in filter(None, (reading.level(), reading.move(), reading.revision())):
        say(sentence)
    say()
    now, moves = reading.by_block.iloc[-1].sort_values(ascending=False), reading.by_block.diff().iloc[-1]
    blocks = (
        [spoken(str(block)), f"{value:+.2f}", f"{moves[str(block)]:+.2f}"] for block, value in now.items()
    )
    show_table(["Block", "Contribution", "On the month"], blocks, [False, True, True])
    say()
    horizons = sorted(set(reading.outlook["horizon"]))
    targets = (
        [spoken(str(target)) + ("" if target == "index" else ", change"), rows["model"].iloc[0]]
        + [f"{mean:+.2f}" for mean in rows["mean"]]
        for target, rows in reading.outlook.groupby("target", sort=False)
    )
    show_table(
        ["Forecast", "Model", *(f"{h} mo" for h in horizons)], targets, [False, False, *map(bool, horizons)]
    )
    say()
    for alert in reading.alerts.itertuples():
        show_alert(str(alert.severity), str(alert.rule), str(alert.message))
    if reading.alerts.empty:
        say("No alerts.")
