"""fci scenario."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fci_assets.cli.options import (
    AsOfOption,
    DataOption,
    HomeOption,
    SchedulerOption,
    SpecArgument,
    WorkersOption,
)
from fci_assets.cli.study import run_studies
from fci_assets.errors import UsageError, suggestion

if TYPE_CHECKING:
    from fci_assets.spec.model import Spec


def _repeated(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{meaning} Can be repeated.")


def scenario(
    name: SpecArgument,
    shock: Annotated[
        list[str] | None, _repeated("VARIABLE=SIZE", "A surprise next month, in its own units.")
    ] = None,
    change: Annotated[
        list[str] | None,
        _repeated("VARIABLE=PATH", "Its distance from the baseline: 2, or by month 1,2,free,2."),
    ] = None,
    level: Annotated[list[str] | None, _repeated("VARIABLE=PATH", "Its value, written likewise.")] = None,
    months: Annotated[
        int, typer.Option(min=1, metavar="N", help="How long a change or level that is one number holds.")
    ] = 1,
    driven_by: Annotated[
        list[str] | None, _repeated("VARIABLE", "Allow only this variable's shocks.")
    ] = None,
    horizon: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Months to show. [default: 24]")
    ] = None,
    like: Annotated[
        str | None,
        typer.Option(
            metavar="STUDY",
            help="Take the variables, lags and sample from this study. [default: the spec's first scenario]",
        ),
    ] = None,
    save_as: Annotated[str, typer.Option(metavar="STUDY", help="Its name in the tables.")] = "what_if",
    home: HomeOption = None,
    as_of: AsOfOption = None,
    data: DataOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """What follows a shock or a path, against the baseline.

    SPEC is a preset's name or a spec file.

    For "the index rises by 2 for six months": fci scenario sample --change index=2 --months 6
    """
    from fci_assets.spec.load import load_spec
    from fci_assets.studies import settings_of

    ways = {
        way: _paths(way, given)
        for way, given in {"shock": shock, "change": change, "level": level}.items()
        if given
    }
    if not ways:
        raise UsageError("Give a --shock, a --change or a --level, such as --change index=2 --months 6.")
    if not re.fullmatch(r"\w{1,64}", save_as, re.ASCII):
        raise UsageError(f"--save-as {save_as}: use letters, digits and underscores, 64 at most.")
    spec = load_spec(name)
    if save_as in spec.studies:
        raise UsageError(f"--save-as {save_as}: {spec.path.name} has a study of that name. Choose another.")
    table = {
        "kind": "scenario",
        **_model_of(spec, like),
        **ways,
        "months": months,
        "driven_by": driven_by or [],
    }
    table |= {} if horizon is None else {"horizon": horizon}
    try:
        spec = load_spec(name, studies={save_as: table})
        settings_of(spec)
    except UsageError as error:  # the file has loaded without these options, so the mistake is in them
        raise UsageError(_about_options(str(error), f"{spec.path.name}, studies.{save_as}")) from None
    run_studies(spec, [save_as], home, as_of, data, workers=workers, scheduler=scheduler)
    _show_effects(spec, save_as, home, as_of)


def _show_effects(spec: "Spec", name: str, home: Path | None, as_of: str | None) -> None:
    from fci_assets.cli.terminal import say, show_table
    from fci_assets.release.request import as_of_date
    from fci_assets.report.published_study import studies_of
    from fci_assets.store.home import Home
    from fci_assets.store.published import open_published
    from fci_assets.studies.scenario.sections import effects_listing

    with open_published(Home.at(home)) as db:
        [study] = [study for study in studies_of(db, spec.id) if study.name == name]
        if study.vintage <= as_of_date(as_of, spec):
            listing = effects_listing(study, form="{}\n{} to {}")
            say()
            say(listing.title, "bold")
            show_table(list(listing.rows.columns), listing.cells())


def _paths(way: str, given: list[str]) -> dict[str, Any]:
    paths: dict[str, Any] = {}
    for option in given:
        variable, _, text = (part.strip() for part in option.partition("="))
        try:
            entries = [text] if way == "shock" else text.split(",")
            path = ["free" if entry.strip() == "free" else float(entry) for entry in entries]
        except ValueError:
            example = "index=2" if way == "shock" else "index=2, or month by month index=1,2,free,2"
            raise UsageError(f"--{way} {option}: write it like {example}.") from None
        if variable in paths:
            raise UsageError(f"--{way} {option}: {variable} has a {way} already.")
        paths[variable] = path if len(path) > 1 else path[0]
    return paths


def _model_of(spec: "Spec", like: str | None) -> dict[str, Any]:
    """The settings of the VAR in a study of the spec, as they would be written."""
    from fci_assets.studies import settings_of
    from fci_assets.studies.shared.var.settings import VarStudy

    models = {name: study for name, study in settings_of(spec).items() if isinstance(study, VarStudy)}
    like = like or next((name for name, study in models.items() if study.kind == "scenario"), None)
    if like is None:
        return {}
    if like not in models:
        nearest = suggestion(like, models)
        raise UsageError(f"--like {like}: {spec.path.name} has no VAR study of that name.{nearest}")
    model = models[like]
    keys = ["lags", "max_lags", "start", "end", "seed"]
    keys += ["horizon", "replications", "coverage"] if model.kind == "scenario" else []
    written = {key: getattr(model, key) for key in keys} | {
        "variables": {name: formula.text for name, formula in model.variables.items()} or None,
        "skip": ["/".join(span) for span in model.skip],
    }
    return {key: value for key, value in written.items() if value is not None}


def _about_options(message: str, place: str) -> str:
    """Name the option where the message names its key."""
    message = re.sub(rf"{re.escape(place)}\.(\w+)\.", r"--\1 ", message)
    return message.replace(f"{place}: ", "fci scenario: ").replace(f"{place}.", "--")
