"""Keeping the tests' tools as the instructor left them.

A student may rebind ``np`` or ``max`` by accident, or replace a checker on purpose. Either way the
tests get the originals, but only what looks like a substitute is flagged. This stops the easy ways,
not a determined student: see docs/isolation.md.
"""

import ast
import builtins
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy.testing  # noqa: F401  (watched from the start, though numpy loads it on demand)

from coursekit.checks import Numbers
from coursekit.classroom.sandbox.worker.names import GIVEN, Kind, Names, bound_names
from coursekit.classroom.sandbox.worker.namespace import (
    ABSENT,
    BUILT_IN,
    InertCheck,
    Namespace,
    is_checker,
)
from coursekit.classroom.sandbox.worker.snapshot import Snapshot

# A private copy, so that replacing a built-in does not reach the guard itself.
globals()["__builtins__"] = dict(vars(builtins))

_MODULES = {"builtins", "math", "numpy", "numpy.linalg", "scipy.integrate", "scipy.optimize"}
_CHECKERS = ("coursekit", "numpy.testing", "pandas.testing", "nose.tools", "unittest.case")
_HOOKS = ("showtraceback", "_showtraceback", "showsyntaxerror", "run_code", "custom_exceptions")


class Tampered(AssertionError):
    """An answer changed the test's tools while the test ran."""


class Code:
    """One cell. Walking its tree is slow and seldom needed, so it is put off."""

    def __init__(self, source: str, statements: list[ast.stmt], kind: Kind) -> None:
        self.source, self.statements, self.kind = source, statements, kind

    @cached_property
    def _nodes(self) -> list[ast.AST]:
        return list(ast.walk(ast.Module(self.statements, [])))

    @cached_property
    def bound(self) -> set[str]:
        return bound_names(self.statements)

    @cached_property
    def names(self) -> set[str]:
        return {node.id for node in self._nodes if isinstance(node, ast.Name)}

    def attributes_of(self, name: str) -> set[str]:
        attributes = (node for node in self._nodes if isinstance(node, ast.Attribute))
        return {node.attr for node in attributes if getattr(node.value, "id", None) == name}

    def sets_attribute(self, name: str) -> bool:
        attributes = (node for node in self._nodes if isinstance(node, ast.Attribute))
        return any(node.attr == name and not isinstance(node.ctx, ast.Load) for node in attributes)

    def needs_real_globals(self) -> bool:
        """Whether it has a cell magic, a ``global`` or a ``:=``, which go round a `Namespace`."""
        if self.source.lstrip().startswith("%%"):
            return True
        likely = "global" in self.source or ":=" in self.source
        return likely and any(isinstance(n, ast.Global | ast.NamedExpr) for n in self._nodes)


