"""Grading a class: plan what to run, run and score it, record it, and write the pages."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.folder.gradebook import only_writer, open_gradebook
from coursekit.classroom.folder.submission import Submission
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.marker import Marker, Progress
from coursekit.classroom.pages.feedback import write_feedback
from coursekit.classroom.pages.report import write_report
from coursekit.classroom.records.identity import with_id_flags
from coursekit.classroom.records.ledger import Ledger
from coursekit.classroom.records.results import Status, StudentResult, result_of
from coursekit.classroom.records.student_record import StudentRecord, read_records


@dataclass(frozen=True)
class GradeRun:
    results: list[StudentResult]
    """Everyone, without their work."""
    ran: int
    """How many submissions were new or changed, or had their tests changed."""
    changed: list[tuple[str, float, float]]
    """Students whose total changed, with the old and the new one."""
    notices: list[str]
    report: Path


def grade(
    assignment: Assignment,
    *,
    jobs: int | None = None,
    timeout: float = 30,
    force: bool = False,
    progress: Progress = lambda done, total: None,
) -> GradeRun:
    """Grade everything in ``submitted/``. The options are those of the command."""
    _check_request(assignment, jobs, timeout)
    with only_writer(assignment.course), open_gradebook(assignment.course) as book:
        key = AnswerKey.read(assignment)
        marker, ledger = Marker(key, timeout), Ledger(book, assignment)
        before = ledger.totals()
        notices = ledger.adopt(key.masters)
        records = read_records(book, assignment)

        due = _plan(records.values(), key, timeout, force)
        # One student at a time passes through all of these, so memory does not grow with the class.
        with closing(marker.mark_all(due, jobs, progress)) as marked:
            recorded = (ledger.record(records[student], marks) for student, marks in marked)
            others = (record for record in records.values() if record.id not in due)
            results = _write_feedback(assignment, chain(recorded, others))
        results = with_id_flags(assignment.course, results)
        report = write_report(assignment, results)
    return GradeRun(results, len(due), _changes(before, results), notices + marker.notices, report)


def _check_request(assignment: Assignment, jobs: int | None, timeout: float) -> None:
    if jobs is not None and jobs < 1:
        raise CourseError(f"The number of jobs must be at least 1, not {jobs}.")
    if not 0 < timeout < math.inf:
        raise CourseError(f"The time limit must be a positive number of seconds, not {timeout}.")
    if not assignment.submitters():
        raise CourseError(
            f"Nothing has been submitted for {assignment}. Bring the notebooks in with: "
            f"coursekit collect {assignment} PATH"
        )


def _plan(
    records: Iterable[StudentRecord], key: AnswerKey, timeout: float, force: bool
) -> dict[str, Submission]:
    """The submissions to run, by student."""

    def is_current(record: StudentRecord, submission: Submission) -> bool:
        receipt = record.receipt
        if not receipt or (receipt.submission, receipt.tests) != (submission.digest, key.digest):
            return False
        stored = all((record.autograded / f"{m.name}.ipynb").exists() for m in key.masters)
        is_whole = bool(receipt.cause) or (stored and record.in_gradebook)
        return is_whole and (receipt.timed_out_at or timeout) >= timeout

    return {
        record.id: record.submission
        for record in records
        if record.submission and (force or not is_current(record, record.submission))
    }


def _write_feedback(
    assignment: Assignment, records: Iterator[StudentRecord]
) -> list[StudentResult]:
    """Write each student's page, and return the results in order of ID."""
    results = []
    try:
        for result in map(result_of, records):
            if result.status in (Status.GRADED, Status.NOT_GRADED):
                write_feedback(assignment, result)
            results.append(result.without_work())
    except Exception:
        deque(records, maxlen=0)  # A page that cannot be written must cost nobody their mark.
        raise
    return sorted(results, key=lambda result: result.id)


def _changes(
    before: dict[str, float], results: list[StudentResult]
) -> list[tuple[str, float, float]]:
    return [
        (result.id, round(before[result.id], 9), result.score)
        for result in results
        if result.score is not None
        and abs(before.get(result.id, result.score) - result.score) > 1e-8
    ]
