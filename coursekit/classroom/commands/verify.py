"""Proving that an assignment grades as its author intends. Nothing in the course is changed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.marker import Marker
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.leaks import find_leaks
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.notebooks.release_steps import read_notebook
from coursekit.classroom.notebooks.student_version import (
    cell_name,
    filled_in,
    first_error,
    run_with_audit,
    student_version,
    uses_checks,
)
from coursekit.classroom.sandbox.runner import run_trusted
from coursekit.protocol import records_in

_SIMULATED_ID = "simulated-student"
_LARGEST_TEXT = 5_000_000


@dataclass
class Verification:
    """What was checked, and each fault found, starting with the question's name."""

    automatic_marks: float = 0.0
    manual_marks: float = 0.0
    mistakes: int = 0
    problems: list[str] = field(default_factory=list)


def verify(assignment: Assignment) -> Verification:
    """Check the marks of the master, of the blank and of every declared mistake, and for leaks."""
    proof = Verification()
    try:
        key = AnswerKey.read(assignment)
        marker = Marker(key)
        for path, master in zip(assignment.masters, key.masters, strict=True):
            _verify_notebook(key, path, master, marker, proof)
    except CourseError as error:
        proof.problems.append(str(error))
    if not (proof.problems or proof.automatic_marks or proof.manual_marks):
        proof.problems.append("No cell carries marks. Is the nbgrader metadata missing?")
    proof.problems = list(dict.fromkeys(proof.problems))
    return proof


def _verify_notebook(
    key: AnswerKey, path: Path, master: Master, marker: Marker, proof: Verification
) -> None:
    for group in master.groups:
        for cell in group.graded:
            if cells.role(cell) == "test":
                proof.automatic_marks += cells.points(cell)
            else:
                proof.manual_marks += cells.points(cell)

    solved = read_notebook(path)
    if lost := list(_wrong_marks(marker, master, solved, "the master", full=True)):
        # Whatever else went wrong would only repeat these.
        proof.problems += lost
        return
    released = student_version(path, key.config)
    proof.problems += _wrong_marks(marker, master, released, "a blank notebook", full=False)
    proof.problems += _leaks(key, solved, released)
    if not uses_checks(solved):
        return

    audited = run_with_audit(solved, path.parent, "report_audit")
    if error := first_error(audited.cells[-1]):
        proof.problems.append(f"The mistakes in {path.name} could not be checked: {error}")
    for record in records_in(audited.cells[-1]):
        proof.mistakes += len(record["mistakes"])
        proof.problems += [f"{record['question']}: {problem}" for problem in record["problems"]]
    proof.problems += _tests_without_marks(audited)

    answered = filled_in(released, solved, _SIMULATED_ID, {})
    who = "the model answer with another student ID"
    proof.problems += _wrong_marks(marker, master, answered, who, full=True)
    for cell in run_trusted(answered, path.parent).cells:
        if error := first_error(cell):
            proof.problems.append(
                f"{cell_name(cell)}: the released cell fails on the model answer: {error}"
            )


def _wrong_marks(
    marker: Marker, master: Master, notebook: NotebookNode, who: str, *, full: bool
) -> Iterator[str]:
    scores = marker.mark_notebook(master, notebook).scores
    for group in master.groups:
        for cell in group.tests:
            name, most = cells.grade_id(cell), cells.points(cell)
            score = scores[name]
            unjudged = score.points is None
            failed_unnoticed = full and not most and score.message
            if unjudged or failed_unnoticed or score.points != (most if full else 0):
                got = "no mark" if unjudged else f"{score.points:g} of {most:g}"
                reason = score.note or score.message
                yield f"{group.id}: {who} gets {got} in the cell {name}. {reason}".strip()


def _leaks(key: AnswerKey, solved: NotebookNode, released: NotebookNode) -> Iterator[str]:
    # nbgrader hands out every other file beside the master too.
    shown: dict[str, NotebookNode | str] = {"the released notebook": released}
    for name, file in key.given.items():
        if file.stat().st_size <= _LARGEST_TEXT:
            shown[name] = file.read_text("utf-8", errors="replace")
    for where, content in shown.items():
        for leak in find_leaks(solved, content, key.config):
            yield f"{leak.cell}: in {where}, {leak}"


def _tests_without_marks(ran: NotebookNode) -> Iterator[str]:
    """A mistake can only lose marks in a test cell that has some."""
    for cell in ran.cells:
        if cells.role(cell) != "test" or not cells.points(cell):
            for record in records_in(cell):
                if record["kind"] == "test":
                    where = cell_name(cell)
                    yield f"{record['question']}: it is graded in {where}, which carries no marks"
