"""Running a notebook's cells in a fresh process, so that one bad cell costs no other."""

import copy
import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from coursekit.classroom.folder.files import Files, copy_files
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.outcome import Outcome
from coursekit.classroom.sandbox.process import GraderFailure, ProcessEnded, Worker
from coursekit.classroom.sandbox.worker import confinement
from coursekit.classroom.sandbox.worker.names import GIVEN, Kind, Names, imported_in

_START_LIMIT, _TRUSTED_LIMIT = 120, 300
# Cells that the student added share this many time limits, and this many restarts.
_ADDED_ALLOWANCE = 10
_MOST_OUTPUT = 20_000_000
# The warm parent is not confined, so these are the only modules that it imports for a student.
_SLOW_TO_IMPORT = ("sympy", "pandas", "scipy.stats", "scipy.interpolate")


@dataclass(frozen=True)
class Step:
    """One cell to run."""

    source: str
    kind: Kind
    question: str = ""

    @property
    def given(self) -> bool:
        return self.kind in GIVEN

    @property
    def added(self) -> bool:
        return self.kind == "added"


@dataclass(frozen=True, kw_only=True)
class Runner:
    """How notebooks are to be run. It may be used from several threads."""

    timeout: float
    modules: Sequence[str] = ()
    """Imported once, before the fork."""
    readable: Sequence[tuple[str, int]] = ()
    trusted_in: Path | None = None
    """For the instructor's own code: run in this folder, unconfined."""
    features: isolation.SystemFeatures = field(default_factory=isolation.SystemFeatures.here)
    cancel: threading.Event = field(default_factory=threading.Event)

    def run(self, steps: Sequence[Step], files: Files, names: Names | None = None) -> list[Outcome]:
        """Run the steps in order. If one ends the process, start again and go on without it."""
        outcomes: dict[int, Outcome] = {}
        # What can safely be repeated of a step that stopped: later cells may need its imports.
        remains: dict[int, str] = {}
        stalled: set[str] = set()
        suspected: set[int] = set()
        allowance, room = _ADDED_ALLOWANCE * self.timeout, _MOST_OUTPUT
        modules = [*self.modules, *_worth_warming(steps)]
        while len(outcomes) < len(steps):
            with closing(Worker(modules, fork=self.features.fork, cancel=self.cancel)) as worker:
                self._enter(worker, files, names or Names())
                for place, step in enumerate(steps):
                    if step.added and allowance <= 0 and place not in outcomes:
                        outcomes[place], remains[place] = Outcome(stopped="allowance"), "nothing"
                    if remains.get(place) == "nothing":
                        continue
                    limit = self.timeout
                    if step.question in stalled and step.given and place not in outcomes:
                        limit = max(limit / 5, min(limit, 2))
                    only = remains.get(place, "")
                    outcome, ended = self._attempt(worker, step, only, limit, bool(suspected))
                    if step.added and (outcome.stopped or place not in outcomes):
                        allowance -= self.timeout if outcome.stopped else worker.spent
                    if outcome.stopped not in ("", "time") and place not in suspected:
                        # It may have been killed from outside, or for an earlier cell's excess.
                        # So it has to happen twice, with every cell inspected the second time.
                        suspected.add(place)
                        break
                    if place not in outcomes or (outcome.stopped and not step.given and not only):
                        outcomes[place] = outcome
                        room -= outcome.trim(room)
                    if outcome.stopped:
                        kept = "definitions" if step.given or not ended else "imports"
                        remains[place] = "nothing" if only else kept
                    if outcome.stopped == "time":
                        stalled |= {step.question} - {""}
                    if ended:
                        break
        return [outcomes[place] for place in range(len(steps))]

    def _attempt(
        self, worker: Worker, step: Step, only: str, limit: float, inspect: bool
    ) -> tuple[Outcome, bool]:
        """The outcome of one step, and whether the process ended with it."""
        request = {"source": step.source, "kind": step.kind, "only": only}
        capped = not self.trusted_in
        try:
            reply = worker.ask(request, limit, capped=capped)
            if "exhausted" in reply:
                raise ProcessEnded("memory")
            if inspect and capped and (excess := worker.meter.excess(now=True)):
                raise ProcessEnded(excess)
            outcome = Outcome.from_reply(reply)
        except ProcessEnded as end:
            return Outcome(stopped=end.reason or "crash", limit=limit), True
        if worker.overran:
            outcome.stopped, outcome.limit = "time", limit
        return outcome, False

    def _enter(self, worker: Worker, files: Files, names: Names) -> None:
        setup: dict[str, Any] = {"names": vars(names), "environment": {}, "limits": None}
        folder = self.trusted_in or worker.scratch / "work"
        if not self.trusted_in:
            home = worker.scratch / "home"
            home.mkdir()
            folder.mkdir()
            copy_files(files, folder)
            worker.meter.allow(sum(path.stat().st_size for path in files.values()), len(files))
            places = ("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP", "XDG_CACHE_HOME")
            setup["environment"] = dict.fromkeys(places, str(home))
            setup["environment"]["NBGRADER_EXECUTION"] = "autograde"
            paths = [*self.readable, (str(worker.scratch), confinement.WRITE)]
            setup["limits"] = {
                "memory": isolation.MEMORY,
                "file_size": isolation.FILE_SIZE,
                "paths": paths if self.features.landlock else None,
                "filtered": self.features.filter,
                "forked": self.features.fork,
            }
        try:
            reply = worker.ask({**setup, "folder": str(folder)}, _START_LIMIT, capped=False)
        except ProcessEnded:
            reply = {"failure": "its process ended at once"}
        if "failure" in reply:
            raise GraderFailure(f"the notebook could not be started ({reply['failure']}).")


def _worth_warming(steps: Sequence[Step]) -> list[str]:
    code = "\n".join(step.source for step in steps if not step.given)
    return [name for name in _SLOW_TO_IMPORT if f"import {name}" in code or f"from {name}" in code]


def run_trusted(notebook: NotebookNode, cwd: Path) -> NotebookNode:
    """A copy of the instructor's own notebook, run unconfined in ``cwd`` by a fresh process.

    An error becomes an output of its cell, and the next cell runs.
    """
    result = copy.deepcopy(notebook)
    code = [cell for cell in result.cells if cell.cell_type == "code"]
    local = {path.stem for path in cwd.iterdir()}
    modules = [m for cell in code for m in imported_in(cell.source) if m.split(".")[0] not in local]
    runner = Runner(timeout=_TRUSTED_LIMIT, modules=modules, trusted_in=cwd.resolve())
    outcomes = runner.run([Step(cell.source, "locked") for cell in code], {})
    for count, (cell, outcome) in enumerate(zip(code, outcomes, strict=True), 1):
        cell.outputs = nbformat.from_dict(outcome.as_outputs(count))
        cell.execution_count = count
    return result
