"""Each student's result, read from nbgrader's gradebook and from ``autograded/``.

Marks and comments come from the gradebook alone, so those entered in formgrader show. Every text
here may have been written by a student: escape it before it goes into a page.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal, NamedTuple

from nbgrader import api
from nbgrader.utils import parse_utc

from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.records.identity import id_flags
from coursekit.classroom.records.receipt import Receipt, autograded, digest, files_in, submitted

__all__ = [
    "Mark",
    "Output",
    "QuestionResult",
    "Status",
    "StudentResult",
    "read_result",
    "read_results",
    "read_totals",
]

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class Status(StrEnum):
    GRADED = "graded"
    NOT_GRADED = "not graded"
    NO_SUBMISSION = "no submission"
    PENDING = "not yet graded"


@dataclass(frozen=True, kw_only=True)
class Output:
    """Something that the student's own cell showed."""

    kind: Literal["text", "error", "image"]
    text: str
    """Plain text; for an image, a PNG in base64."""


@dataclass(frozen=True, kw_only=True)
class Mark:
    """The mark for one test cell, written answer or task."""

    id: str
    score: float | None
    """None while it awaits manual marking."""
    max_score: float
    manual: bool = False
    """Whether a person gave the mark, or is to give it."""
    case: str = ""
    """The edge case that the test tries, if it names one."""
    message: str = ""
    """Safe to show the student."""
    mistake: str | None = None


@dataclass(frozen=True, kw_only=True)
class QuestionResult:
    id: str
    """Unique within its notebook, and the same for every student."""
    title: str
    notebook: str
    kind: Literal["code", "written", "task"]
    source: str = ""
    """The student's own code, or their Markdown for a written answer or a task."""
    answered: bool = True
    outputs: tuple[Output, ...] = ()
    marks: tuple[Mark, ...] = ()
    comment: str = ""

    @property
    def score(self) -> float:
        return sum(mark.score or 0.0 for mark in self.marks)

    @property
    def max_score(self) -> float:
        return sum(mark.max_score for mark in self.marks)

    @property
    def awaiting(self) -> float:
        """Points that await manual marking."""
        return sum(mark.max_score for mark in self.marks if mark.score is None)

    @property
    def mistakes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(mark.mistake for mark in self.marks if mark.mistake))


@dataclass(frozen=True, kw_only=True)
class StudentResult:
    id: str
    name: str
    """As in the gradebook; empty if it has none."""
    status: Status
    cause: str = ""
    """Why the submission was not graded. Safe to show the student."""
    timestamp: datetime | None = None
    """In UTC without a zone, as nbgrader keeps it."""
    flags: tuple[str, ...] = ()
    """For the instructor: what was unusual about the submission."""
    notes: tuple[str, ...] = ()
    """For the instructor: trouble with a test, or a manual mark to look at again."""
    score: float | None = None
    """Before any late penalty; None unless graded."""
    max_score: float = 0.0
    awaiting: float = 0.0
    """Points that await manual marking."""
    questions: tuple[QuestionResult, ...] = ()
    """Empty unless graded, and in the results of `read_totals`."""


def read_totals(course: Course, assignment: str) -> list[StudentResult]:
    """Everyone in the gradebook or in ``submitted/``, in order of ID, without their questions."""
    with open_gradebook(course) as book:
        return _totals(book, course, assignment)


def read_results(course: Course, assignment: str) -> Iterator[StudentResult]:
    """The same students with their questions, read one at a time."""
    with open_gradebook(course) as book:
        for total in _totals(book, course, assignment):
            yield _detailed(book, course, assignment, total)


def read_result(course: Course, assignment: str, student: str) -> StudentResult:
    """One student's result, with its questions."""
    with open_gradebook(course) as book:
        for total in _totals(book, course, assignment):
            if total.id == student:
                return _detailed(book, course, assignment, total)
    raise CourseError(f"There is no student '{student}' in the gradebook or in submitted/.")


def read_timestamp(folder: Path) -> datetime | None:
    """When a submission was handed in, if its ``timestamp.txt`` says."""
    try:
        moment: datetime = parse_utc((folder / "timestamp.txt").read_text("utf-8-sig").strip())
    except (OSError, ValueError, OverflowError):
        return None
    return moment


