"""A learner's own copy of the course, and JupyterLab opened on it."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from coursekit.classroom.folder.course import START_PAGE, CourseError, is_course, material
from coursekit.classroom.folder.files import visible_files
from coursekit.classroom.folder.saving import save

DEFAULT_FOLDER = Path("coursekit-lab")


def default_folder(start: Path) -> Path:
    """The course folder or learner's copy that contains ``start``, or else a new copy in it."""
    start = start.resolve()
    for folder in (start, *start.parents):
        is_copy = folder.name == DEFAULT_FOLDER.name and (folder / "lectures").is_dir()
        if is_copy or is_course(folder):
            return folder
    return start / DEFAULT_FOLDER


def prepare(folder: Path, *, on_blank: Callable[[str], None] = lambda name: None) -> None:
    """Add the lectures and blank exercises that ``folder`` lacks. No file there is changed.

    Blanking an exercise takes a moment, so ``on_blank`` is told its name beforehand.
    """
    folder = folder.resolve()
    if is_course(folder):
        return  # A course folder is opened as it is, so nothing is added to one.
    if folder == material():
        raise CourseError(f"The exercises in {folder} hold the solutions. Name another folder.")
    for part in ("lectures", "exercises"):
        for name, original in visible_files(material() / part).items():
            copy = folder / part / name
            if os.path.lexists(copy):
                continue
            if part == "exercises" and original.suffix == ".ipynb":
                on_blank(original.stem)
                save(copy, _blank(original))
            else:
                save(copy, original.read_bytes())


def launch(folder: Path, extra_args: Sequence[str] = ()) -> NoReturn:
    """Become JupyterLab, on the start page. Only a course folder gets nbgrader's menus."""
    folder = folder.resolve()
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    environment = dict(os.environ)
    if is_course(folder):
        # Formgrader looks for its configuration in the working directory.
        os.chdir(folder)
        command.append("--LabApp.news_url=None")
        if (folder / START_PAGE).is_file():
            command.append(f"--LabApp.default_url=/lab/tree/{START_PAGE}")
    else:
        # The same settings as on Binder, without touching the user's own.
        paths = [str(material() / "binder" / "jupyter"), environment.get("JUPYTER_CONFIG_PATH")]
        environment["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, paths))
    command += extra_args
    sys.stdout.flush()
    if sys.platform == "win32":  # There, exec would hand the console back to the shell.
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _blank(master: Path) -> bytes:
    # Importing nbgrader is slow, and only the first run needs it.
    import nbformat

    from coursekit.classroom.notebooks.student_version import student_version

    return f"{nbformat.writes(student_version(master))}\n".encode()
