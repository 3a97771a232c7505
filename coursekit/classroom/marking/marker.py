"""Marking submissions against an answer key: find, rebuild, run and score each notebook."""

import os
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.folder.files import Files
from coursekit.classroom.folder.submission import Submission
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.finding import files_beside, find_notebooks, tidy_cells
from coursekit.classroom.marking.matching import match_cells
from coursekit.classroom.marking.rebuilt_notebook import rebuild
from coursekit.classroom.marking.scoring import (
    BROKEN,
    MarkedNotebook,
    Score,
    score_absent,
    score_notebook,
)
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.process import GraderFailure
from coursekit.classroom.sandbox.runner import Runner

Progress = Callable[[int, int], None]
"""Is told the number of submissions done, and the number to do."""

# The model answer may fail in these ways without the test being unable to run.
_VERDICTS = ("AssertionError", "CheckFailed", "NotImplementedError", "Failed")
# These show that something the notebook needs is not to be had here.
_LACKS = ("ModuleNotFoundError", "ImportError", "PermissionError", "FileNotFoundError", "URLError")
# Where nbgrader's own hand-in folder is, with everyone's work in it.
_STOCK_EXCHANGE = "/usr/local/share/nbgrader/exchange"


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
    """It may be used from several threads. ``timeout`` is in seconds, for each cell."""

    def __init__(self, key: AnswerKey, timeout: float = 30) -> None:
        self._key, self._runner = key, _runner_for(key, timeout)
        self._rivals = cache(self._other_masters)
        self._trial = threading.Lock()
        self._broken: dict[tuple[str, str], str] | None = None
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
                trial = pool.submit(self._broken_tests)
                while done < len(folders):
                    for student in islice(waiting, 2 * jobs - len(running)):
                        running[pool.submit(self._mark_safely, folders[student])] = student
                    for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                        yield running.pop(future), future.result()
                        progress(done := done + 1, len(folders))
                trial.exception()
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
        found = find_notebooks(submission.files, key.masters, self._rivals)
        if not found.notebooks:
            return MarkedSubmission(submission, key.digest, cause=" ".join(found.problems[:5]))
        files = files_beside(found, key.given, key.editable)
        result = MarkedSubmission(submission, key.digest, files=files, flags=found.flags)
        for master in key.masters:
            if master.name in found.notebooks:
                marked = self._mark(master, found.notebooks[master.name], files)
                if self._withhold_doubtful_zeros(master, marked):
                    result.tests = ""
            else:
                marked = score_absent(master, found.problems)
            result.notebooks[master.name] = marked
            prefix = f"{master.name}: " if len(key.masters) > 1 else ""
            result.flags += [prefix + flag for flag in marked.flags]
            if marked.timed_out:
                result.timed_out_at = self._runner.timeout
        return result

    def mark_notebook(self, master: Master, notebook: Mapping[str, object]) -> MarkedNotebook:
        """Mark a notebook that has only the assignment's own files beside it."""
        return self._mark(master, tidy_cells(notebook), self._key.given)

    def _mark(self, master: Master, notebook: list[Cell], files: Files) -> MarkedNotebook:
        rebuilt = rebuild(master, match_cells(notebook, master))
        outcomes = self._runner.run(rebuilt.steps, files, master.names)
        return score_notebook(rebuilt, outcomes)

    def _broken_tests(self) -> dict[tuple[str, str], str]:
        """Tests that cannot run here even on the model answers, each with its error."""
        with self._trial:
            if self._broken is None:
                self._broken = {
                    k: v for m in self._key.masters for k, v in self._try_model_answers(m).items()
                }
            return self._broken

    def _try_model_answers(self, master: Master) -> dict[tuple[str, str], str]:
        marked = self.mark_notebook(master, {"cells": master.solved})
        broken, wrong = {}, []
        setup_errors = [
            f"{output['ename']}: {output['evalue']}"
            for cell in marked.notebook["cells"]
            for output in cell.get("outputs", ())
            if output.get("ename") in _LACKS
        ]
        for name, outcome in marked.outcomes.items():
            error = outcome.error
            if outcome.stopped or (error and (setup_errors or error.name not in _VERDICTS)):
                if error and not outcome.stopped:
                    own = f"{error.name}: {error.message}"
                else:
                    own = outcome.stop_message
                broken[master.name, name] = (setup_errors or [own])[0].partition("\n")[0]
            elif error:
                wrong.append(name)
        if wrong:
            self.notices.append(
                f"The model answers in {master.name}.ipynb fail {', '.join(wrong)}. If a test is "
                "wrong, correct it in source/ and grade again."
            )
        if broken:
            self.notices.append(
                f"In {master.name}.ipynb, {', '.join(name for _, name in broken)} cannot run even "
                f"on the model answers ({next(iter(broken.values()))}). Students who fail there "
                "get no mark for it until you mend that and grade again, or mark it in formgrader."
            )
        return broken

    def _withhold_doubtful_zeros(self, master: Master, marked: MarkedNotebook) -> bool:
        """Take back each zero that may be the test's fault. Returns whether any did not judge."""
        for name, outcome in marked.outcomes.items():
            if (outcome.error or outcome.stopped) and (master.name, name) in self._broken_tests():
                why = self._broken_tests()[master.name, name]
                note = f"cannot run even on the model answer: {why}"
                marked.set_score(name, Score(None, BROKEN, note=note))
        return any(marked.scores[name].points is None for name in marked.outcomes)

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
    root, exchange = key.assignment.course.root, key.config.Exchange.get("root") or _STOCK_EXCHANGE
    linked = [path for path in root.glob("[!.]*") if path.is_symlink()]
    private = [root, key.assignment.source, Path(exchange), *linked]
    features = isolation.SystemFeatures.here()
    readable = isolation.readable(private) if features.landlock else ()
    return Runner(
        timeout=timeout, modules=[*dict.fromkeys(modules)], readable=readable, features=features
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
