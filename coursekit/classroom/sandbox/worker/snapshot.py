"""Noticing and undoing changes to the libraries that tests rely on."""

import builtins
from collections.abc import Callable
from operator import attrgetter, is_
from types import FunctionType, ModuleType

from coursekit.classroom.sandbox.worker.namespace import ABSENT, BUILT_IN

# A private copy, so that replacing a built-in does not reach the code that watches them.
globals()["__builtins__"] = dict(vars(builtins))

_code_of = attrgetter("__code__")


class Snapshot:
    """The functions and submodules of one module, class or checker, as first seen.

    With ``deep``, also its constants and the code of its functions.
    """

    def __init__(self, label: str, owner: object, *, deep: bool = False) -> None:
        self._label, self._owner, self._deep = label, owner, deep
        self._size = len(vars(owner))
        held = {
            name: value
            for name, value in vars(owner).items()
            if callable(value) or isinstance(value, ModuleType) or (deep and name.isupper())
        }
        held.pop("_", None)
        self._hold(held)

    def _hold(self, held: dict[str, object]) -> None:
        self._held = held
        self._functions = [v for v in held.values() if self._deep and isinstance(v, FunctionType)]
        self._codes = list(map(_code_of, self._functions))

    def restore(self, is_allowed: Callable[[str], bool]) -> list[str]:
        """Undo every change that is not allowed, and say what was undone."""
        now, held = vars(self._owner), self._held
        changed = {}
        if not all(map(is_, map(now.get, held), held.values())):
            changed = {name: value for name, value in held.items() if now.get(name) is not value}
        if self._deep and len(now) != self._size:
            changed |= {n: ABSENT for n in now if n not in held and self._would_shadow(n)}
        undone = [name for name in changed if not is_allowed(name)]
        for name in undone:
            if changed[name] is ABSENT:
                delattr(self._owner, name)
            else:
                setattr(self._owner, name, changed[name])
        if not all(map(is_, map(_code_of, self._functions), self._codes)):
            for function, code in zip(self._functions, self._codes, strict=True):
                if function.__code__ is not code:
                    function.__code__ = code
                    undone.append(function.__name__)
        if changed:
            self._hold({name: now[name] for name in (*held, *changed) if name in now})
        self._size = len(now)
        return [f"{self._label}.{name}".lstrip(".") for name in undone]

    def _would_shadow(self, name: str) -> bool:
        owner = self._owner
        if name.startswith("__") or not callable(vars(owner)[name]):
            return False
        if isinstance(owner, ModuleType):
            return name in BUILT_IN
        behind = owner.__mro__[1:] if isinstance(owner, type) else [type(owner)]
        return any(hasattr(each, name) for each in behind)
