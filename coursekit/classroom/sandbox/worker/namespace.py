"""The notebook's names as the instructor's cells see them.

Tests and answers share their data, as in a kernel. They do not share their tools: a student's
``max = 60`` or ``def _rate`` neither reaches a test nor is overwritten by one.
"""

import builtins
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from types import ModuleType
from typing import Any

import numpy as np

from coursekit.checks import Numbers

BUILT_IN = {name: value for name, value in vars(builtins).items() if not name.startswith("_")}
ABSENT = object()
# `from numpy import *` is nobody's trick, and a test may count on it.
_NUMPY = {name: value for name, value in vars(np).items() if name in BUILT_IN}


def is_checker(value: object) -> bool:
    return type(value).__module__.startswith("coursekit.checks")


class Namespace(dict[str, Any]):
    """Globals for the instructor's cells. Names are read from and written to ``shared``, except:

    - a function, class, module or checker stays as the instructor bound it;
    - a built-in stays the built-in;
    - a ``private`` name never reaches ``shared``.

    The ``answers`` are always the student's.
    """

    def __init__(
        self, shared: dict[str, Any], answers: Iterable[str], private: Iterable[str]
    ) -> None:
        self.shared, self.answers, self.private = shared, set(answers), set(private)
        self.kept: dict[str, Any] = {}
        self._unshared = (BUILT_IN.keys() | self.private) - self.answers

    def __getitem__(self, name: str) -> Any:
        if name in self.kept:
            return self.kept[name]
        value = self.shared[name]
        if name in self._unshared and value is not _NUMPY.get(name, ABSENT):
            raise KeyError(name)
        return value

    def get(self, name: str, default: Any = None, /) -> Any:
        try:
            return self[name]
        except KeyError:
            return default

    def __setitem__(self, name: str, value: Any) -> None:
        super().__setitem__(name, value)
        if name not in self.private:
            self.shared[name] = value
        self.keep(name, value)

    def __delitem__(self, name: str) -> None:
        super().pop(name, None)
        was_kept = self.kept.pop(name, ABSENT) is not ABSENT
        if name not in self.private and (name in self.shared or not was_kept):
            del self.shared[name]

    def keep(self, name: str, value: object) -> None:
        """Note that the instructor bound this. Plain data is the student's to change."""
        is_tool = callable(value) or isinstance(value, ModuleType) or is_checker(value)
        if name in self.private or (is_tool and name not in self.answers):
            self.kept[name] = deepcopy(value) if isinstance(value, Numbers) else value
        else:
            self.kept.pop(name, None)
            self._unshared.discard(name)

    def refresh(self) -> None:
        """Fill the dictionary itself, for class bodies and for code that lists its globals."""
        seen = {name: value for name, value in self.shared.items() if name not in self._unshared}
        self.clear()
        self.update(seen | self.kept)

    @contextmanager
    def lent(self, needed: set[str], bound: set[str]) -> Iterator[dict[str, Any]]:
        """``shared`` itself with the tools put back for a while."""
        lent = {name: self.kept[name] for name in needed & self.kept.keys()}
        in_the_way = (needed & self._unshared | lent.keys()) & self.shared.keys() - bound
        displaced = {name: self.shared.pop(name) for name in in_the_way}
        self.shared.update(lent)
        try:
            yield self.shared
        finally:
            for name in lent.keys() - bound:
                self.shared.pop(name, None)
            self.shared.update(displaced)


class InertCheck:
    """What a student's cells find under the name of a check, whose real self holds the key.

    It is there from the start, so ``check_6.practice(...)`` may stand anywhere in the notebook.
    """

    def __init__(self, on_change: Callable[[str], None]) -> None:
        vars(self)["_on_change"] = on_change

    def __getattr__(self, name: str) -> Callable[..., None]:
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *_, **__: None

    def __setattr__(self, name: str, value: object) -> None:
        vars(self)["_on_change"](name)
