"""Marks out of the gradebook: as a CSV file, or filled into the LMS's own gradebook file."""

import csv
import hashlib
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from coursekit.classroom.folder.course import Assignment, Course, CourseError
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.folder.saving import load_record, save, save_record
from coursekit.classroom.folder.wording import listing, plural, points
from coursekit.classroom.lms.gradesheet import Gradesheet
from coursekit.classroom.lms.lateness import Deadlines, read_penalty
from coursekit.classroom.lms.register import Register
from coursekit.classroom.lms.roster import PeopleTable, moodle_kind
from coursekit.classroom.lms.times import time_zone
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.records.results import Status, StudentResult, total_of
from coursekit.classroom.records.student_record import StudentRecord, read_records


@dataclass(frozen=True)
class Exported:
    path: Path
    rows: int
    """How many marks were written."""
    notices: list[str]


@dataclass(frozen=True)
class _FinalMark:
    mark: float
    days_late: int | None
    penalty: float


def export(
    assignment: Assignment,
    *,
    into: Path | None = None,
    column: str | None = None,
    output: Path | None = None,
    due: str | None = None,
    late_penalty: float | str | None = None,
    extensions: Path | None = None,
    timezone: str | None = None,
    out_of: float | None = None,
    replace: bool = False,
) -> Exported:
    """Write the marks, with the command's options. Whoever has no mark is left blank and listed."""
    course = assignment.course
    if into is None and (column or replace):
        raise CourseError("--column and --replace go with --into FILE, the LMS's gradebook.")
    if out_of is not None and not 0 < out_of < math.inf:
        raise CourseError(f"--out-of must be a positive number, not {out_of:g}.")
    rate = 0.0 if late_penalty is None else read_penalty(late_penalty)
    with open_gradebook(course) as book:
        records = read_records(book, assignment)
        results = [total_of(record) for record in records.values()]
        if all(result.status in (Status.PENDING, Status.NO_SUBMISSION) for result in results):
            raise CourseError(f"{assignment} has no marks yet. Run: coursekit grade {assignment}")
        register = Register(course, book)
        zone = timezone or register.timezone
        deadlines = Deadlines(assignment, register, time_zone(zone))
        deadlines.read_gradebook(book)
    most = max(result.max_score for result in results)
    numbered = {"canvas", "brightspace", moodle_kind(assignment.name)}
    kinds = register.lms_kinds & numbered or {"alias"}
    people = None if into is None else PeopleTable(into, assignment.name, kinds)
    if due is not None:
        deadlines.due = deadlines.moment(due, "--due")
    if deadlines.due:
        if people:
            deadlines.read_worksheet(people)
        if extensions is not None:
            deadlines.read_extensions(PeopleTable(extensions, assignment.name, kinds))
    elif rate or extensions:
        raise CourseError('There is no due date. Give one, such as --due "2026-03-02 17:00".')

    scale = out_of / most if out_of and most else 1.0
    finals = {
        result.id: _final(result, deadlines, rate, scale)
        for result in results
        if result.score is not None
    }
    notices = _lateness(deadlines, zone, rate, finals) + _gaps(results)
    notices += _outdated(assignment, (records[student] for student in finals))
    if people is None:
        name, rows = f"{assignment}.csv", len(finals)
        content = _plain_csv(results, finals, out_of or most)
    else:
        sheet = Gradesheet(people, assignment, column)
        if out_of is None and sheet.most and not math.isclose(sheet.most, most, abs_tol=0.005):
            raise CourseError(
                f"'{sheet.title}' is out of {points(sheet.most)}, but {assignment} is out of "
                f"{points(most)}. Add --out-of {points(sheet.most)} to scale the marks, or "
                f"--out-of {points(most)} to leave them as they are."
            )
        marks = {student: final.mark for student, final in finals.items()}
        content, rows, said = sheet.fill(marks, register, replace=replace)
        name = f"{assignment}-{people.table.path.name}"
        notices = [f"Filled in the column '{sheet.title}'.", *people.notices(), *notices, *said]
    path = course.root / "exports" / name if output is None else output
    path = path / name if path.is_dir() else path
    notices += _write(course, path, content, inputs=[into, extensions])
    return Exported(path, rows, notices)


def _final(result: StudentResult, deadlines: Deadlines, rate: float, scale: float) -> _FinalMark:
    score = result.score or 0.0
    days = deadlines.days_late(result.id, result.timestamp) if deadlines.due else None
    penalty = min(max(score, 0.0), rate * (days or 0) * result.max_score)
    return _FinalMark(round((score - penalty) * scale, 4), days, penalty * scale)


