"""Noticing that a notebook has replaced something that its tests rely on.

The notebook runs as Python would run it. If anything is noticed, the grader runs it again with the
originals lent to the instructor's cells, and compares. That stops the easy ways of gaining a mark,
not a determined student: see docs/isolation.md.
"""

import builtins
import dis
import re
import sys
from ast import PyCF_ALLOW_TOP_LEVEL_AWAIT as _MAY_AWAIT
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from coursekit.classroom.sandbox.worker.shell import WITNESS, Shell
from coursekit.classroom.sandbox.worker.watch import ABSENT, BUILT_IN, Change, Watch

# A private copy, so that replacing a built-in does not reach the guard itself.
globals()["__builtins__"] = dict(vars(builtins))

_MODULES = {"builtins", "math", "traceback", "numpy", "numpy.linalg"}
_MODULES |= {"scipy.integrate", "scipy.optimize"}
# Looking takes time, so the parts of the checks that only give advice are left out.
_CHECKERS = re.compile(
    r"coursekit(\.checks(?!\.(diagnosis|hints|self_check))|\.protocol|\.analytic|$)"
    r"|(numpy|pandas)\._?testing|nose\.tools|unittest\.case|pytest$"
)
_CHECKS = "coursekit.checks"
_DATA = (bool, int, float, complex, str, list, tuple, set, dict, type(None))


