"""The code behind a student's answer, in a form that can be run again."""

import ast
import linecache
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

from coursekit.checks.answers import Answer
from coursekit.checks.key import ORDINARY, Key
from coursekit.checks.numbers import Numbers, as_issued
from coursekit.protocol import STUDENT_CELL

_GIVEN = re.compile(r"\.(self_check|grade)\(|\b(personal|Question|Value)\(")
_CONSTANTS = {273.15, 8.314}
_ONLY_SHOWS = re.compile(r"(print|display|get_ipython)\(|(plt|ax|axes|fig)\b|\w+\.practice\(")


@dataclass
class Work:
    """For a function, the definitions in its cell. For a value, the cells that lead up to it."""

    key: Key
    cells: list[tuple[ast.Module, list[str]]]
    """Each one's statements, and its lines of text."""

    @classmethod
    def behind(cls, key: Key) -> "Work | None":
        cells = []
        for source in _cells_before(key) if key.is_value else _cell_of(key):
            with suppress(SyntaxError, ValueError, RecursionError), _no_warnings():
                tree, lines = ast.parse(source), source.split("\n")
                if key.is_value:
                    tree.body = [each for each in tree.body if not _only_shows(each, lines)]
                else:
                    tree.body = list(filter(_is_definition, tree.body))
                cells.append((tree, lines))
        work = cls(key, cells)
        return work if work.binds(key.name) else None

    @property
    def text(self) -> str:
        return "\n".join(line for _, lines in self.cells for line in lines)

    @property
    def has_loop(self) -> bool:
        return bool(re.search(r"(?m)^\s*(for|while)\b", self.text))

    def binds(self, name: str) -> bool:
        return any(
            node.name == name
            if isinstance(node, ast.FunctionDef)
            else isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store)
            for tree, _ in self.cells
            for node in ast.walk(tree)
        )

    def is_general(self) -> bool:
        """Whether a value's cells look able to work on any numbers, and hold none of their own."""
        notebook, nodes = self.key.notebook, [n for tree, _ in self.cells for n in ast.walk(tree)]
        (own,) = self.key.inputs(ORDINARY, hidden=True)
        typed = {n.value for n in nodes if isinstance(n, ast.Constant)} - _CONSTANTS
        is_worked_out = any(type(x) is float and float(f"{x:.2g}") != x for x in typed)
        is_worked_out |= any(x in typed for x in own.values() if type(x) in (int, float))
        read = globals_read(notebook, self.compiled())
        return not (is_worked_out or "input(" in self.text) and all(
            self.binds(name) or callable(held) or isinstance(held, ModuleType | Numbers)
            for name in read
            for held in [notebook[name]]
        )

    def compiled(self) -> list[CodeType]:
        with _no_warnings():
            return [compile(tree, f"{STUDENT_CELL}, run again>", "exec") for tree, _ in self.cells]

    def answer(self) -> Answer:
        """What the statements now make. A value becomes a function of the personal numbers."""
        key, codes = self.key, self.compiled()
        if not key.is_value:
            names = dict(key.notebook)
            exec(codes[0], names)
            return names[key.name]  # type: ignore[no-any-return]
        (own,) = key.inputs(ORDINARY, hidden=True)
        holders = [
            name
            for name, held in key.notebook.items()
            if isinstance(held, Numbers) and as_issued(held) is key.numbers
        ]

        def value(*values: Any) -> object:
            numbers = key.numbers and key.numbers._holding(dict(zip(own, values, strict=True)))
            names = dict.fromkeys(holders, numbers) | {key.name: None}
            with lent(key.notebook, names), _no_new_figures():
                for code in codes:
                    with suppress(Exception):  # As in a notebook, the next cell runs regardless.
                        exec(code, key.notebook)
                return key.notebook.get(key.name)

        return value


@contextmanager
def lent(notebook: dict[str, Any], names: Mapping[str, Any]) -> Iterator[None]:
    """The notebook with these names. Afterwards every name in it is as it was."""
    before = dict(notebook)
    try:
        notebook.update(names)
        yield
    finally:
        for name in notebook.keys() - before.keys():
            del notebook[name]
        notebook.update(before)


def globals_read(notebook: Mapping[str, Any], codes: list[CodeType]) -> list[str]:
    """The notebook's names that this code mentions, itself or through the functions it names."""
    found: dict[str, None] = {}
    waiting = list(codes)
    while waiting:
        code = waiting.pop()
        waiting += [each for each in code.co_consts if isinstance(each, CodeType)]
        for name in code.co_names:
            if name in notebook and name not in found:
                found[name] = None
                waiting += own_code(notebook, notebook[name])
    return list(found)


def own_code(notebook: Mapping[str, Any], thing: object) -> list[CodeType]:
    is_own = isinstance(thing, FunctionType) and thing.__globals__ is notebook
    return [thing.__code__] if is_own else []  # type: ignore[attr-defined]


@contextmanager
def _no_new_figures() -> Iterator[None]:
    """Or the notebook would show them under the check."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    before = pyplot.get_fignums() if pyplot else []
    try:
        yield
    finally:
        for number in {*pyplot.get_fignums()} - {*before} if pyplot else ():
            pyplot.close(number)  # type: ignore[union-attr]


def _no_warnings() -> AbstractContextManager[object]:
    """nbgrader takes a warning in a test cell for a failure."""
    return warnings.catch_warnings(action="ignore")


def _cell_of(key: Key) -> list[str]:
    codes = own_code(key.notebook, key.notebook.get(key.name))
    return ["".join(linecache.getlines(code.co_filename)) for code in codes]


def _cells_before(key: Key) -> list[str]:
    """From IPython's history: the last cell that sets the value, back to a check or the numbers."""
    history = key.notebook.get("In")
    cells: list[str] = []
    for source in map(str, reversed(history) if isinstance(history, list) else ()):
        if _GIVEN.search(source):
            if cells:
                break
        elif cells or re.search(rf"\b{re.escape(key.name)}\b[^\n(=]*=(?!=)", source):
            cells.insert(0, source)
    return cells


def _only_shows(statement: ast.stmt, lines: list[str]) -> bool:
    start = lines[statement.lineno - 1][statement.col_offset :]
    return isinstance(statement, ast.Expr) and bool(_ONLY_SHOWS.match(start))


def _is_definition(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign):
        return isinstance(statement.value, ast.Lambda | ast.Constant)
    return isinstance(statement, ast.FunctionDef)