class Guard:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._shared: dict[str, Any] = shell.user_ns
        self._snapshots: dict[int, Snapshot] = {}
        self._modules: dict[str, ModuleType] = {}
        self._flags: list[str] = []
        self._written: list[Code] = []
        self._active = False

    def begin(self, folder: str, names: Names) -> None:
        """Start guarding a student's notebook."""
        self._folder, self._imports, self._active = folder, dict(names.imports), True
        self._given = Namespace(self._shared, names.answers, [*names.hidden, *names.checks])
        self._hooks = self._error_hooks()
        for name in names.checks:
            self._shared[name] = InertCheck(partial(self._flag_attribute, name))

    def watch_libraries(self) -> None:
        self._snapshots.clear()
        for name, module in list(sys.modules.items()):
            if name in _MODULES or name == "pytest" or name.startswith(_CHECKERS):
                self._watch_module(name, module, deep=name not in _MODULES)

    def take_flags(self) -> list[str]:
        flags, self._flags = self._flags, []
        return flags

    @contextmanager
    def around(self, code: Code) -> Iterator[dict[str, Any]]:
        """Guard one cell, and yield the globals to run it in."""
        given, verbatim = code.kind in GIVEN, code.kind == "verbatim"
        if not self._active:
            yield self._shared
            return
        if not given:
            self._written.append(code)
        self._mend_modules(code)
        with ExitStack() as stack:
            scope = self._scope_for(code, stack) if given else self._shared
            before = dict(scope)
            try:
                yield scope
            finally:
                changed = self._restore_libraries(code if given else None)
                if verbatim or (given and scope is self._shared):
                    new = {n for n, value in scope.items() if before.get(n, ABSENT) is not value}
                    for name in (new if "*" in code.bound else code.bound) & scope.keys():
                        self._given.keep(name, scope[name])
                if given or verbatim:
                    self._watch_tools()
                self._flag_replaced(changed)
                if (hooks := self._error_hooks()) != self._hooks:
                    self._hooks = hooks
                    if not given:
                        self._flags.append("The notebook silences errors. That changed no mark.")
        if changed and given:
            raise Tampered(f"{changed[0]} was replaced while the test ran.")

    def _scope_for(self, code: Code, stack: ExitStack) -> dict[str, Any]:
        sys.settrace(None)
        sys.setprofile(None)
        kept = self._given.kept
        # The student may have edited or deleted the unlocked cell that imports a test's tools.
        for name in [n for n in self._imports if n not in kept and n in code.source]:
            if name in code.names - code.bound:
                with suppress(Exception):
                    exec(self._imports.pop(name), found := dict[str, object]())
                    self._given.keep(name, found[name])
        if code.kind == "test":
            tools = {n: BUILT_IN[n] for n in self._shared.keys() & BUILT_IN.keys()} | kept
            self._flag_replaced([n for n in tools if self._is_substituted(n, tools[n], code)])
        if code.needs_real_globals():
            needed = set(re.findall(r"\w+", code.source))
            return stack.enter_context(self._given.lent(needed, code.bound))
        self._given.refresh()
        return self._given

    def _is_substituted(self, name: str, tool: object, code: Code) -> bool:
        """Whether the student's thing of this name could pass for the tool that the cell uses."""
        theirs = self._shared.get(name, tool)
        if theirs is tool or isinstance(theirs, InertCheck) or name in self._given.answers:
            return False
        if isinstance(tool, Numbers):
            return isinstance(theirs, Numbers) and theirs not in (tool, tool.practice)
        if name.startswith("_") or name not in code.source or name not in code.names - code.bound:
            return False
        if self._is_library_twin(name, theirs):
            return False
        if callable(tool):
            return callable(theirs)
        used = code.attributes_of(name)
        return bool(used) and all(hasattr(theirs, attribute) for attribute in used)

    def _is_library_twin(self, name: str, value: object) -> bool:
        """Whether this is a library's own thing of that name, as numpy's ``exp`` is to math's."""
        if isinstance(value, ModuleType):
            return sys.modules.get(value.__name__) is value and not self._is_local(value)
        return is_checker(value) or any(
            home.__name__ != "__main__" and not self._is_local(home)
            for home in (_home(value), sys.modules["numpy"])
            if home and vars(home).get(name) is value
        )

    def _mend_modules(self, code: Code) -> None:
        """After ``np = 3``, give ``np`` back to the later answers that use ``np.exp``."""
        for name, module in self._given.kept.items():
            theirs = self._shared.get(name, module)
            if theirs is module or not isinstance(module, ModuleType) or name in code.bound:
                continue
            used = {each for cell in self._written for each in cell.attributes_of(name)}
            if any(hasattr(module, each) and not hasattr(theirs, each) for each in used):
                self._shared[name] = module

    def _error_hooks(self) -> list[object]:
        return [getattr(self._shell, name, None) for name in _HOOKS] + [sys.excepthook]

    def _flag_replaced(self, names: list[str]) -> None:
        self._flags += [f"The notebook replaces {n}. The tests used the original." for n in names]

    def _flag_attribute(self, owner: str, name: str) -> None:
        self._flag_replaced([f"{owner}.{name}"])

    def _watch_module(self, name: str, module: ModuleType, *, deep: bool) -> None:
        self._modules[name] = module
        self._snapshots[id(module)] = Snapshot(name, module, deep=deep)
        for value in vars(module).values() if deep else ():
            if isinstance(value, type) and value.__module__ == name:
                self._snapshots[id(value)] = Snapshot(value.__name__, value, deep=True)

    def _watch_tools(self) -> None:
        """Watch the assignment's own modules, and what else of it the student can reach."""
        kept = self._given.kept
        functions = {name: value for name, value in kept.items() if isinstance(value, FunctionType)}
        self._snapshots[id(kept)] = Snapshot("", SimpleNamespace(**functions), deep=True)
        for name, value in kept.items():
            home = value if isinstance(value, ModuleType) else _home(value)
            if is_checker(value) and self._shared.get(name) is value:
                self._snapshots[id(value)] = Snapshot(name, value, deep=True)
                if is_checker(key := vars(value).get("_key")):
                    self._snapshots[id(key)] = Snapshot(f"{name}._key", key, deep=True)
            elif home and id(home) not in self._snapshots and self._is_local(home):
                self._watch_module(home.__name__, home, deep=True)

    def _restore_libraries(self, given: Code | None) -> list[str]:
        is_allowed = given.sets_attribute if given else lambda name: False
        undone = [name for each in self._snapshots.values() for name in each.restore(is_allowed)]
        for name, module in self._modules.items():
            if sys.modules.get(name) is not module:
                sys.modules[name] = module
                undone.append(name)
        return undone

    def _is_local(self, module: ModuleType) -> bool:
        return str(vars(module).get("__file__")).startswith(self._folder)


def _home(value: object) -> ModuleType | None:
    return sys.modules.get(str(getattr(value, "__module__", "")))
