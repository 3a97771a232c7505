"""Marking notebooks against an assignment's masters. Nothing here touches the gradebook."""

import json
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

from nbformat import NotebookNode

from coursekit import checks
from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.gradebook import settings
from coursekit.classroom.marking import matching
from coursekit.classroom.marking.finding import files_beside, read_submission, tidy_cells
from coursekit.classroom.marking.rebuilt_notebook import Marked, Sheet, absent
from coursekit.classroom.marking.scoring import BROKEN, Score
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.records.receipt import digest, files_in
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.runner import Runner

__all__ = ["Marked", "Marker"]

# The model answer may fail in these ways without the test being unable to run.
_VERDICTS = ("AssertionError", "CheckFailed", "NotImplementedError", "Failed")
# These show that something the notebook needs is not to be had here.
_LACKS = ("ModuleNotFoundError", "ImportError", "PermissionError", "FileNotFoundError", "URLError")
# Where nbgrader's own hand-in folder is, with everyone's work in it.
_STOCK_EXCHANGE = "/usr/local/share/nbgrader/exchange"


@dataclass
class MarkedSubmission:
    notebooks: dict[str, Marked] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    cause: str = ""
    """Why it could not be marked."""
    retry: bool = False
    """Whether the fault was the grader's, so that the next run should try again."""


class Marker:
    """Marks notebooks as ``coursekit grade`` does. It may be used from several threads."""

    def __init__(self, course: Course, assignment: str, *, timeout: float = 30) -> None:
        self._course, self._assignment = course, assignment
        self.masters = [Master.prepare(course, path) for path in course.masters(assignment)]
        source = course.root / "source" / assignment
        everything = files_in(source, links=True)
        self._given = {n: path for n, path in everything.items() if path.suffix != ".ipynb"}
        config = settings(course)
        self._editable = config.Autograde.get("exclude_overwriting", {}).get(assignment, [])
        local = {name.split("/")[0].split(".")[0] for name in self._given}
        modules = [m for each in self.masters for m in each.modules if m.split(".")[0] not in local]
        exchange = Path(config.Exchange.get("root") or _STOCK_EXCHANGE)
        linked = [path for path in course.root.glob("[!.]*") if path.is_symlink()]
        private = [course.root, source, exchange, *linked]
        means = isolation.Means.here()
        self.runner = Runner(
            timeout=timeout,
            modules=list(dict.fromkeys(modules)),
            readable=isolation.readable(private) if means.landlock else (),
            means=means,
        )
        self._rivals = cache(self._other_masters)
        self._trial = threading.Lock()
        self._broken: dict[tuple[str, str], str] | None = None
        self.notices: list[str] = []

    @cached_property
    def digest(self) -> str:
        """A fingerprint of everything on the instructor's side that a mark depends on."""
        checkers = {f"/{n}": p for n, p in files_in(Path(checks.__file__).parent).items()}
        texts = [
            [master.name, [(c["source"], c["metadata"].get("nbgrader")) for c in master.cells]]
            for master in self.masters
        ]
        described = json.dumps([texts, self._editable, version("coursekit")], sort_keys=True)
        return digest(self._given | checkers, [described])

    def mark(self, name: str, notebook: NotebookNode) -> Marked:
        """Mark a notebook against the master called ``name`` (without ``.ipynb``)."""
        master = next(master for master in self.masters if master.name == name)
        return self._mark(master, tidy_cells(notebook), self._given)

    def mark_files(self, files: Mapping[str, Path]) -> MarkedSubmission:
        """Mark whatever a student handed in."""
        found = read_submission(files, self.masters, self._rivals)
        if not found.notebooks:
            return MarkedSubmission(cause=" ".join(found.problems[:5]))
        result = MarkedSubmission(files=files_beside(found, self._given, self._editable))
        result.flags += found.flags
        for master in self.masters:
            if master.name in found.notebooks:
                marked = self._mark(master, found.notebooks[master.name], result.files)
                result.retry |= self._withhold(master, marked)
            else:
                marked = absent(master, found.problems)
            result.notebooks[master.name] = marked
            prefix = f"{master.name}: " if len(self.masters) > 1 else ""
            result.flags += [prefix + flag for flag in marked.flags]
        return result

    def _mark(self, master: Master, notebook: list[Cell], files: Mapping[str, Path]) -> Marked:
        plan = matching.plan(notebook, master)
        sheet = Sheet(master, plan)
        return sheet.marked(self.runner.run(sheet.steps, files, master.names))

    def broken_tests(self) -> dict[tuple[str, str], str]:
        """Tests that cannot run here even on the model answers, each with its error."""
        with self._trial:
            if self._broken is None:
                self._broken = {k: v for m in self.masters for k, v in self._try(m).items()}
            return self._broken

    def _try(self, master: Master) -> dict[tuple[str, str], str]:
        marked = self._mark(master, tidy_cells({"cells": master.solved}), self._given)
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
                own = (
                    outcome.stop_message
                    if outcome.stopped or not error
                    else f"{error.name}: {error.message}"
                )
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

    def _withhold(self, master: Master, marked: Marked) -> bool:
        """Take back each zero that may be the test's fault. Returns whether any did not judge."""
        for name, outcome in marked.outcomes.items():
            if (outcome.error or outcome.stopped) and (master.name, name) in self.broken_tests():
                why = self.broken_tests()[master.name, name]
                note = f"cannot run even on the model answer: {why}"
                marked.rescore(name, Score(None, BROKEN, note=note))
        return any(marked.scores[name].points is None for name in marked.outcomes)

    def _other_masters(self) -> dict[str, Master]:
        others = {}
        for assignment in self._course.assignments():
            for path in self._course.masters(assignment) if assignment != self._assignment else ():
                try:
                    others[f"{assignment}/{path.name}"] = Master.prepare(self._course, path)
                except CourseError:
                    continue  # A draft of next week's assignment must not stop this one.
        return others
