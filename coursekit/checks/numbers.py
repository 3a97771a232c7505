"""Personal numbers: the data of a design problem, drawn from the student's ID."""

import copy
import html
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from coursekit.checks.draws import draw
from coursekit.checks.guard import shielded
from coursekit.protocol import normal_id

ID_VARIABLE = "student_id"
_DIGITS = 3
# Upper case, so that no normalised ID can equal it.
_PRACTICE = "PRACTICE"


@dataclass(frozen=True, repr=False)
class Numbers:
    """One student's data. Read a value as an attribute, such as ``my_numbers.k1``."""

    _problem: str
    _owner: str
    _rules: Mapping[str, Any]

    @property
    def practice(self) -> "Numbers":
        """Numbers that are the same for everyone, for trying a method. They earn no marks."""
        return _issue(self._for(_PRACTICE), as_issued(self))

    def _for(self, owner: str) -> "Numbers":
        return Numbers(self._problem, owner, self._rules)

    def _holding(self, values: Mapping[str, Any]) -> "Numbers":
        numbers = self._for(self._owner)
        vars(numbers)["_drawn"] = values
        return numbers

    def _values(self) -> dict[str, Any]:
        if "_drawn" not in vars(self):
            vars(self)["_drawn"] = draw(self._rules, f"{self._problem}|{self._owner}", _DIGITS)
        return copy.deepcopy(dict(vars(self)["_drawn"]))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        values = self._values()
        if name not in values:
            raise AttributeError(f"Your numbers have no {name}. They are: {', '.join(values)}.")
        return values[name]

    def __dir__(self) -> list[str]:
        return [*self._values(), "practice"]

    def _caption(self) -> str:
        if self._owner == _PRACTICE:
            return "Practice numbers"
        if self._owner:
            return f"Numbers for student ID {self._owner}"
        return (
            "No student ID yet, so these numbers are not yours. "
            "Type your ID at the top, run that cell, then run this one again."
        )

    def __repr__(self) -> str:
        lines = (f"  {name} = {_in_full(value)}" for name, value in self._values().items())
        return "\n".join([self._caption(), *lines])

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><td {left}><code>{html.escape(name)}</code></td>"
            f"<td {left}>{html.escape(_in_full(value))}</td></tr>"
            for name, value in self._values().items()
        )
        return f"<p><b>{html.escape(self._caption())}</b></p><table>{rows}</table>"


# By identity: numbers that a notebook holds, and the checks' own copy of that student's.
_issued: dict[int, tuple[Numbers, Numbers]] = {}


def as_issued(numbers: Numbers) -> Numbers:
    """The numbers that are marked, whatever has become of those that the notebook holds."""
    return _issued.get(id(numbers), (numbers, numbers))[1]


def _issue(numbers: Numbers, marked: Numbers) -> Numbers:
    _issued[id(numbers)] = numbers, marked
    return numbers


def _in_full(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_in_full, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def personal(problem: str, /, **rules: Any) -> Numbers:
    """Numbers for the ``student_id`` that is set in the notebook.

    Parameters
    ----------
    problem
        A name for the problem. With the ID and each input's name it fixes the numbers for good.
    **rules
        For each number a range ``(low, high)``, a list to choose from, a constant, or a function
        of the other numbers. A name that starts with an underscore is drawn but not shown.
    """
    if "practice" in rules:
        raise ValueError("The name 'practice' is taken. Give that number another name.")
    owner = normal_id(sys._getframe(1).f_globals.get(ID_VARIABLE))
    numbers = Numbers(problem, owner, {name: shielded(rule) for name, rule in rules.items()})
    return _issue(numbers, copy.deepcopy(numbers))
