"""The notebook that students get: nbgrader's release, with sealed hints added."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import ClearMarkScheme, ClearSolutions, NbGraderPreprocessor
from traitlets.config import Config

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.notebooks.cells import Cell, grade_id
from coursekit.classroom.notebooks.configured import configured
from coursekit.classroom.notebooks.pictures import keep_attachments
from coursekit.classroom.notebooks.release_steps import apply_steps, cause_of, read_notebook
from coursekit.classroom.sandbox.runner import run_trusted
from coursekit.protocol import records_in

HINTS_TAG = "coursekit-hints"


def student_version(master: Path, config: Config | None = None) -> NotebookNode:
    """The release of a master, made without a gradebook."""
    return prepare_release(master, config or Config())[0]


def prepare_release(master: Path, config: Config) -> tuple[NotebookNode, list[list[Cell]]]:
    """The release of a master, and the three versions of its cells that `apply_steps` gives."""
    notebook = read_notebook(master)
    add_hints(notebook, master.parent)
    try:
        versions = apply_steps(notebook, master, config)
        nbformat.validate(notebook, relax_add_props=True)
    except Exception as error:
        raise CourseError(f"{master.name} cannot be released: {cause_of(error)}") from error
    return notebook, versions


class SealHints(NbGraderPreprocessor):  # type: ignore[misc]
    """For nbgrader's own release: adds the hints, and drops the model answers' attachments."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        # nbgrader reads the course's settings twice, and so lists this step twice.
        if not resources.get(HINTS_TAG):
            resources[HINTS_TAG] = True
            add_hints(nb, Path(resources["metadata"]["path"]))
            shown = copy.deepcopy(nb)
            for step in (ClearSolutions, ClearMarkScheme):
                configured(step, self.config)(shown, {})
            for cell, text in zip(nb.cells, shown.cells, strict=True):
                keep_attachments(cell, text.source)
            nb.metadata.pop("widgets", None)
        return nb, resources


def run_with_audit(notebook: NotebookNode, folder: Path, audit_function: str) -> NotebookNode:
    """Run a master, and then a function of ``coursekit.checks.audit`` in a last cell."""
    extended = copy.deepcopy(notebook)
    source = f"from coursekit.checks.audit import {audit_function}\n{audit_function}()"
    extended.cells.append(nbformat.v4.new_code_cell(source))
    return run_trusted(extended, folder)


def first_error(cell: NotebookNode) -> str | None:
    errors = (out for out in cell.get("outputs", ()) if out.output_type == "error")
    return next((f"{error.ename}: {error.evalue}" for error in errors), None)


def cell_name(cell: NotebookNode) -> str:
    return str(grade_id(cell) or cell.source.split("\n")[0])


def uses_checks(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that import ``coursekit.checks``."""
    return [c for c in notebook.cells if c.cell_type == "code" and "coursekit.checks" in c.source]


def add_hints(notebook: NotebookNode, folder: Path) -> None:
    """If the notebook uses ``coursekit.checks``, add the hints cell and fold the self-checks."""
    users = uses_checks(notebook)
    if not users:
        return
    for cell in notebook.cells:
        # Unfolded, their code is longer than the questions.
        if cell.cell_type == "code" and ".self_check()" in cell.source:
            cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
    ran = run_with_audit(notebook, folder, "report_hints")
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


def filled_in(
    released: NotebookNode, master: NotebookNode, student_id: str, answers: Mapping[str, str]
) -> NotebookNode:
    """The released notebook with these answers, by grade id, and the master's for the rest."""
    solutions = {
        grade_id(cell): "\n".join(
            line for line in cell.source.split("\n") if not line.endswith(" SOLUTION")
        )
        for cell in master.cells
        if cell.metadata.get("nbgrader", {}).get("solution")
    }
    solutions |= answers
    notebook = copy.deepcopy(released)
    for cell in notebook.cells:
        cell.source = solutions.get(grade_id(cell), cell.source)
        cell.source = cell.source.replace('student_id = ""', f"student_id = {student_id!r}")
    return notebook
