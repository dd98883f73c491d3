"""`fci init`: a starter spec for some files."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fci_assets.cli.files import show_notes, with_read_options
from fci_assets.errors import UsageError

if TYPE_CHECKING:
    from fci_assets.spec.source import ReadOptions


@with_read_options
def init(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", hidden=True)],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="SPEC", help="Write this new file, with paths relative to it."
        ),
    ] = None,
    *,
    options: "ReadOptions",
) -> None:
    """Print a commented starter spec for these files.

    Each FILE is one that `fci read` reads.

    The options that settle an ambiguous file apply to every file, and are written into the spec.
    """
    from fci_assets.cli.starter.plan import plan
    from fci_assets.cli.starter.text import spec_text
    from fci_assets.sources.standing import standing_series

    if output and output.exists():
        raise UsageError(f"--output: {output} exists, and is not overwritten. Name a new file.")
    notes: list[str] = []
    paths = {Path(os.path.abspath(file)): file for file in files}  # noqa: PTH100 (a link keeps its name)
    held = {path: standing_series(file, options, notes) for path, file in paths.items()}
    starter = plan(held, options)
    text = spec_text(starter, options, output)
    show_notes([*notes, *starter.cautions])
    if output is None:
        typer.echo(text.encode(), nl=False)
        return
    try:
        output.write_text(text, encoding="utf-8")
    except OSError as error:
        raise UsageError(f"--output: {output} cannot be written ({error.strerror}).") from None
    typer.echo(f'Wrote {output}. Check the lines marked "guess", then: fci run {output}')
