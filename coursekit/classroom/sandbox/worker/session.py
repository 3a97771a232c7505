"""Running one notebook's cells as the grader sends them.

A cell runs statement by statement under this module's control, not through the shell's hooks, so
a pass means that its last statement was reached, whatever became of tracebacks and stderr.
"""

import ast
import asyncio
import builtins
import getpass
import importlib
import inspect
import json
import linecache
import numbers
import os
import random
import signal
import sys
import tempfile
import traceback
from typing import Any

import numpy as np
from IPython.core.error import StdinNotImplementedError, UsageError
from IPython.core.inputtransformer2 import TransformerManager

from coursekit.classroom.sandbox.worker import confinement
from coursekit.classroom.sandbox.worker.guard import Code, Guard
from coursekit.classroom.sandbox.worker.names import GIVEN, Names
from coursekit.classroom.sandbox.worker.shell import Outputs, Stream, new_shell, no_keyboard

# A private copy, so that replacing a built-in does not reach the code that runs the tests.
globals()["__builtins__"] = dict(vars(builtins))

_STUDENT, _GIVEN = "<your cell", "<given cell"
_IMPORTS = (ast.Import, ast.ImportFrom)
_KEPT = {"imports": _IMPORTS, "definitions": (*_IMPORTS, ast.FunctionDef, ast.ClassDef)}
_LONGEST_MESSAGE = 4000


class Session:
    def __init__(self) -> None:
        self._outputs = Outputs()
        self._shell = new_shell(self._outputs)
        self._streams = Stream("stdout", self._outputs), Stream("stderr", self._outputs)
        self._transformer = TransformerManager()
        self._count = 0
        self._running = False
        builtins.input = getpass.getpass = no_keyboard
        self.guard = Guard(self._shell)

    def rehearse(self, source: str) -> None:
        """Run code for the caches that it fills, and forget its names."""
        exec(source, {})
        self._shell.events.trigger("post_execute")
        self._outputs.take()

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
        try:
            os.chdir(setup["folder"])
            os.environ.update(setup["environment"])
            tempfile.tempdir = None
            # As in a kernel, files beside the notebook come after the standard library.
            later = (n for n, path in enumerate(sys.path) if path.endswith("-packages"))
            if setup["limits"]:
                confinement.confine(**setup["limits"])
            sys.path.insert(next(later, len(sys.path)), setup["folder"])
        except Exception as error:
            return {"failure": f"{type(error).__name__}: {error}"}
        importlib.invalidate_caches()
        if setup["limits"]:
            self.guard.begin(setup["folder"], Names(**setup["names"]))
        # The same submission always gets the same mark.
        random.seed(0)
        np.random.seed(0)
        return {}

    def _interrupt(self, *_: object) -> None:
        if self._running:
            raise KeyboardInterrupt

    def _run(self, request: dict[str, Any]) -> dict[str, Any]:
        self._count += 1
        sys.stdout, sys.stderr = self._streams
        signal.signal(signal.SIGINT, self._interrupt)
        given = request["kind"] in GIVEN
        filename = f"{_GIVEN if given else _STUDENT} {self._count}>"
        failure: BaseException | None = None
        value = None
        try:
            self._running = True
            try:
                statements = self._parse(request["source"], filename)
                if request["only"]:
                    statements = [s for s in statements if isinstance(s, _KEPT[request["only"]])]
                self._shell.events.trigger("pre_execute")
                code = Code(request["source"], statements, request["kind"])
                with self.guard.around(code) as scope:
                    result = _execute(statements, filename, scope, forgiving=not given)
                if result is not None and not request["source"].rstrip().endswith(";"):
                    value = self._show(result)
            finally:
                self._shell.events.trigger("post_execute")
                self._running = False
        except BaseException as error:
            self._running = False
            failure = error
        if not confinement.has_memory_left():
            return {"exhausted": "memory"}
        described = _describe(failure, filename) if failure is not None else None
        flags = self.guard.take_flags()
        return {"outputs": self._outputs.take(), "error": described, "value": value, "flags": flags}

    def _parse(self, source: str, filename: str) -> list[ast.stmt]:
        # Blank first lines would be dropped, and the line numbers after them would be wrong.
        blank = source[: len(source) - len(source.lstrip())].count("\n")
        try:
            code, tree = source, ast.parse(source, filename)
        except SyntaxError:
            code = "\n" * blank + self._transformer.transform_cell(source)
            tree = ast.parse(code, filename)
        linecache.cache[filename] = (len(code), None, code.splitlines(keepends=True), filename)
        return tree.body

    def _show(self, result: object) -> str | None:
        """Display a cell's result. Return it if it is a number, which a test may mean as a mark."""
        self._shell.user_ns["_"] = result
        assert self._shell.display_formatter is not None
        data, metadata = self._shell.display_formatter.format(result)
        if data:
            self._outputs.show("execute_result", data, metadata)
        if isinstance(result, np.ndarray) and not result.ndim:
            result = result[()]
        try:
            if isinstance(result, numbers.Real) and not isinstance(result, bool):
                return repr(float(result))
            return repr(float(data.get("text/plain", "")))
        except (ValueError, OverflowError):
            return None


def _execute(
    statements: list[ast.stmt], filename: str, scope: dict[str, Any], *, forgiving: bool
) -> object:
    """Run the statements, and return the value of the last if it is an expression."""
    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    codes = [
        compile(ast.Expression(each.value), filename, "eval", flags)
        if each is statements[-1] and isinstance(each, ast.Expr)
        else compile(ast.Module([each], []), filename, "exec", flags)
        for each in statements
    ]
    result = None
    excused: Exception | None = None
    for code in codes:
        try:
            result = eval(code, scope)
            if code.co_flags & inspect.CO_COROUTINE:
                result = asyncio.run(result)
        except Exception as error:
            # What fails only for want of a keyboard or a screen spares the rest of its cell.
            lacking = isinstance(error, StdinNotImplementedError | UsageError)
            if not (forgiving and (excused or lacking)):
                raise
            excused = excused or error
    if excused:
        raise excused
    return result


def _describe(error: BaseException, filename: str) -> dict[str, Any]:
    """An error as plain data, with the line of the cell and the student's line that led to it."""
    frames = [
        (frame.f_code.co_filename, number or 0)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename.startswith((_STUDENT, _GIVEN))
    ]
    try:
        message = str(error)[:_LONGEST_MESSAGE]
    except Exception:
        message = ""
    places = [(name, n, linecache.getline(name, n).strip()[:200]) for name, n in frames[-20:]]
    if isinstance(error, SyntaxError) and error.filename == filename:
        message = error.msg
        places = [(filename, error.lineno or 1, (error.text or "").strip()[:200])]
    own = places[-1] if places and places[-1][0].startswith(_STUDENT) else None
    return {
        "name": type(error).__name__,
        "message": message,
        "traceback": [f"{name}, line {n}: {text}" for name, n, text in places],
        "given_lines": [text for name, _, text in places if name.startswith(_GIVEN)],
        "student_line": f"line {own[1]}: {own[2]}" if own else "",
    }