def _rows(book: api.Gradebook, assignment: str, table: Any, *columns: Any) -> Any:
    """A query on the grades or the comments of one assignment."""
    return (
        book.db.query(*columns)
        .select_from(table)
        .join(api.BaseCell, table.cell_id == api.BaseCell.id)
        .join(api.SubmittedNotebook, table.notebook_id == api.SubmittedNotebook.id)
        .join(api.Notebook, api.SubmittedNotebook.notebook_id == api.Notebook.id)
        .join(api.SubmittedAssignment, api.SubmittedNotebook.assignment)
        .join(api.Assignment, api.SubmittedAssignment.assignment)
        .filter(api.Assignment.name == assignment)
    )


_UNMARKED = api.Grade.manual_score.is_(None) & api.Grade.auto_score.is_(None)


class _ManualMark(NamedTuple):
    cell: str
    score: float
    automatic: float | None
    most: float


def _to_look_at(marks: list[_ManualMark], receipt: Receipt) -> Iterator[str]:
    """Notes on manual marks. Each lasts until a person marks its cell again."""
    yield from receipt.still_set_aside(mark.cell for mark in marks)
    for cell, score, automatic, most in marks:
        if score > most:
            yield f"The manual mark of {score:g} for {cell} is above its maximum of {most:g}."
        elif receipt.overruling.get(cell) == score and automatic not in (None, score):
            yield (
                f"The test {cell} now gives {automatic:g}, but the earlier manual mark of "
                f"{score:g} still counts. Clear it in formgrader to use the test's."
            )


def _totals(book: api.Gradebook, course: Course, assignment: str) -> list[StudentResult]:
    names = {s.id: " ".join(filter(None, (s.first_name, s.last_name))) for s in book.students}
    entry = book.db.query(api.Assignment).filter_by(name=assignment).one_or_none()
    stamps = {s.student_id: s.timestamp for s in entry.submissions} if entry else {}
    sums: dict[str, tuple[float, float]] = {}
    columns = api.SubmittedAssignment.student_id, api.Grade.score, api.Grade.max_score, _UNMARKED
    for student, score, most, unmarked in _rows(book, assignment, api.Grade, *columns):
        earned, awaiting = sums.get(student, (0.0, 0.0))
        sums[student] = earned + score, awaiting + (most if unmarked else 0.0)
    by_hand = defaultdict(list)
    scores = api.Grade.manual_score, api.Grade.auto_score, api.Grade.max_score
    graded = _rows(book, assignment, api.Grade, columns[0], api.BaseCell.name, *scores)
    for student, *mark in graded.filter(api.Grade.manual_score.is_not(None)):
        by_hand[student].append(_ManualMark(*mark))

    folders = submitted(course, assignment)
    everyone = sorted({*names, *folders})
    receipts = {s: Receipt.read(autograded(course, assignment, s)) for s in everyone}
    typed = {s: r.typed_id for s, r in receipts.items() if r and r.typed_id is not None}
    about_ids = id_flags(course, typed)

    def total(student: str) -> StudentResult:
        receipt, folder = receipts[student], folders.get(student)
        result = StudentResult(
            id=student,
            name=names.get(student, ""),
            status=Status.PENDING if folder else Status.NO_SUBMISSION,
            timestamp=(read_timestamp(folder) if folder else None) or stamps.get(student),
            max_score=float(entry.max_score) if entry else 0.0,
        )
        if receipt and folder and receipt.submission != digest(files_in(folder)):
            return result
        if receipt and receipt.cause:
            return (
                replace(result, status=Status.NOT_GRADED, cause=receipt.cause) if folder else result
            )
        if student not in stamps:
            return result
        earned, awaiting = sums.get(student, (0.0, 0.0))
        receipt = receipt or Receipt()
        return replace(
            result,
            status=Status.GRADED,
            score=round(earned, 9),
            awaiting=awaiting,
            flags=(*receipt.flags, *about_ids.get(student, ())),
            notes=(*receipt.notes, *_to_look_at(by_hand[student], receipt)),
        )

    return [total(student) for student in everyone]