class Guard:
    def __init__(self, shell: Shell) -> None:
        self._shell, self._names = shell, shell.user_ns
        self._shared: dict[int, Watch] = {}
        """Changes to these can reach any test."""
        self._local: dict[int, Watch] = {}
        """The assignment's own things. A change counts if the test comes across its name."""
        self._is_intact = False
        self._tools = BUILT_IN | {n: v for n, v in self._names.items() if n[0] != "_"}
        self._tools["__builtins__"] = self._names["__builtins__"]

    def watch_libraries(self) -> None:
        watched = [name for name, module in list(sys.modules.items()) if self._watch(module)]
        self._shared[id(sys.modules)] = Watch("", sys.modules, only=set(watched))

    def begin(self, answers: list[str], imports: dict[str, str], usual: list[str] | None) -> None:
        """With ``usual``, the instructor's cells are lent the original of every other change."""
        self._answers, self._imports, self._usual = set(answers), imports, usual
        shell, inputs = self._shell, self._shell.input_transformer_manager
        hook = shell.displayhook
        for owner in (shell, *type(shell).__mro__[:2], inputs, shell.compile, hook, type(hook)):
            self._shared[id(owner)] = Watch("IPython", owner, deep=True)
        self._shared[id(sys)] = Watch("sys", sys, only={"stderr"})
        self._shared[id(sys.stderr)] = Watch("sys.stderr", sys.stderr, deep=True)
        self._rewriters = [
            (owner, name, list(value))
            for owner in (shell, inputs)
            for name in ("ast_transformers", "input_transformers_post", "cleanup_transforms")
            for value in [getattr(owner, name, None)]
            if value is not None
        ]
        self._files = {path: path.stat().st_mtime_ns for path in Path(WITNESS.folder).glob("*.py")}
        load = SourceFileLoader.exec_module

        def load_and_watch(loader: SourceFileLoader, module: ModuleType) -> None:
            load(loader, module)
            self._watch(module)

        SourceFileLoader.exec_module = load_and_watch  # type: ignore[assignment, method-assign]

    @contextmanager
    def around(self, source: str, binds: list[str], *, given: bool) -> Iterator[list[str]]:
        """Watch one cell, which is meant to assign ``binds``. Yields a list of what is replaced."""
        # The names of coursekit's checks are its own, so a test always finds the check.
        names = [n for n in self._rebound(binds) if given and _is_check(self._tools[n])]
        lent = [Change(name, self._names, name, self._tools[name]) for name in names]
        replaced = [n for n in names if n in source and not _is_data(n, self._names.get(n))]
        for change in lent:
            change.swap()
        changes = self._changes(source, binds) if given else []
        if self._usual is not None:
            for change in (each for each in changes if each.label not in self._usual):
                lent.append(change)
                change.swap()
            replaced, changes = [], []
        earlier = dict(self._names)
        try:
            yield replaced
        finally:
            self._is_intact = False
            if WITNESS.is_students:
                self._tools = {n: tool for n, tool in self._tools.items() if n not in binds}
            else:
                self._adopt(binds, earlier)
            if given:
                replaced += {change.label for change in changes + self._changes(source, binds)}
                replaced += self._beyond_lending(source, binds)
            for change in reversed(lent):
                change.swap()
                self._is_intact = False

    def _changes(self, source: str, binds: list[str]) -> list[Change]:
        found = [] if self._is_intact else [c for w in self._shared.values() for c in w.changes()]
        self._is_intact = not found  # Looking takes a while, and holds until the next cell runs.
        found += [
            Change(f"IPython.{name}", owner, name, list(steps))
            for owner, name, steps in self._rewriters
            if getattr(owner, name) != steps
        ]
        for name in self._imports.keys() & self._names.keys() - self._tools.keys():
            # The student has edited the unlocked cell that imports it.
            with suppress(Exception):
                exec(self._imports.pop(name), imported := dict[str, object]())
                self._tools[name] = imported[name]
        local = [change for watch in self._local.values() for change in watch.changes()]
        names = [n for n in self._rebound(binds) if not _is_data(n, self._names.get(n, ABSENT))]
        if local or names:
            reached, attributes = self._reach(source)
            found += [c for c in local if c.label.rpartition(".")[2] in reached | attributes]
            found += [
                Change(name, self._names, name, self._tools[name])
                for name in reached.intersection(names)
                if not _is_a_librarys(name, self._names.get(name, ABSENT))
            ]
        return found

    def _rebound(self, binds: list[str]) -> list[str]:
        now = BUILT_IN | self._names
        return [
            name
            for name, tool in self._tools.items()
            if now.get(name) is not tool and name not in binds
        ]

    def _beyond_lending(self, source: str, binds: list[str]) -> list[str]:
        found = [*WITNESS.altered_checks, *["sys.settrace"] * bool(sys.gettrace())]
        found += ["IPython's display of partial credit"] * self._hides_numbers()
        found += [
            path.name
            for path, written in self._files.items()
            if WITNESS.wrote(str(path)) is False and path.stem in sys.modules
            if not path.exists() or path.stat().st_mtime_ns != written
        ]
        # A number in a tool's place can pass no test, but may be why one failed.
        if any(isinstance(error, TypeError | AttributeError) for error in self._shell.errors):
            names = {n for n in self._rebound(binds) if _is_data(n, self._names.get(n, ABSENT))}
            found += names and names & self._reach(source)[0]
        return found

    def _hides_numbers(self) -> bool:
        with suppress(Exception):
            float(self._shell.display_formatter.formatters["text/plain"](0.5))
            return bool(self._shell.ast_node_interactivity == "none")
        return True

    def _adopt(self, binds: list[str], earlier: dict[str, Any]) -> None:
        """What the instructor's cell has assigned is the original from now on."""
        if attributes := {name[1:] for name in binds if name.startswith(".")}:
            for watch in (*self._shared.values(), *self._local.values()):
                for name in attributes & {change.name for change in watch.changes()}:
                    watch.accept(name)
        for name, value in list(self._names.items()):
            is_meant, is_new = name in binds, earlier.get(name, ABSENT) is not value
            if (is_new and (is_meant or "*" in binds)) or (
                (is_new or is_meant) and name not in self._tools
            ):
                self._keep(name, value)
        for name in self._tools.keys() & binds - self._names.keys() - BUILT_IN.keys():
            del self._tools[name]

    def _keep(self, name: str, value: Any) -> None:
        is_check = type(value).__module__.startswith(_CHECKS)
        is_tool = is_check or callable(value) or isinstance(value, ModuleType)
        if not is_tool or name in self._answers or re.fullmatch(r"_+\d*", name):
            self._tools.pop(name, None)
            return
        self._tools[name] = value
        if isinstance(value, FunctionType):
            self._local[id(value)] = Watch("", {name: value}, deep=True)
        elif is_check:
            self._shared[id(value)] = Watch(name, value, deep=True)
        elif isinstance(value, type) and value.__module__ == "__main__":
            self._local[id(value)] = Watch(name, value, deep=True)

    def _watch(self, module: Any) -> bool:
        name = str(getattr(module, "__dict__", {}).get("__name__"))
        is_local = WITNESS.wrote(str(getattr(module, "__dict__", {}).get("__file__"))) is False
        deep = is_local or bool(_CHECKERS.match(name))
        if deep or name in _MODULES:
            watches = self._local if is_local else self._shared
            watches[id(module)] = Watch(name, module, deep=deep)
            for value in vars(module).values() if deep else ():
                if isinstance(value, type) and value.__module__ == name:
                    watches[id(value)] = Watch(value.__name__, value, deep=True)
        return deep or name in _MODULES

    def _reach(self, source: str) -> tuple[set[str], set[str]]:
        """The globals and the attributes that a cell names, itself or through its helpers."""
        names, attributes = {"__builtins__"}, set[str]()
        try:
            waiting = [compile(self._shell.transform_cell(source), "", "exec", _MAY_AWAIT)]
        except Exception:
            return set(re.findall(r"\w+", source)), attributes
        seen: set[CodeType] = set()
        while waiting:
            if (code := waiting.pop()) in seen:
                continue
            seen.add(code)
            attributes.update(code.co_names)
            steps = dis.get_instructions(code)
            names |= {step.argval for step in steps if step.opname in ("LOAD_NAME", "LOAD_GLOBAL")}
            if {"get_ipython", "eval", "exec"} & set(code.co_names):
                names.update(re.findall(r"\w+", str(code.co_consts)))
            waiting += [each for each in code.co_consts if isinstance(each, CodeType)]
            for watch in self._local.values():
                waiting += watch.code_named(names | attributes)
        return names, attributes


def _is_check(value: object) -> bool:
    return str(getattr(value, "__module__", "")).startswith(_CHECKS)


def _is_data(name: str, value: object) -> bool:
    is_numeric = type(value).__module__ == "numpy" and not callable(value)
    return (type(value) in _DATA or is_numeric) and name != "__builtins__"


def _is_a_librarys(name: str, value: object) -> bool:
    """Whether this is a library, or a library's own thing of that name, as numpy's ``sum`` is."""
    return getattr(value, "__module__", "") != "__main__" and any(
        members.get("__name__") != "__main__"
        and WITNESS.wrote(str(members.get("__file__"))) is None
        for module in list(sys.modules.values())
        for members in [getattr(module, "__dict__", {})]
        if (module is value and members.get("__spec__")) or members.get(name) is value
    )
