"""Running a notebook's cells in a fresh process, so that one bad cell costs no other."""

import copy
import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import nbformat
from nbformat import NotebookNode

from coursekit.classroom.folder.files import Files, copy_files
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.names import Names, bindings, imported_in, safe_to_repeat
from coursekit.classroom.sandbox.outcome import Outcome
from coursekit.classroom.sandbox.process import GraderFailure, ProcessEnded, Worker, scratch_folder
from coursekit.classroom.sandbox.worker import confinement

_START_LIMIT, _TRUSTED_LIMIT = 120, 300
# Cells that the student added share this many time limits, and this many restarts.
_ADDED_ALLOWANCE = 10
_MOST_OUTPUT = 20_000_000
# The warm parent is not confined, so these are the only modules that it imports for a student.
_SLOW_TO_IMPORT = {
    **{
        name: name for name in ("sympy", "pandas", "ipywidgets", "scipy.stats", "scipy.interpolate")
    },
    "plot": "matplotlib.pyplot",
}


@dataclass(frozen=True)
class Step:
    """One cell to run."""

    source: str
    kind: Literal["test", "locked", "verbatim", "own", "added"]
    """A verbatim cell is unlocked but unchanged. The last two kinds are the student's."""
    binds: Sequence[str] = ()
    """The names that the master's cell assigns. An attribute starts with a dot."""
    shown: str | None = None
    """The cell without its hidden tests, for IPython's history to keep."""

    @property
    def given(self) -> bool:
        return self.kind in ("test", "locked")

    @property
    def is_students(self) -> bool:
        return self.kind in ("own", "added")


@dataclass(frozen=True)
class Job:
    """An assignment's notebooks, which run in order in one folder, and what lies in it."""

    notebooks: Sequence[tuple[Sequence[Step], Names]]
    files: Files = field(default_factory=dict)
    own_files: Sequence[str] = ()
    """Those of the files that the student wrote."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """More files, by name."""
    usual: Sequence[str] | None = None
    """If given, the tests are lent the original of whatever else the notebook has replaced."""


@dataclass(frozen=True, kw_only=True)
class Runner:
    """How notebooks are to be run. It may be used from several threads."""

    timeout: float
    modules: Sequence[str] = ()
    """Imported once, before the fork."""
    readable: Sequence[tuple[str, int]] = ()
    trusted_in: Path | None = None
    """For the instructor's own code: run in this folder, unconfined."""
    cold: bool = False
    """Whether each notebook gets a new Python with nothing imported, as a kernel is."""
    features: isolation.SystemFeatures = field(default_factory=isolation.SystemFeatures.here)
    cancel: threading.Event = field(default_factory=threading.Event)

    def run(self, job: Job) -> list[list[Outcome]]:
        """What came of each step. If one ends its process, all starts again without it."""
        runs = [_NotebookRun(self, steps) for steps, _ in job.notebooks]
        fork = self.features.fork and not self.cold
        while any(len(run.outcomes) < len(run.steps) for run in runs):
            with scratch_folder(fork=fork) as scratch:
                setup = self._prepare(scratch, job)
                for run, (_, names) in zip(runs, job.notebooks, strict=True):
                    modules = [*self.modules, *_worth_warming(run.steps)] if not self.cold else []
                    with closing(Worker(scratch, modules, fork=fork, cancel=self.cancel)) as worker:
                        _enter(worker, setup | {"names": vars(names)}, job)
                        if not run.reaches_the_end(worker):
                            break
        return [[run.outcomes[place] for place in range(len(run.steps))] for run in runs]

    def _prepare(self, scratch: Path, job: Job) -> dict[str, Any]:
        """Fill the scratch folder. Returns what a worker must know."""
        folder, home = self.trusted_in or scratch / "work", scratch / "home"
        home.mkdir()
        setup: dict[str, Any] = {
            "scratch": str(scratch),
            "folder": str(folder),
            "home": str(home),
            "own_files": [str(folder / name) for name in job.own_files],
            "usual": job.usual,
        }
        if self.trusted_in:
            return setup | {"environment": {}, "limits": None}
        folder.mkdir()
        for name, text in job.texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        copy_files({n: p for n, p in job.files.items() if n.split("/")[0] not in job.texts}, folder)
        places = ("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP", "XDG_CACHE_HOME")
        paths = [*self.readable, (str(scratch), confinement.WRITE)]
        return setup | {
            "environment": dict.fromkeys(places, str(home)) | {"NBGRADER_EXECUTION": "autograde"},
            "limits": {
                "memory": isolation.MEMORY,
                "file_size": isolation.FILE_SIZE,
                "paths": paths if self.features.landlock else None,
                "filtered": self.features.filter,
            },
        }


