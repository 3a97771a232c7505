"""What is known of a wrong answer, and the means to learn more in a limited time."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from coursekit.checks.answers import (
    Answer,
    Array,
    Inputs,
    Outcome,
    listed,
    outcome_of,
    quiet_and_seeded,
)
from coursekit.checks.diagnosis.timer import OutOfTime, time_limit
from coursekit.checks.key import ORDINARY, Key
from coursekit.checks.work import Work

# One number matches one of a few hundred guesses by chance, unless it must match this closely.
_LONE_PRECISION = 1e-4
_TYPED_PRECISION = 5e-3
BASES = 2
"""From how many sets of inputs an experiment starts."""
# Processor time to seek a cause, and as much again to describe. A class waits for the grader,
# where one student waits for a self-check.
GRADER_SECONDS, SELF_CHECK_SECONDS = 0.15, 1.5


@dataclass(frozen=True)
class Diagnosis:
    name: str
    """It follows "Likely mistake:"."""
    words: str
    is_complete: bool = False
    """Whether it accounts for the whole of the difference from the reference."""


@dataclass
class Evidence:
    key: Key
    case: str
    inputs: list[Inputs]
    got: list[Outcome]
    right: list[Outcome]
    given: Answer | None
    """The answer, if it is the notebook's or could be."""
    table: Callable[[Inputs], Outcome] | None = None
    """In a self-check: the few results of the reference that the hints hold."""
    responses: dict[str, Any] = field(default_factory=dict)
    """By input, as far as they have been measured."""

    def __post_init__(self) -> None:
        self.start_clock()
        self.tolerance, self.is_lone = self.key.tolerance, len(self.inputs) == 1
        pairs = list(zip(self.got, self.right, strict=True))
        self.gaps = [_gap(got, right, self.tolerance.absolute) for got, right in pairs]
        # The worst input comes first, so that one call is enough to rule out most guesses.
        self.order = sorted(range(len(pairs)), key=lambda at: -self.gaps[at])
        self.is_rounded = self.is_lone and self.got[0].is_typed
        lone = _TYPED_PRECISION if self.is_rounded else _LONE_PRECISION
        usual = lone if self.is_lone else self.tolerance.relative / 2
        self.precision = min(usual, max(self.gaps) / 4)

    @cached_property
    def work(self) -> Work | None:
        key = self.key
        is_notebooks = key.is_value or self.given is key.notebook.get(key.name)
        return Work.behind(key) if self.given and is_notebooks else None

    @cached_property
    def answer(self) -> Answer | None:
        """As a function of the inputs. A value's cells must give it again, and not by typing."""
        if not self.key.is_value:
            return self.given
        if self.work is None or self.is_rounded:
            return None
        vars(self)["answer"] = None  # If one run is too slow, no later step tries again.
        again = self.work.answer()
        return again if self.same(self.run(again, self.inputs[0]), self.got[0]) else None

    @cached_property
    def columns(self) -> tuple[Array, Array] | None:
        """The student's and the right results, with a row for each input, if they line up."""
        results = [each.values for each in (*self.got, *self.right)]
        if len({None if each is None else each.shape for each in results}) > 1:
            return None
        got, right = np.reshape(np.array(results), (2, len(self.got), -1))
        return got, right

    @cached_property
    def wrong_entries(self) -> list[int]:
        if self.columns is None:
            return []
        return np.flatnonzero(~self.tolerance.within(*self.columns).all(axis=0)).tolist()

    @cached_property
    def never_changes(self) -> bool:
        """Such a result matches any change that switches the reference off, so it proves none."""
        return not (self.is_lone or self.columns is None or np.ptp(self.columns[0], axis=0).any())

    @cached_property
    def numbers(self) -> list[str]:
        """The inputs that are single numbers."""
        return [name for name, value in self.inputs[0].items() if type(value) in (int, float)]

    def start_clock(self) -> None:
        self._end = time.process_time() + (SELF_CHECK_SECONDS if self.table else GRADER_SECONDS)
        self._deadline, self._calls_left = self._end, 0

    def run(self, function: Any, inputs: Inputs) -> Outcome:
        if (now := time.process_time()) > self._end or (
            now > self._deadline and self._calls_left <= 0
        ):
            raise OutOfTime
        self._calls_left -= function is not self.key.reference
        return outcome_of(function, inputs)

    @contextmanager
    def experiment(self, seconds: float, calls: int) -> Iterator[None]:
        """It has this long, or this many calls of a slow answer. If it goes wrong, it just ends."""
        now = time.process_time()
        self._deadline = now + seconds * (SELF_CHECK_SECONDS / GRADER_SECONDS if self.table else 1)
        self._calls_left = calls
        with time_limit(self._end - now), suppress(Exception):
            yield

    def reference(self, inputs: Inputs) -> Outcome:
        return self.table(inputs) if self.table else self.run(self.key.reference, inputs)

    def close(self, first: Any, second: Any) -> Any:
        """Entry by entry. Beside tiny numbers the absolute tolerance would let anything pass."""
        floor = min(self.tolerance.absolute, self.precision * float(np.abs(second).max(initial=0)))
        return abs(first - second) <= self.precision * abs(second) + floor

    def same(self, first: Outcome, second: Outcome) -> bool:
        a, b = first.values, second.values
        if a is None or b is None or a.shape != b.shape:
            return False
        if not a.ndim:  # numpy is slow with single numbers.
            x, y = a.item(), b.item()
            return bool(abs(x - y) <= self.precision * abs(y) + (0 if y else 1e-12))
        return bool(self.close(a, b).all())

    def gives(self, results: list[Outcome], function: Callable[[Inputs], Outcome]) -> bool:
        return all(self.same(function(self.inputs[at]), results[at]) for at in self.order)

    def is_mended_by(self, answer: Answer, *, everywhere: bool) -> bool:
        """Whether this answer is right on these inputs, and on ordinary ones or in every case."""
        if not self.gives(self.right, lambda inputs: self.run(answer, inputs)):
            return False
        cases = [c for c in self.key.cases if c != self.case and (everywhere or c == ORDINARY)]
        others = (each for case in cases for each in self.key.inputs(case, hidden=False)[:2])
        # A case that the code cannot handle at all is a second slip, and no fault of the edit's.
        return all(
            self.same(got, self.reference(each)) or (got.values is None and not self.case)
            for each in others
            for got in [self.run(answer, each)]
        )

    def subject(self, entries: Iterable[int] | None = None) -> str:
        """Such as "Your result", or "Entry [1] of your result"."""
        whole = "your value" if self.key.is_value else "your result"
        shape = np.shape(self.right[0].values)  # type: ignore[arg-type]
        chosen = list(self.wrong_entries if entries is None else entries)
        if len(chosen) in (0, np.prod(shape)):
            return whole.capitalize()
        places = [str(list(map(int, np.unravel_index(at, shape)))) for at in chosen]
        if len(places) > 4:
            return f"Part of {whole}"
        return f"{'Each of the entries' if places[1:] else 'Entry'} {listed(places)} of {whole}"

    def on_shared_inputs(self) -> list[Outcome]:
        """Results by which to tell who else made this error. Personal numbers differ."""
        if self.key.numbers is None:
            return self.got
        with quiet_and_seeded(), self.experiment(0, calls=2):
            if answer := self.answer:
                return [self.run(answer, self.key.inputs(ORDINARY, hidden=False)[0])]
        return []


def _gap(got: Outcome, right: Outcome, floor: float) -> float:
    a, b = got.values, right.values
    if a is None or b is None or a.shape != b.shape:
        return np.inf
    return float(np.max(abs(a - b) / (abs(b) + floor + 1e-300), initial=0))
