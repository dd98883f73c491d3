"""fci approve, discard, withdraw, retract, diff and verify: the commands on an index's record."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from fci_assets.cli.options import HomeOption, IdArgument

if TYPE_CHECKING:
    from fci_assets.pipeline.listener import Listener
    from fci_assets.store.home import Home

ReasonOption = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is published.")]


@contextmanager
def changing_the_record(what: str, home: "Home", index_id: str) -> Iterator["Listener"]:
    """Show progress, explain a failure, and leave the published files as the store would have them."""
    from fci_assets.cli.terminal import progress_of
    from fci_assets.release.failures import explained
    from fci_assets.studies.catching_up import kept_up

    with explained(what, home), progress_of(index_id) as listener, kept_up(home):
        yield listener


def approve(
    index_id: IdArgument,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="The release's commentary.")] = None,
    home: HomeOption = None,
) -> None:
    """Issue the draft of the index ID, exactly as it was previewed."""
    from fci_assets.assets.launch import launch_approval
    from fci_assets.cli.summary import summarise_approval
    from fci_assets.cli.terminal import progress_of
    from fci_assets.store.home import Home

    where = Home.at(home)
    with progress_of(index_id) as listener:
        release = launch_approval(where, index_id, note, listener)
    summarise_approval(where, release)


def discard(index_id: IdArgument, home: HomeOption = None) -> None:
    """Drop the draft of the index ID. Nothing that is published changes."""
    from fci_assets.cli.terminal import say
    from fci_assets.release import approval
    from fci_assets.store.home import Home

    where = Home.at(home)
    with changing_the_record("Discarding", where, index_id) as listener:
        draft = approval.discard(where, index_id, listener)
    say(f"The draft of {index_id} as of {draft.vintage} is discarded.")


def withdraw(
    index_id: IdArgument,
    vintage: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The release's as-of date.")],
    reason: ReasonOption,
    home: HomeOption = None,
) -> None:
    """Take a release of the index ID back. It stays readable, and the one before is shown."""
    from fci_assets.cli.terminal import say
    from fci_assets.periods import parse_day
    from fci_assets.release import corrections
    from fci_assets.store.home import Home

    where, day = Home.at(home), parse_day(vintage, "--vintage")
    with changing_the_record("Withdrawing", where, index_id) as listener:
        release = corrections.withdraw(where, index_id, day, reason, listener)
    say(f"Release {release.release_id} of {index_id}, as of {release.vintage}, is withdrawn.")


def retract(
    index_id: IdArgument,
    series: Annotated[str, typer.Argument(metavar="SERIES", hidden=True)],
    period: Annotated[str, typer.Argument(metavar="PERIOD", hidden=True)],
    reason: ReasonOption,
    value: Annotated[
        float | None, typer.Option(metavar="X", help="Which, if the period has had several.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Put back what was last retracted.")] = False,
    home: HomeOption = None,
) -> None:
    """Say that a stored value of the index ID was never right.

    Correct the file first, if you can. No release changes: the next run, and any backfill, do without it.
    """
    from fci_assets.cli.terminal import say
    from fci_assets.release import corrections
    from fci_assets.store.home import Home
    from fci_assets.store.registry import entry_named
    from fci_assets.wording import listed

    where = Home.at(home)
    entry = entry_named(where, index_id)
    with changing_the_record("Retracting", where, index_id) as listener:
        spec = entry.load_spec()
        values = (
            corrections.restore(where, spec, series, period, reason, listener)
            if undo
            else corrections.retract(where, spec, entry.folder, series, period, reason, value, listener)
        )
    done = "Restored" if undo else "Retracted"
    say(f"{done} {listed([f'{each:g}' for each in values])} of {series} for {period}.")
    say("The releases stay as they were. Run the index again to issue a new one.")


def diff(
    index_id: IdArgument,
    first: Annotated[str, typer.Argument(metavar="A", hidden=True)],
    second: Annotated[str, typer.Argument(metavar="B", hidden=True)],
    home: HomeOption = None,
) -> None:
    """What differs between two releases of the index ID, each named by its id or its vintage."""
    from fci_assets.cli.summary import show_differences
    from fci_assets.cli.terminal import progress_of, say
    from fci_assets.release.differences import differences, release_named
    from fci_assets.store.database import open_record
    from fci_assets.store.home import Home

    with progress_of(index_id) as listener, open_record(Home.at(home), index_id, listener.warn) as db:
        old, new = (release_named(db, index_id, name) for name in (first, second))
        found = differences(db, old, new)
    named = (f"release {each.release_id} ({each.kind}, as of {each.vintage})" for each in (old, new))
    say("From {} to {}".format(*named), "bold")
    show_differences(found)


def verify(index_id: IdArgument, home: HomeOption = None) -> None:
    """Work each release of the index ID out again from its stored spec and data. Fails if one differs."""
    from fci_assets.cli.terminal import err, progress_of, say
    from fci_assets.release import audit
    from fci_assets.release.failures import explained
    from fci_assets.store.home import Home
    from fci_assets.wording import counted, spans

    where = Home.at(home)
    with explained("Verifying", where), progress_of(index_id) as listener:
        listener.step("Verifying")
        found = audit.verify(where, index_id, listener)
    say(f"Worked out again: the index, parts and forecasts of {counted(len(found.worked_out), 'release')}.")
    if found.without_spec:
        say(
            f"Not worked out again: release {spans(each.release_id for each in found.without_spec)}. "
            "Format 1 kept no spec, and today's is not the one that was used. Only the sums of the "
            "contributions and revisions were checked."
        )
    for fault in found.faults:
        err.print(fault, soft_wrap=True)
    say(
        f"Found {counted(len(found.faults), 'difference')}."
        if found.faults
        else "Nothing that was checked differs."
    )
    raise typer.Exit(int(bool(found.faults)))