def _lateness(
    deadlines: Deadlines, zone: str | None, rate: float, finals: Mapping[str, _FinalMark]
) -> list[str]:
    if not deadlines.due:
        return []
    where = zone or f"{deadlines.due.replace(tzinfo=deadlines.zone):%Z}, this computer's zone"
    rule = f"Each day begun after that costs {points(100 * rate)}% of full marks."
    late = (
        f"{student} by {plural(final.days_late, 'day')}"
        + (f", losing {points(final.penalty)}" if rate else "")
        for student, final in finals.items()
        if final.days_late
    )
    return [
        f"Due {deadlines.due:%a %d %b %Y %H:%M} ({where}). "
        + (rule if rate else "There is no penalty without --late-penalty."),
        *deadlines.notices,
        *listing("With an extension", (s for s in finals if s in deadlines.extensions)),
        *listing("Late", late),
        *listing(
            "No penalty, since the time of handing in is not known. You can give it in a column "
            "headed Submitted in the --extensions file",
            (student for student, final in finals.items() if final.days_late is None),
        ),
    ]


def _gaps(results: list[StudentResult]) -> list[str]:
    sentences = {
        Status.NO_SUBMISSION: "Left blank, nothing handed in",
        Status.NOT_GRADED: "Left blank, could not be graded (the class report says why)",
        Status.PENDING: "Left blank, new or changed since coursekit grade last ran",
    }
    notices = listing(
        "Incomplete marks, with answers that still await manual grading",
        (result.id for result in results if result.awaiting),
        most=30,
    )
    notices += listing(
        "With a mark to look at again (the class report says why)",
        (result.id for result in results if result.notes),
    )
    for status, sentence in sentences.items():
        notices += listing(sentence, (result.id for result in results if result.status is status))
    return notices


def _outdated(assignment: Assignment, records: Iterable[StudentRecord]) -> list[str]:
    """A notice if a correction to the master has not yet reached every mark."""
    used = {record.receipt.tests for record in records if record.receipt and record.receipt.tests}
    try:
        if not used or used == {AnswerKey.read(assignment).digest}:
            return []
    except CourseError:
        pass  # A master that cannot be read is not the one that was used.
    return [
        "The assignment in source/ has changed since these marks were given, or coursekit has. "
        f"To bring them up to date, run: coursekit grade {assignment}"
    ]


def _as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _plain_csv(
    results: list[StudentResult], finals: Mapping[str, _FinalMark], most: float
) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["student_id", "name", "score", "max_score", "status", "days_late", "late_penalty"]
    )
    for result in results:
        score, late = "", ["", ""]
        if final := finals.get(result.id):
            score = points(final.mark)
            if final.days_late is not None:
                late = [str(final.days_late), points(final.penalty)]
        status = "awaiting manual grading" if result.awaiting else result.status
        names = _as_text(result.id), _as_text(result.name)
        writer.writerow([*names, score, points(most), status, *late])
    # Without the byte-order mark, Excel garbles accents.
    return text.getvalue().encode("utf-8-sig")


def _write(course: Course, path: Path, content: bytes, inputs: Sequence[Path | None]) -> list[str]:
    """Replace an earlier export, but set aside a file that someone else wrote or edited."""
    if path.exists() and any(given and path.samefile(given) for given in inputs):
        raise CourseError(f"{path} is one of the files to read. Name another with --output.")
    endings = (".xlsx",) if content.startswith(b"PK\x03\x04") else (".csv", ".tsv", ".txt", ".xls")
    if path.suffix.lower() not in (*endings, *(f.suffix.lower() for f in inputs[:1] if f)):
        raise CourseError(f"The name {path.name} should end in {endings[0]}.")
    log = course.root / "exports" / ".written.json"
    written, notices = load_record(log).get("digests", []), []
    if path.is_file() and _digest(path.read_bytes()) not in (*written, _digest(content)):
        names = (path.with_stem(f"{path.stem} (earlier {number})") for number in count(1))
        aside = next(name for name in names if not name.exists())
        save(aside, path.read_bytes())
        notices.append(f"The {path.name} that was there is kept as {aside.name}.")
    save(path, content)
    save_record(log, {"digests": sorted({*written, _digest(content)})})
    return notices


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
