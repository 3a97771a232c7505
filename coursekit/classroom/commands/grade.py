"""Grading a class: plan what to run, run and score it, record it, and write the pages."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.folder.gradebook import only_writer, open_gradebook
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.marker import MarkedSubmission, Marker, Progress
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

        due = {
            record.id: assignment.folder("submitted", record.id)
            for record in records.values()
            if record.submission and (force or not _is_current(record, key, timeout))
        }

        def recorded(marked: Iterable[tuple[str, MarkedSubmission]]) -> Iterator[StudentRecord]:
            seen = {}
            for student, marks in marked:
                seen[student] = ledger.record(records[student], marks)
                yield seen[student]
            # Everyone else, and anyone whom a grader has marked by hand during the run.
            latest = read_records(book, assignment) if due else records
            yield from (record for record in latest.values() if record != seen.get(record.id))

        # One student at a time passes through all of these, so memory does not grow with the class.
        with closing(marker.mark_all(due, jobs, progress)) as marked:
            results = _write_feedback(assignment, recorded(marked))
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


def _is_current(record: StudentRecord, key: AnswerKey, timeout: float) -> bool:
    """Whether running the submission again would give the marks that are stored."""
    receipt, submission = record.receipt, record.submission
    if not (receipt and submission):
        return False
    is_same = (receipt.submission, receipt.tests) == (submission.digest, key.digest)
    stored = all((record.autograded / f"{m.name}.ipynb").exists() for m in key.masters)
    is_whole = bool(receipt.cause) or (stored and record.in_gradebook)
    return is_same and is_whole and (receipt.timed_out_at or timeout) >= timeout


def _write_feedback(
    assignment: Assignment, records: Iterator[StudentRecord]
) -> list[StudentResult]:
    """Write each student's page, and return their last results in order of ID."""
    results = {}
    try:
        for result in map(result_of, records):
            if result.status in (Status.GRADED, Status.NOT_GRADED):
                write_feedback(assignment, result)
            results[result.id] = result.without_work()
    except Exception:
        deque(records, maxlen=0)  # A page that cannot be written must cost nobody their mark.
        raise
    return sorted(results.values(), key=lambda result: result.id)


def _changes(
    before: dict[str, float], results: list[StudentResult]
) -> list[tuple[str, float, float]]:
    return [
        (result.id, round(before[result.id], 9), result.score)
        for result in results
        if result.score is not None
        and abs(before.get(result.id, result.score) - result.score) > 1e-8
    ]