def _enter(worker: Worker, setup: dict[str, Any], job: Job) -> None:
    sizes = [*(path.stat().st_size for path in job.files.values()), *map(len, job.texts.values())]
    worker.meter.allow(sum(sizes), len(sizes))
    try:
        reply = worker.ask(setup, _START_LIMIT, capped=False)
    except ProcessEnded:
        reply = {"failure": "its process ended at once"}
    if "failure" in reply:
        raise GraderFailure(f"the notebook could not be started ({reply['failure']}).")


class _NotebookRun:
    """What is known of one notebook's steps, over as many starts as it takes."""

    def __init__(self, runner: Runner, steps: Sequence[Step]) -> None:
        self.steps, self._limit, self._capped = steps, runner.timeout, not runner.trusted_in
        self.outcomes: dict[int, Outcome] = {}
        # What can safely be repeated of a step that stopped: later cells may need its imports.
        self._remains: dict[int, str] = {}
        self._suspected: set[int] = set()
        self._allowance, self._room = _ADDED_ALLOWANCE * runner.timeout, _MOST_OUTPUT
        self._restarts = _ADDED_ALLOWANCE

    def reaches_the_end(self, worker: Worker) -> bool:
        for place, step in enumerate(self.steps):
            is_new, is_added = place not in self.outcomes, step.kind == "added"
            if is_added and is_new and min(self._allowance, self._restarts) <= 0:
                self.outcomes[place], self._remains[place] = Outcome(stopped="allowance"), ""
            is_whole = place not in self._remains
            if not (is_whole or self._remains[place]):
                continue
            outcome, ended = self._attempt(worker, step, self._remains.get(place, step.source))
            if is_added and (outcome.stopped or is_new):
                self._allowance -= worker.spent
                self._restarts -= bool(outcome.stopped)
            if outcome.stopped not in ("", "time") and place not in self._suspected:
                # It may have been killed from outside, or for an earlier cell's excess.
                # So it has to happen twice, with every cell inspected the second time.
                self._suspected.add(place)
                return False
            if is_new or (outcome.stopped and is_whole and not step.given):
                self.outcomes[place] = outcome
                self._room -= outcome.trim(self._room)
            if outcome.stopped:
                kept = safe_to_repeat(step.source, definitions=step.given or not ended)
                self._remains[place] = kept if is_whole else ""
            if ended:
                return False
        return True

    def _attempt(self, worker: Worker, step: Step, source: str) -> tuple[Outcome, bool]:
        """The outcome of one step, and whether the process ended with it."""
        whose = {"given": step.given, "is_students": step.is_students}
        try:
            reply = worker.ask(
                vars(step) | whose | {"source": source}, self._limit, capped=self._capped
            )
            if "exhausted" in reply:
                raise ProcessEnded("memory")
            if self._suspected and self._capped and (excess := worker.meter.excess(now=True)):
                raise ProcessEnded(excess)
            outcome = Outcome.from_reply(reply)
        except ProcessEnded as end:
            return Outcome(stopped=end.reason or "crash", limit=self._limit), True
        if worker.overran:
            outcome.stopped, outcome.limit = "time", self._limit
        return outcome, False


def _worth_warming(steps: Sequence[Step]) -> list[str]:
    code = "\n".join(step.source for step in steps)
    return [module for sign, module in _SLOW_TO_IMPORT.items() if sign in code]


def run_trusted(notebook: NotebookNode, cwd: Path) -> NotebookNode:
    """A copy of the instructor's own notebook, run unconfined in ``cwd`` by a fresh process.

    An error becomes an output of its cell, and the next cell runs.
    """
    result = copy.deepcopy(notebook)
    code = [cell for cell in result.cells if cell.cell_type == "code"]
    local = {path.stem for path in cwd.iterdir()}
    modules = [m for cell in code for m in imported_in(cell.source) if m.split(".")[0] not in local]
    runner = Runner(timeout=_TRUSTED_LIMIT, modules=modules, trusted_in=cwd.resolve())
    steps = [Step(cell.source, "locked", bindings(cell.source)) for cell in code]
    (outcomes,) = runner.run(Job([(steps, Names())]))
    for count, (cell, outcome) in enumerate(zip(code, outcomes, strict=True), 1):
        cell.outputs = nbformat.from_dict(outcome.as_outputs(count))
        cell.execution_count = count
    return result
