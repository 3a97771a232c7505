"""All that an author has declared about one question, and how answers are tried against it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

import numpy as np

from coursekit.checks.answers import (
    Answer,
    Inputs,
    Outcome,
    Tolerance,
    call_each,
    show,
    show_call,
    show_shape,
)
from coursekit.checks.draws import draw
from coursekit.checks.errors import KeyBroken
from coursekit.checks.guard import call_unaided, own_helpers
from coursekit.checks.numbers import Numbers

ORDINARY = ""
_DRAWS = 8
_DIGITS = 4

# The questions of the running notebook, by name.
defined: dict[str, "Key"] = {}


@dataclass(frozen=True)
class Mistake:
    """A wrong answer that the instructor expects, written as a function like the reference."""

    name: str
    nudge: str
    function: Callable[..., Any]
    any_value: bool = False


@dataclass(frozen=True)
class Verdict:
    """Why an answer fails, and the mistake behind it if that is known."""

    finding: str
    mistake: str | None = None
    nudge: str = ""
    behaviour: list[float] | None = None
    """Unless the mistake is a declared one: what the answer gives on inputs that all share."""

    @property
    def message(self) -> str:
        diagnosis = f"\n  Likely mistake: {self.mistake}. {self.nudge}" if self.mistake else ""
        return f"✗ {self.finding}{diagnosis}"


@dataclass(frozen=True)
class Unmet:
    """One of the author's self-checks, which an answer fails."""

    finding: str
    gave_numbers: bool


@dataclass(eq=False, repr=False)
class Key:
    name: str
    notebook: dict[str, Any]
    tolerance: Tolerance
    cases: dict[str, dict[str, Any]]
    """The rules for the inputs: the ordinary ones, and then each edge case."""
    library: bool
    first_grid: Tolerance
    """The grid of the fingerprints in hints of format 1."""
    figures: int = 3
    is_value: bool = False
    """Whether the answer is a variable, and not a function."""
    numbers: Numbers | None = None
    reference: Answer | None = None
    mistakes: list[Mistake] = field(default_factory=list)
    expectations: list[Callable[[Answer], Unmet | None]] = field(default_factory=list)
    graded: set[str] = field(default_factory=set)
    has_failed: bool = False
    """Whether the answer has lost marks."""
    mended: list[str] = field(default_factory=list)
    """The earlier answers that had to be put right for this one to pass its last test."""
    names_when_graded: dict[str, Any] = field(default_factory=dict)
    rehearsal: bool | None = None
    """Whether a value's cell is right for the practice numbers, if it could be run on them."""
    # Watching slows Python down, and a function that borrows must do so on the first inputs.
    watched_calls: int = 2
    tried_ordinary: tuple[Answer | None, Verdict | None] = (None, None)
    """The last answer and its verdict on ordinary inputs. An edge case need not try them again."""
    _drawn: dict[str, tuple[object, list[Inputs]]] = field(default_factory=dict)

    def answer(self) -> Answer | Verdict:
        """The student's answer as a function, or why there is none."""
        found = self.notebook.get(self.name)
        if found is None:
            lack = "not answered yet: it has no value" if self.is_value else "not defined"
            return Verdict(f"{self.name} is {lack}. Did its cell run without an error?")
        if self.is_value:
            return lambda *_: found
        if not callable(found):
            return Verdict(
                f"{self.name} should be a function, but it is of type {type(found).__name__}. "
                "Does a later line use that name for something else?"
            )
        return found  # type: ignore[no-any-return]

    def inputs(self, case: str, *, hidden: bool) -> list[Inputs]:
        """Those of the hidden test, or else those of the self-check."""
        if self.numbers is not None:
            return [(self.numbers if hidden else self.numbers.practice)._values()]
        if self.is_value:
            return [{}]
        seed = f"{self.name}|{case}|{'hidden' if hidden else 'probe'}"
        rules = self.cases[case]
        if self._drawn.get(seed, (None,))[0] is not rules:
            self._drawn[seed] = rules, [draw(rules, f"{seed}|{n}", _DIGITS) for n in range(_DRAWS)]
        return self._drawn[seed][1]

    def right(self, inputs: list[Inputs]) -> list[Outcome]:
        if self.reference is None:
            raise KeyBroken(f"{self.name} has no reference. Declare one with .reference().")
        outcomes = call_each(self.reference, inputs)
        for each, outcome in zip(inputs, outcomes, strict=True):
            if outcome.values is None:
                problem = outcome.describe("returned")
                raise KeyBroken(f"The reference for {show_call(self.name, each)} {problem}")
        return outcomes

    def outcomes(
        self, answer: Answer, inputs: list[Inputs], *, watch: bool = True
    ) -> list[Outcome]:
        """What an answer gives. If watched, provided that it does the work itself."""
        count = self.watched_calls if watch and not self.is_value else 0
        secret = hidden_code() if count else []
        with own_helpers(self.notebook):
            watched = [call_unaided(answer, each, secret, self.library) for each in inputs[:count]]
            return watched + call_each(answer, inputs[count:])

    def unmet(self, answer: Answer, *, with_numbers: bool = False) -> Unmet | None:
        """The first of the author's self-checks that fails. A right solver may stop at t = 0."""
        found = filter(None, (check(answer) for check in self.expectations))
        return next((each for each in found if each.gave_numbers or not with_numbers), None)

    def what_happened(self, inputs: Inputs, got: Outcome) -> str:
        """Such as ``rate(c=2) returned 0.3``, or ``volume is 40``."""
        if self.is_value:
            return f"{self.name} {got.describe('is')}"
        return f"{show_call(self.name, inputs)} {got.describe('returned')}"

    def finding(self, inputs: Inputs, got: Outcome, wanted: Outcome, remark: str = "") -> str:
        """What happened and how that is wrong, without the right value."""
        if got.blank:
            return f"{self.name} {got.problem}"
        start = self.what_happened(inputs, got)
        if got.values is None or wanted.values is None:
            return start
        if got.values.shape != wanted.values.shape:
            shapes = show_shape(got.values.shape), show_shape(wanted.values.shape)
            return f"{start}. That is {shapes[0]}, but the question asks for {shapes[1]}."
        if remark:
            return f"{start}, {remark}"
        values, rights = np.atleast_1d(got.values), np.atleast_1d(wanted.values)
        outside = ~self.tolerance.within(values, rights)
        place = tuple(np.argwhere(outside if outside.any() else values != rights)[0])
        entry = f"in which entry {show(np.array(place))}" if got.values.ndim else "which"
        return f"{start}, {entry} is too {'high' if values[place] > rights[place] else 'low'}."


def hidden_code() -> list[CodeType | None]:
    """That of every reference and declared mistake, which no answer may call."""
    return [
        getattr(function, "__code__", None)
        for key in defined.values()
        for function in (key.reference, *(mistake.function for mistake in key.mistakes))
    ]
