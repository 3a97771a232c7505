"""Marking submissions against an answer key: find, rebuild, run and score each notebook."""

import os
import re
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from pathlib import Path

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.folder.files import Files
from coursekit.classroom.folder.submission import Submission
from coursekit.classroom.marking import doubts
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.finding import files_beside, find_notebooks, tidy_cells
from coursekit.classroom.marking.matching import match_cells
from coursekit.classroom.marking.rebuilt_notebook import rebuild
from coursekit.classroom.marking.scoring import (
    BROKEN,
    MarkedNotebook,
    score_absent,
    score_notebook,
)
from coursekit.classroom.marking.trial import Trial
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.process import GraderFailure
from coursekit.classroom.sandbox.runner import Job, Runner

Progress = Callable[[int, int], None]
"""Is told the number of submissions done, and the number to do."""

_COLD = (
    "The tests need a Python with nothing imported, so each notebook starts one. That is slower."
)


@dataclass
class MarkedSubmission:
    submission: Submission
    tests: str
    """The answer key's digest; empty if the fault was ours, so that the next run tries again."""
    cause: str = ""
    """Why it could not be marked."""
    notebooks: dict[str, MarkedNotebook] = field(default_factory=dict)
    files: Files = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    timed_out_at: float | None = None


class Marker:
    """It may be used from several threads. ``timeout`` overrides the course's limit for a cell."""

    def __init__(self, key: AnswerKey, timeout: float | None = None) -> None:
        self._key, self._runner = key, _runner_for(key, timeout or key.timeout)
        self._rivals = cache(self._other_masters)
        self._trying = threading.Lock()
        self._tried: Trial | None = None
        self.notices: list[str] = []

    def mark_all(
        self, folders: Mapping[str, Path], jobs: int | None, progress: Progress
    ) -> Generator[tuple[str, MarkedSubmission], None, None]:
        """Each student's marks as they come, with few under way at a time."""
        if not folders:
            return
        self.notices += self._runner.features.notices()
        jobs, waiting, done = jobs or _cores(), iter(folders), 0
        running: dict[Future[MarkedSubmission], str] = {}
        progress(done, len(folders))
        with ThreadPoolExecutor(jobs) as pool:
            try:
                while done < len(folders):
                    for student in islice(waiting, 2 * jobs - len(running)):
                        running[pool.submit(self._mark_safely, folders[student])] = student
                    for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                        yield running.pop(future), future.result()
                        progress(done := done + 1, len(folders))
            finally:
                self._runner.cancel.set()
                pool.shutdown(cancel_futures=True)

    def _mark_safely(self, folder: Path) -> MarkedSubmission:
        # Read only now, so that the digest is of the files that are marked.
        submission = Submission.read(folder)
        try:
            return self._mark_submission(submission)
        except Exception as error:
            kind = "" if isinstance(error, GraderFailure) else f"{type(error).__name__}: "
            cause = f"The grader failed, which is no fault of the submission: {kind}{error}"
            return MarkedSubmission(submission, tests="", cause=cause)

    def _mark_submission(self, submission: Submission) -> MarkedSubmission:
        key = self._key
        found = find_notebooks(key.without_ignored(submission.files), key.masters, self._rivals)
        if not found.notebooks:
            return MarkedSubmission(submission, key.digest, cause=" ".join(found.problems[:5]))
        files = files_beside(found, key.given, key.editable)
        result = MarkedSubmission(submission, key.digest, files=files, flags=found.flags)
        notebooks = self._mark(found.notebooks, files)
        for master in key.masters:
            marked = notebooks.get(master.name) or score_absent(master, found.problems)
            if any(score.message == BROKEN for score in marked.scores.values()):
                result.tests = ""
            result.notebooks[master.name] = marked
            prefix = f"{master.name}: " if len(key.masters) > 1 else ""
            result.flags += [prefix + flag for flag in marked.flags]
            if marked.timed_out:
                result.timed_out_at = self._runner.timeout
        return result

    def mark_notebook(self, master: Master, notebook: Mapping[str, object]) -> MarkedNotebook:
        """Mark a notebook that has only the assignment's own files and model answers beside it."""
        self._trial()
        notebooks = self._model_answers() | {master.name: tidy_cells(notebook)}
        return self._run(self._runner, notebooks, self._key.given)[master.name]

    def _mark(self, notebooks: Mapping[str, list[Cell]], files: Files) -> dict[str, MarkedNotebook]:
        trial = self._trial()
        marks = on_originals = self._run(self._runner, notebooks, files)
        if any(doubts.replaced_in(marked, trial.usual) for marked in marks.values()):
            on_originals = self._run(self._runner, notebooks, files, trial.usual)
        for master in (master for master in self._key.masters if master.name in marks):
            marked = marks[master.name]
            doubts.withhold_broken(marked, trial.broken[master.name])
            doubts.withhold_confined(marked, master, trial.usual)
            doubts.withhold_unconfirmed(marked, on_originals[master.name], trial.usual)
            doubts.withhold_borrowed(marked, master)
        return marks

    def _run(
        self,
        runner: Runner,
        notebooks: Mapping[str, list[Cell]],
        files: Files,
        usual: list[str] | None = None,
    ) -> dict[str, MarkedNotebook]:
        key = self._key
        rebuilt = [
            rebuild(master, match_cells(notebooks[master.name], master), key.skipped_tag)
            for master in key.masters
            if master.name in notebooks
        ]
        job = Job(
            [(each.steps, each.master.names) for each in rebuilt],
            files,
            own_files=[n for n in files if n in key.editable or n not in key.given],
            texts={f"{each.master.name}.ipynb": each.as_the_student_has_it() for each in rebuilt},
            usual=usual,
        )
        return {
            each.master.name: score_notebook(each, outcomes, key.ignored_stderr)
            for each, outcomes in zip(rebuilt, runner.run(job), strict=True)
        }

    def _model_answers(self) -> dict[str, list[Cell]]:
        return {master.name: tidy_cells({"cells": master.solved}) for master in self._key.masters}

    def _trial(self) -> Trial:
        with self._trying:
            if self._tried is None:
                work = self._model_answers(), self._key.given
                trial = Trial.of(self._run(self._runner, *work))
                if trial.failures and not self._runner.cold:
                    # A test may be upset by the libraries that are loaded beforehand.
                    runner = replace(self._runner, cold=True)
                    if (cold := Trial.of(self._run(runner, *work))).failures < trial.failures:
                        self._runner, trial = runner, cold
                self.notices += trial.notices + [_COLD] * self._runner.cold
                self._tried = trial
            return self._tried

    def _other_masters(self) -> dict[str, Master]:
        own, others = self._key.assignment, {}
        for assignment in own.course.assignments():
            for path in assignment.masters if assignment != own else ():
                # A draft of next week's assignment must not stop this one.
                with suppress(CourseError):
                    others[f"{assignment}/{path.name}"] = Master.read(path, self._key.config)
        return others


def _runner_for(key: AnswerKey, timeout: float) -> Runner:
    """A runner that has the masters' libraries loaded, and keeps the course out of reach."""
    local = {name.split("/")[0].split(".")[0] for name in key.given}
    modules = [m for each in key.masters for m in each.modules if m.split(".")[0] not in local]
    course = key.assignment.course
    linked = [path for path in course.root.glob("[!.]*") if path.is_symlink()]
    private = [*course.private_paths, key.assignment.source, *linked]
    features = isolation.SystemFeatures.here()
    readable = isolation.readable(private) if features.landlock else ()
    # What the warm parent has loaded depends on who came before, and must decide no mark.
    code = [cell["source"] for master in key.masters for cell in master.cells]
    code += [
        p.read_text("utf-8", errors="replace") for n, p in key.given.items() if n.endswith(".py")
    ]
    return Runner(
        timeout=timeout,
        modules=[*dict.fromkeys(modules)],
        readable=readable,
        features=features,
        cold=any(re.search(r"\bsys\.modules\b|import modules\b", text) for text in code),
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
