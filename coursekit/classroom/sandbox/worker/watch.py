"""Noticing that a module, class or check is no longer as it was."""

import builtins
from dataclasses import dataclass
from operator import is_
from types import CodeType, FunctionType, ModuleType
from typing import Any

from coursekit.classroom.sandbox.worker.shell import WITNESS

# A private copy, so that replacing a built-in does not reach the code that watches them.
globals()["__builtins__"] = dict(vars(builtins))

BUILT_IN = {name: value for name, value in vars(builtins).items() if not name.startswith("_")}
ABSENT = object()


@dataclass
class Change:
    label: str
    owner: Any
    name: str
    other: object
    """What was there before. After a `swap`, what the notebook put there."""

    def swap(self) -> None:
        owner, name, wanted = self.owner, self.name, self.other
        is_code = name == "__code__"
        self.other = owner.__code__ if is_code else _members(owner).get(name, ABSENT)
        if wanted is not ABSENT:
            (dict.__setitem__ if isinstance(owner, dict) else setattr)(owner, name, wanted)
        elif self.other is not ABSENT:
            (dict.__delitem__ if isinstance(owner, dict) else delattr)(owner, name)


class Watch:
    """The functions and submodules of one owner as first seen, or else the members named.

    With ``deep``, also its constants, the code of its functions, and new members that hide others.
    """

    def __init__(self, label: str, owner: object, *, deep: bool = False, only: Any = None) -> None:
        self._label, self._owner, self._deep = label, owner, deep
        members = _members(owner)
        self._known = set(members)
        self._held = {
            name: value
            for name, value in members.items()
            if (name in only if only is not None else _is_tool(name, value, deep))
        }
        self._functions = [v for v in self._held.values() if deep and isinstance(v, FunctionType)]
        self._codes = [function.__code__ for function in self._functions]

    def changes(self) -> list[Change]:
        now, held = _members(self._owner), self._held
        before: dict[str, object] = {}
        if not all(map(is_, map(now.get, held), held.values())):
            before = {name: value for name, value in held.items() if now.get(name) is not value}
        if self._deep and len(now) != len(self._known):
            before |= {name: ABSENT for name in now.keys() - self._known if self._hides(name)}
        found = [Change(self._named(n), self._owner, n, value) for n, value in before.items()]
        if WITNESS.has_seen_code_assigned:
            found += [
                Change(self._named(function.__name__), function, "__code__", code)
                for function, code in zip(self._functions, self._codes, strict=True)
                if function.__code__ is not code
            ]
        return found

    def code_named(self, names: set[str]) -> list[CodeType]:
        """The code of its functions of these names; of a class that is named, all of it."""
        is_named = isinstance(self._owner, type) and self._label in names
        held = ((n, each) for n, each in self._held.items() if isinstance(each, FunctionType))
        return [function.__code__ for name, function in held if is_named or name in names]

    def accept(self, name: str) -> None:
        """Take the member as it now is for the original."""
        self._known.add(name)
        self._held[name] = _members(self._owner).get(name)

    def _named(self, name: str) -> str:
        return f"{self._label}.{name}".lstrip(".")

    def _hides(self, name: str) -> bool:
        owner = self._owner
        if name.startswith("__") or not callable(_members(owner)[name]):
            return False
        if isinstance(owner, ModuleType):
            return name in BUILT_IN
        behind = owner.__mro__[1:] if isinstance(owner, type) else [type(owner)]
        return any(hasattr(each, name) for each in behind)


def _members(owner: object) -> Any:
    return owner if isinstance(owner, dict) else vars(owner)


def _is_tool(name: str, value: object, deep: bool) -> bool:
    is_code = callable(value) or isinstance(value, ModuleType)
    return name != "_" and (is_code or (deep and name.isupper()))
