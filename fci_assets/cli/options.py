"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", help="The folder that holds all state. [default: $FCI_HOME or ./warehouse]"
    ),
]
DataOption = Annotated[
    Path | None,
    typer.Option(
        "--data",
        metavar="DIR",
        exists=True,
        file_okay=False,
        resolve_path=True,
        help="Make no request: find each series in the files under this folder.",
    ),
]
AsOfOption = Annotated[
    str | None,
    typer.Option(metavar="YYYY-MM-DD", help="Use only what was known on this date. [default: today]"),
]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes. [default: one a core, up to 4]")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster instead.")
]
IdArgument = Annotated[str, typer.Argument(metavar="ID", hidden=True)]
SpecArgument = Annotated[str, typer.Argument(metavar="SPEC", hidden=True)]
