"""The student version of an assignment: nbgrader's own steps, with sealed hints added."""

import copy
import logging
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.converters import GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

from coursekit.checks.records import records_in
from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.gradebook import open_gradebook, settings
from coursekit.classroom.sandbox.runner import run_trusted

HINTS_TAG = "coursekit-hints"
_CHECKS_MODULE = "coursekit.checks"


class SealHints(preprocessors.NbGraderPreprocessor):  # type: ignore[misc]
    """Adds the hints cell. Course folders name this class in their config, so it cannot move."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        add_hints(nb, Path(resources["metadata"]["path"]))
        return nb, resources


def release(course: Course, assignment: str) -> list[Path]:
    """Write the student version into ``release/``, and record the assignment in the gradebook."""
    config = settings(course)
    # nbgrader deletes the previous release when it fails, so faults are looked for first.
    for master in course.masters(assignment):
        student_version(master, config)
    open_gradebook(course).close()
    config.CourseDirectory.root = str(course.root)
    config.CourseDirectory.assignment_id = assignment
    converter = GenerateAssignment(CourseDirectory(config=config), config=config, force=True)
    steps = [step for step in converter.preprocessors if "SealHints" not in str(step)]
    converter.preprocessors = [SealHints, *steps]
    converter.log = logging.Logger("release", logging.ERROR)
    converter.log.addHandler(errors := _Errors())
    try:
        converter.start()
    except NbGraderException as error:
        causes = [m.strip().splitlines()[-1] for m in errors.messages if "Traceback" in m]
        raise CourseError(f"{assignment} was not released. {(causes or [error])[0]}") from error
    return [course.root / "release" / assignment / m.name for m in course.masters(assignment)]


class _Errors(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def read_master(master: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.reads(master.read_text("utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise CourseError(f"{master} is not a readable notebook: {error}") from error
    return notebook


def student_version(master: Path, config: Config | None = None) -> NotebookNode:
    """The notebook that students get, made without a gradebook."""
    notebook = read_master(master)
    add_hints(notebook, master.parent)
    for step in (
        preprocessors.LockCells,
        preprocessors.ClearSolutions,
        preprocessors.ClearOutput,
        preprocessors.CheckCellMetadata,
        preprocessors.ClearHiddenTests,
        preprocessors.ClearMarkScheme,
        preprocessors.ComputeChecksums,
    ):
        resources = {"nbgrader": {"notebook": master.stem}, "metadata": {"path": master.parent}}
        try:
            notebook, _ = step(config=config or Config()).preprocess(notebook, resources)
        except (RuntimeError, ValueError, nbformat.ValidationError) as error:
            cause = str(error.__context__ or error).splitlines()[0]
            raise CourseError(f"{master.name} cannot be released: {cause}") from error
    return notebook


def run_with(notebook: NotebookNode, folder: Path, audit_function: str) -> NotebookNode:
    """Run a master, and then a function of ``coursekit.checks.audit`` in a last cell."""
    extended = copy.deepcopy(notebook)
    source = f"from coursekit.checks.audit import {audit_function}\n{audit_function}()"
    extended.cells.append(nbformat.v4.new_code_cell(source))
    return run_trusted(extended, folder)


def first_error(cell: NotebookNode) -> str | None:
    errors = (out for out in cell.get("outputs", ()) if out.output_type == "error")
    return next((f"{error.ename}: {error.evalue}" for error in errors), None)


def cell_name(cell: NotebookNode) -> str:
    return str(cell.metadata.get("nbgrader", {}).get("grade_id") or cell.source.split("\n")[0])


def uses_checks(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that import ``coursekit.checks``."""
    return [c for c in notebook.cells if c.cell_type == "code" and _CHECKS_MODULE in c.source]


def add_hints(notebook: NotebookNode, folder: Path) -> None:
    """If the notebook uses ``coursekit.checks``, add the hints cell and fold the self-checks."""
    users = uses_checks(notebook)
    if not users:
        return
    for cell in notebook.cells:
        # Unfolded, their code is longer than the questions.
        if cell.cell_type == "code" and ".self_check()" in cell.source:
            cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
    ran = run_with(notebook, folder, "report_hints")
    for cell in ran.cells:
        if error := first_error(cell):
            raise CourseError(f"The master does not run: cell '{cell_name(cell)}' gives {error}")
    sealed = records_in(ran.cells[-1])[0]["sealed"]
    # Without nbgrader metadata, since stock autograde rejects cells that source/ does not have.
    cell = nbformat.v4.new_code_cell(
        "# Run this cell: it lets the self-checks recognise common mistakes.\n"
        f'from coursekit.checks import load_hints\n\nload_hints("{sealed}")',
        metadata={
            "deletable": False,
            "editable": False,
            "jupyter": {"source_hidden": True},
            "tags": [HINTS_TAG],
        },
    )
    cell.id = HINTS_TAG
    if notebook.nbformat_minor < 5:
        del cell["id"]
    notebook.cells.insert(notebook.cells.index(users[0]) + 1, cell)