def _detailed(
    book: api.Gradebook, course: Course, assignment: str, total: StudentResult
) -> StudentResult:
    if total.status is not Status.GRADED:
        return total

    def by_cell(table: Any, *columns: Any) -> dict[tuple[str, str], Any]:
        query = _rows(book, assignment, table, api.Notebook.name, api.BaseCell.name, *columns)
        rows = query.filter(api.SubmittedAssignment.student_id == total.id)
        return {(notebook, cell): rest for notebook, cell, *rest in rows}

    grade = api.Grade
    grades = by_cell(grade, grade.score, grade.max_score, grade.manual_score, _UNMARKED)
    comments = by_cell(api.Comment, api.Comment.comment)

    def mark(notebook: str, cell: Cell) -> Mark:
        score, most, by_hand, unmarked = grades[notebook, cells.grade_id(cell)]
        said = cells.remarks(cell)
        overruled = by_hand is not None and by_hand >= most
        return Mark(
            id=cells.grade_id(cell),
            score=None if unmarked else score,
            max_score=most,
            manual=bool(unmarked) or by_hand is not None or cells.role(cell) != "test",
            case=said.get("case", ""),
            message="" if overruled else said.get("message", ""),
            mistake=None if overruled else said.get("mistake"),
        )

    questions = []
    for notebook in sorted({notebook for notebook, _ in grades}):
        path = autograded(course, assignment, total.id) / f"{notebook}.ipynb"
        for group, work in work_by_question(read_cells(path)):
            ids = dict.fromkeys(cells.grade_id(cell) for cell in (*group.answers, *group.graded))
            said = [comments.get((notebook, name), [None])[0] for name in ids]
            known = [cell for cell in group.graded if (notebook, cells.grade_id(cell)) in grades]
            shown = [cell for cell in work if is_of_kind(cell, group)]
            questions.append(
                QuestionResult(
                    id=group.id,
                    title=group.title,
                    notebook=notebook,
                    kind=_kind(group),
                    source="\n\n".join(cell["source"] for cell in shown),
                    answered=not group.answers
                    or any(not cells.remarks(c).get("blank") for c in shown),
                    outputs=tuple(_output(o) for cell in shown for o in cell.get("outputs", ())),
                    marks=tuple(mark(notebook, cell) for cell in known),
                    comment="\n\n".join(filter(None, said)),
                )
            )
    return replace(total, questions=tuple(questions))


def read_cells(path: Path) -> list[Cell]:
    """The cells of an autograded notebook; none if it is missing or damaged."""
    try:
        stored = json.loads(path.read_bytes())["cells"]
    except (OSError, ValueError, KeyError):
        return []
    return [cell | {"source": "".join(cell["source"])} for cell in stored]


def work_by_question(notebook: list[Cell]) -> list[tuple[cells.Group, list[Cell]]]:
    """Each question of an autograded notebook, with the cells that the student wrote for it."""
    from_master = [cell for cell in notebook if not cells.remarks(cell).get("added")]
    from_master.sort(key=lambda cell: cells.remarks(cell).get("position", 0))
    found = []
    for group in cells.groups(from_master):
        group.title = cells.remarks(group.graded[0]).get("title", group.title)
        answers = {id(cell) for cell in group.answers}
        work = [c for c in notebook if id(c) in answers or cells.is_for(c, group.id)]
        found.append((group, work))
    return found


def is_of_kind(cell: Cell, group: cells.Group) -> bool:
    """Whether a cell can be part of the answer: code for a code question, prose for another."""
    kind = _kind(group)
    return kind == "task" or (cell["cell_type"] == "code") == (kind == "code")


def _kind(group: cells.Group) -> Literal["code", "written", "task"]:
    if cells.role(group.graded[0]) == "task":
        return "task"
    return "code" if group.graded[0]["cell_type"] == "code" else "written"


def _output(output: dict[str, Any]) -> Output:
    if output["output_type"] == "error":
        # The traceback is left out: it may pass through a hidden test.
        return Output(kind="error", text=_COLOUR.sub("", f"{output['ename']}: {output['evalue']}"))
    data = output.get("data", {})
    if "image/png" in data:
        return Output(kind="image", text="".join("".join(data["image/png"]).split()))
    text = "".join(output.get("text", data.get("text/plain", "")))
    return Output(kind="text", text=_COLOUR.sub("", text))
