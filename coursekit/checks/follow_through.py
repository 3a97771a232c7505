"""Charging a slip once: a later answer is tried with the earlier answers that it uses put right."""

import inspect
import itertools
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any

import numpy as np

from coursekit.checks.answers import outcome_of
from coursekit.checks.key import ORDINARY, Key, defined
from coursekit.checks.work import Work, globals_read, lent, own_code


def slips_used(key: Key, is_wrong: Callable[[Key], object]) -> list[Key]:
    """The earlier questions whose answers are wrong, and are used by this one's."""
    notebook = key.notebook
    earlier = list(itertools.takewhile(lambda each: each is not key, defined.values()))
    codes = own_code(notebook, notebook.get(key.name))
    with suppress(SyntaxError):
        if key.is_value and (work := Work.behind(key)):
            codes = work.compiled()
            earlier = [each for each in earlier if not work.binds(each.name)]
    # A value that was never set is no name of the notebook's, and may be needed all the same.
    read = {*globals_read(notebook, codes), *(name for code in codes for name in code.co_names)}
    # Whether an answer is wrong is asked last, since a self-check must run it to know.
    return [each for each in earlier if read.intersection(_names_of(each)) and is_wrong(each)]


def put_right(key: Key, slips: list[Key]) -> AbstractContextManager[None]:
    stand_ins = {name: _stand_in(slip) for slip in slips for name in _names_of(slip)}
    return lent(key.notebook, stand_ins)


def _names_of(key: Key) -> list[str]:
    own = key.notebook.get(key.name)
    aliases = [name for name, held in key.notebook.items() if held is own and callable(own)]
    return aliases or [key.name]


def _stand_in(key: Key) -> object:
    """The reference, to be called as the student calls their own: by keyword, or on arrays."""
    example = key.inputs(ORDINARY, hidden=True)[0]
    if key.is_value:
        return key.right([example])[0].values[()]  # type: ignore[index]
    own: Any = key.notebook.get(key.name)
    reference: Any = key.reference

    def at(*arguments: Any) -> Any:
        watcher = sys.gettrace()
        sys.settrace(None)  # It would take this for an answer that borrows the reference.
        try:
            values = outcome_of(reference, dict(zip(example, arguments, strict=True))).values
        finally:
            sys.settrace(watcher)
        # The reference need only work on the inputs that are tested.
        return own(*arguments) if values is None else values[()]

    def stand_in(*given: Any, **by_name: Any) -> Any:
        if callable(own):
            bound = inspect.signature(own).bind(*given, **by_name)
            bound.apply_defaults()
            given = bound.args[: len(example)]
        else:
            given += tuple(by_name[name] for name in list(example)[len(given) :])
        whole = {i for i, each in enumerate(example.values()) if not np.isscalar(each)}
        if all(i in whole or not np.ndim(each) for i, each in enumerate(given)):
            return at(*given)
        each_point = np.vectorize(at, otypes=[object], excluded=whole)(*given)
        # A formula that is given an array of times returns each of its entries as such an array.
        points = range(each_point.ndim)
        return np.moveaxis(np.array(each_point.tolist()), points, [i - len(points) for i in points])

    return stand_in
