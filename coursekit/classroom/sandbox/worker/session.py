"""Running one notebook's cells as the grader sends them, in the way that ipykernel does."""

import asyncio
import builtins
import getpass
import importlib
import json
import linecache
import os
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from typing import Any

from IPython.core.error import StdinNotImplementedError

from coursekit.classroom.sandbox.worker import confinement
from coursekit.classroom.sandbox.worker.guard import Guard
from coursekit.classroom.sandbox.worker.outputs import Stream
from coursekit.classroom.sandbox.worker.shell import (
    BLANK_LINES,
    OUTPUTS,
    WITNESS,
    new_shell,
    no_keyboard,
)
from coursekit.classroom.sandbox.worker.witness import GIVEN_CELL
from coursekit.protocol import STUDENT_CELL

# A private copy, so that replacing a built-in does not reach the code that reports on the tests.
globals()["__builtins__"] = dict(vars(builtins))

_LONGEST_MESSAGE = 4000
_PAUSE_BETWEEN_CELLS = 0.005


class Session:
    def __init__(self) -> None:
        builtins.input = getpass.getpass = no_keyboard
        self._shell = new_shell()
        self._shell.spares_the_rest = self._is_excused
        self._cell: asyncio.Task[Any] | None = None
        self.guard = Guard(self._shell)

    def rehearse(self, source: str) -> None:
        """Run code for the caches that it fills, and forget its names."""
        names = dict(self._shell.user_ns)
        self._shell.run_cell(source, silent=True)
        self._shell.display_formatter.format(0.5)
        self._shell.user_ns.clear()
        self._shell.user_ns.update(names)
        OUTPUTS.take()

    def serve(self, requests: int, replies: int) -> None:
        """Answer one line of JSON with another: first the set-up, then each cell."""
        pid, dumps, write = os.getpid(), json.dumps, os.write
        with open(requests, "rb", closefd=False) as lines:
            for number, line in enumerate(lines):
                request = json.loads(line)
                reply = self._run(request) if number else self._enter(request)
                if os.getpid() != pid:  # The cell forked, and this is the copy.
                    os._exit(0)
                data = memoryview(dumps({**reply, "token": request["token"]}).encode() + b"\n")
                while data:
                    data = data[write(replies, data) :]

    def _enter(self, setup: dict[str, Any]) -> dict[str, Any]:
        folder, limits, self._names = setup["folder"], setup["limits"], setup["names"]
        try:
            os.chdir(folder)
            os.environ.update(setup["environment"])
            tempfile.tempdir = None
            self._shell.move_to(folder, setup["home"])
            if limits:
                confinement.confine(**limits)
            self._streams = [Stream(name, OUTPUTS, WITNESS) for name in ("stdout", "stderr")]
        except Exception as error:
            return {"failure": f"{type(error).__name__}: {error}"}
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__ = self._streams  # type: ignore[misc, assignment]
        # As in a kernel, the working folder comes after the standard library.
        later = (n for n, path in enumerate(sys.path) if path.endswith("-packages"))
        sys.path.insert(next(later, len(sys.path)), "")
        importlib.invalidate_caches()
        if generator := sys.modules.get("numpy.random"):
            generator.seed()  # Or every fork would draw the same numbers.
        WITNESS.folder, WITNESS.own_files = folder + os.sep, set(setup["own_files"])
        if limits:
            WITNESS.listen(setup["scratch"] if limits["paths"] or limits["filtered"] else "")
        self.guard.begin(self._names["answers"], self._names["imports"], setup["usual"])
        self._loop = asyncio.Runner()
        return {}

    def _run(self, request: dict[str, Any]) -> dict[str, Any]:
        source, shell, self._given = request["source"], self._shell, request["given"]
        WITNESS.begin(is_students=request["is_students"])
        shell.errors = []
        signal.signal(signal.SIGINT, self._interrupt)
        with self.guard.around(source, request["binds"], given=self._given) as replaced:
            try:
                self._loop.run(self._execute(source))
            except BaseException as error:
                shell.errors.append(error)
            self._cell = None
            builtins.input = getpass.getpass = no_keyboard
        if request["shown"] not in (None, source):
            shell.rewrite_history(source, request["shown"])
        if not confinement.has_memory_left():
            return {"exhausted": "memory"}
        for stream in self._streams:
            stream.collect()
        outputs, failure = OUTPUTS.take(), next(iter(shell.errors), None)
        return {
            "outputs": outputs,
            "error": None if failure is None else _describe(failure),
            "replaced": replaced,
            "refused": WITNESS.refusal(failure, "".join(o.get("text", "") for o in outputs)),
        }

    async def _execute(self, source: str) -> None:
        shell, self._cell = self._shell, asyncio.current_task()
        if (code := self._awaiting(source)) is None:
            result = shell.run_cell(source, store_history=True)
        else:
            result = await shell.run_cell_async(source, store_history=True, transformed_cell=code)
            shell.events.trigger("post_execute")
            shell.events.trigger("post_run_cell", result)
        shell.errors += [
            e for e in (result.error_before_exec, result.error_in_exec) if e is not None
        ]
        if len(asyncio.all_tasks()) > 1:
            await asyncio.sleep(_PAUSE_BETWEEN_CELLS)

    def _awaiting(self, source: str) -> str | None:
        """The cell as Python, if it awaits something outside a function."""
        if "await" in source or "async" in source:  # Compiling every cell once more is slow.
            with suppress(Exception):
                code = self._shell.transform_cell(source)
                return code if self._shell.should_run_async(source, transformed_cell=code) else None
        return None

    def _is_excused(self, error: BaseException) -> bool:
        """Whether it is for want of a keyboard, or of a check that is made further down."""
        is_early = isinstance(error, NameError) and error.name in self._names["checks"]
        return not self._given and (is_early or isinstance(error, StdinNotImplementedError))

    def _interrupt(self, *_: object) -> None:
        if self._cell and asyncio.current_task(self._cell.get_loop()):
            raise KeyboardInterrupt
        if self._cell:
            self._cell.get_loop().call_soon_threadsafe(self._cell.cancel)


def _describe(error: BaseException) -> dict[str, Any]:
    """An error as plain data, with the line of the cell and the student's line that led to it."""
    frames = [
        (frame.f_code.co_filename, number or 0)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename in BLANK_LINES
    ]
    message = ""
    with suppress(Exception):
        message = str(error)[:_LONGEST_MESSAGE]
    if isinstance(error, SyntaxError) and error.filename in BLANK_LINES:
        message, frames = error.msg, [(error.filename, error.lineno or 1)]
    places = [
        (name, n + BLANK_LINES[name], linecache.getline(name, n).strip()[:200])
        for name, n in frames[-20:]
    ]
    own = places[-1] if places and places[-1][0].startswith(STUDENT_CELL) else None
    return {
        "name": type(error).__name__,
        "message": message,
        "traceback": [f"{name}, line {n}: {text}" for name, n, text in places],
        "given_lines": [text for name, _, text in places if name.startswith(GIVEN_CELL)],
        "student_line": f"line {own[1]}: {own[2]}" if own else "",
    }
