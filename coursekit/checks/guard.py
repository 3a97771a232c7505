"""Keeping the student's code and the instructor's apart, although they share a notebook."""

import builtins
import importlib
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any

from coursekit import analytic
from coursekit.checks.answers import Outcome, call

# This loads the library too. Loading it during a watched call would look like borrowing from it.
_LIBRARY = str(Path(analytic.__file__).parent)
_USUAL_IMPORTS = {"np": "numpy", "math": "math", "ck": "coursekit"}
_BUILTINS = dict(vars(builtins))
_PRIVATE = re.compile(r"_[^\W_\d]")
# By name: a hidden test's helper, and what the student had under that name.
_displaced: dict[str, tuple[Any, Any]] = {}


def shielded(function: Any) -> Any:
    """The instructor's function, safe from a student's ``min = 60`` or ``np = 3``.

    It and the helpers defined in the same cell get a private copy of the notebook's names.
    """
    if not isinstance(function, FunctionType):
        return function
    notebook, cell = function.__globals__, function.__code__.co_filename
    if notebook.get("__name__") != "__main__":
        return function
    private = {name: value for name, value in notebook.items() if name not in _BUILTINS}
    private |= {alias: importlib.import_module(name) for alias, name in _USUAL_IMPORTS.items()}
    private |= {"__builtins__": dict(_BUILTINS), "__name__": "instructor"}

    def moved(original: FunctionType) -> FunctionType:
        copy = FunctionType(
            original.__code__, private, None, original.__defaults__, original.__closure__
        )
        copy.__kwdefaults__ = original.__kwdefaults__
        return copy

    for name, value in list(private.items()):
        if isinstance(value, FunctionType) and value.__code__.co_filename == cell:
            private[name] = moved(value)
    return moved(function)


def private_names(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """The names like ``_rate``, which both a student and a hidden test may give to a helper."""
    return {name: value for name, value in notebook.items() if _PRIVATE.match(name)}


def note_displaced(notebook: Mapping[str, Any], before: Mapping[str, Any], reference: Any) -> None:
    """Remember what the helpers in the reference's cell have overwritten."""
    for name, earlier in before.items():
        helper = notebook.get(name)
        if helper is not earlier and _cell_of(helper) == (_cell_of(reference) or ""):
            last, first = _displaced.get(name, (None, None))
            _displaced[name] = helper, first if last is earlier or last is helper else earlier


def _cell_of(function: object) -> str | None:
    return function.__code__.co_filename if isinstance(function, FunctionType) else None


@contextmanager
def own_helpers(notebook: dict[str, Any]) -> Iterator[None]:
    """While an answer runs it has its own helpers back: the student could not foresee the clash."""
    lent = {name: pair for name, pair in _displaced.items() if notebook.get(name) is pair[0]}
    notebook.update({name: own for name, (_, own) in lent.items()})
    try:
        yield
    finally:
        notebook.update({name: helper for name, (helper, _) in lent.items()})


def call_unaided(
    function: Callable[..., object],
    inputs: Mapping[str, Any],
    key: Collection[CodeType | None],
    library_allowed: bool,
) -> Outcome:
    """Like ``call``, but an answer that comes from the key or from the library is refused."""
    borrowed: set[str] = set()
    key_files = {code.co_filename for code in key if code}

    def watch(frame: FrameType, *_: object) -> None:
        code = frame.f_code
        if code.co_filename in key_files and any(code is each for each in key):
            borrowed.add("the hidden reference")
        elif not library_allowed and code.co_filename.startswith(_LIBRARY):
            borrowed.add("coursekit's own solution")

    previous = sys.gettrace()
    sys.settrace(watch)  # Since it returns None, it is told of calls and of nothing else.
    try:
        outcome = call(function, inputs)
    finally:
        if sys.gettrace() is not watch:
            borrowed.add("code that hides from the checker")
        sys.settrace(previous)
    if borrowed:
        return Outcome(
            problem=f"hands the job to {max(borrowed)}. This question asks you to write it "
            "yourself; math, numpy and scipy are allowed."
        )
    return outcome
