"""The student's command."""

from pathlib import Path
from typing import Annotated

import typer

from coursekit.classroom.folder.course import is_course
from coursekit.cli.terminal import say


def lab(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[DIR] [JUPYTERLAB OPTIONS]")
    ] = None,
) -> None:
    """Open JupyterLab on the lectures and blank exercises.

    Your work is kept in DIR (./coursekit-lab unless you name one) and is never overwritten.
    """
    from coursekit.classroom.commands.lab import default_folder, launch, prepare

    extra = list(arguments or ())
    named = extra and not extra[0].startswith("-")
    folder = (Path(extra.pop(0)) if named else default_folder(Path.cwd())).resolve()
    prepare(folder, on_blank=lambda name: say(f"Preparing {name}"))
    if is_course(folder):
        say(f"Opening the course folder {folder}, with its solutions and formgrader.")
    else:
        say(f"Your work is kept in {folder}")
    launch(folder, extra)
