"""Grading a class: run what has changed, record the marks, write the feedback and the report."""

import math
import os
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.gradebook import only_writer, open_gradebook
from coursekit.classroom.marking.marker import MarkedSubmission, Marker
from coursekit.classroom.pages import feedback, report
from coursekit.classroom.records.ledger import Ledger
from coursekit.classroom.records.receipt import Receipt, autograded, digest, files_in, submitted
from coursekit.classroom.records.results import Status, StudentResult, read_results, read_totals
from coursekit.classroom.sandbox.process import GraderFailure

__all__ = ["GradeRun", "grade"]


@dataclass(frozen=True, kw_only=True)
class GradeRun:
    results: list[StudentResult]
    """Everyone, without their questions."""
    ran: int
    """How many submissions were new or changed, or had their tests changed."""
    changed: list[tuple[str, float, float]]
    """Students whose total changed, with the old and the new one."""
    notices: list[str]
    """To be said once."""
    report: Path
    feedback: Path


def grade(
    course: Course,
    assignment: str,
    *,
    jobs: int | None = None,
    timeout: float = 30,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> GradeRun:
    """Grade everything in ``submitted/`` for one assignment.

    Parameters
    ----------
    jobs
        Notebooks to run at once. By default, one for each core.
    timeout
        Seconds for each cell, not counting time spent waiting for a busy machine.
    force
        Run unchanged submissions too.
    progress
        Called with the number of submissions done and the number to do.
    """
    assignment = course.assignment(assignment)
    if jobs is not None and jobs < 1:
        raise CourseError(f"The number of jobs must be at least 1, not {jobs}.")
    if not 0 < timeout < math.inf:
        raise CourseError(f"The time limit must be a positive number of seconds, not {timeout}.")
    folders = submitted(course, assignment)
    if not folders:
        raise CourseError(
            f"Nothing has been submitted for {assignment}. Bring the notebooks in with: "
            f"coursekit collect {assignment} PATH"
        )
    with only_writer(course), open_gradebook(course) as book:
        marker = Marker(course, assignment, timeout=timeout)
        ledger = Ledger(book, course, assignment)
        before = ledger.scores()
        notices = ledger.adopt(marker.masters)
        recorded = {each.student_id for each in book.assignment_submissions(assignment)}

        def is_current(student: str) -> bool:
            target = autograded(course, assignment, student)
            receipt = Receipt.read(target)
            if (
                not receipt
                or receipt.tests != marker.digest
                or (receipt.timed_out_at or timeout) < timeout
            ):
                return False
            stored = all((target / f"{master.name}.ipynb").exists() for master in marker.masters)
            whole = bool(receipt.cause) or (stored and student in recorded)
            return whole and receipt.submission == digest(files_in(folders[student]))

        due = {s: folder for s, folder in folders.items() if force or not is_current(s)}
        tell = progress or (lambda done, total: None)
        if due:
            tell(0, len(due))
            with closing(_marked(marker, due, jobs or _cores())) as results:
                for done, (student, result, receipt) in enumerate(results, 1):
                    ledger.record(student, due[student], result, receipt)
                    tell(done, len(due))
            notices += [*marker.runner.means.notices(), *marker.notices]
        page = report.write_report(course, assignment, _with_feedback(course, assignment))
        totals = read_totals(course, assignment)
    changed = [
        (result.id, round(before[result.id], 9), result.score)
        for result in totals
        if result.score is not None
        and abs(before.get(result.id, result.score) - result.score) > 1e-8
    ]
    return GradeRun(
        results=totals,
        ran=len(due),
        changed=changed,
        notices=notices,
        report=page,
        feedback=course.root / "feedback",
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


Done = tuple[str, MarkedSubmission, Receipt]


def _marked(marker: Marker, due: dict[str, Path], jobs: int) -> Generator[Done, None, None]:
    """Results as they come. Few are under way at a time, so memory does not grow with the class."""
    waiting = iter(due.items())
    running: set[Future[Done]] = set()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            trial = pool.submit(marker.broken_tests)
            while True:
                for student, folder in islice(waiting, 2 * jobs - len(running)):
                    running.add(pool.submit(_mark, marker, student, folder))
                if not running:
                    break
                finished, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in finished)
            trial.exception()
        finally:
            marker.runner.cancel.set()
            pool.shutdown(cancel_futures=True)


def _mark(marker: Marker, student: str, folder: Path) -> Done:
    files = files_in(folder)
    receipt = Receipt(submission=digest(files))
    try:
        result = marker.mark_files(files)
    except Exception as error:
        reason = error if isinstance(error, GraderFailure) else f"{type(error).__name__}: {error}"
        cause = f"The grader failed, which is no fault of the submission: {reason}"
        result = MarkedSubmission(cause=cause, retry=True)
    notebooks = result.notebooks.values()
    typed = [marked.typed_id for marked in notebooks if marked.typed_id is not None]
    receipt.tests = "" if result.retry else marker.digest
    receipt.cause, receipt.flags = result.cause, result.flags
    receipt.typed_id = typed[0] if typed else None
    receipt.timed_out_at = marker.runner.timeout if any(m.timed_out for m in notebooks) else None
    receipt.notes = [
        f"The test {name} {score.note}"
        for marked in notebooks
        for name, score in marked.scores.items()
        if score.note
    ]
    return student, result, receipt


def _with_feedback(course: Course, assignment: str) -> Iterator[StudentResult]:
    """Everyone's result, writing each student's page on the way."""
    for result in read_results(course, assignment):
        if result.status in (Status.GRADED, Status.NOT_GRADED):
            feedback.write_feedback(course, assignment, result)
        yield result
