"""What an author writes: a question that asks for a function, or for a value."""

import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from coursekit.checks import hints
from coursekit.checks.answers import Answer, Tolerance, as_outcome, call
from coursekit.checks.errors import CheckFailed, KeyBroken, wrapped
from coursekit.checks.guard import note_displaced, private_names, shielded
from coursekit.checks.hidden_test import notebook_verdict
from coursekit.checks.key import ORDINARY, Key, Mistake, Unmet, defined
from coursekit.checks.numbers import Numbers, as_issued
from coursekit.checks.self_check import practice_verdict, remark_on, self_verdict
from coursekit.protocol import CHECK_ALTERED, emit

Function = TypeVar("Function", bound=Callable[..., Any])

_USUAL_RTOL = 0.01
_FIRST_RTOL = 1e-3
"""The default when hints of format 1 were sealed, and so the spacing of their grid."""


class Question:
    """Checks for the function called ``name`` in the notebook.

    Parameters
    ----------
    name
        The function's name.
    rtol, atol
        An answer passes within ``atol + rtol * abs(reference)``. Without ``rtol``, 1%.
    library
        Whether the function may call coursekit's solvers and closed forms.
    **inputs
        The arguments in order. For each a range ``(low, high)``, a list to choose from, a
        constant, or a function of the other inputs.
    """

    def __init__(
        self,
        name: str,
        /,
        *,
        rtol: float | None = None,
        atol: float = 1e-6,
        library: bool = False,
        **inputs: Any,
    ) -> None:
        if not ((rtol is None or 0 < rtol < 1) and atol >= 0):
            raise ValueError(f"{name}: rtol must lie between 0 and 1, and atol cannot be negative.")
        cases = {ORDINARY: {each: shielded(rule) for each, rule in inputs.items()}}
        maker = sys._getframe(1)
        while maker.f_back and maker.f_globals is globals():
            maker = maker.f_back
        tolerance, grid = (Tolerance(rtol or usual, atol) for usual in (_USUAL_RTOL, _FIRST_RTOL))
        key = Key(name, maker.f_globals, tolerance, cases, library, grid)
        self.__key = defined[name] = key
        self._made_in, self._before = maker.f_code.co_filename, private_names(key.notebook)

    @property
    def _key(self) -> Key:
        if sys._getframe(1).f_globals is not globals():
            self._announce_change()
        return self.__key

    def _announce_change(self) -> None:
        """The grader listens, in case it is not the instructor who is calling."""
        sys.audit(CHECK_ALTERED, self.__key.name, self._made_in)

    def case(self, label: str, /, **changes: Any) -> None:
        """Declare an edge case: the ordinary inputs, with these rules instead."""
        self._announce_change()
        self._refuse_unknown([name for name in changes if not name.startswith("_")])
        changed = {name: shielded(rule) for name, rule in changes.items()}
        self._key.cases[label] = self._key.cases[ORDINARY] | changed

    def expect(self, value: Any, because: str, /, **inputs: Any) -> None:
        """Self-check: these inputs give this value. ``because`` completes "..., but ..."."""
        self._refuse_unknown(list(inputs))
        if missing := [name for name in self._arguments() if name not in inputs]:
            raise ValueError(f"{self._key.name}: expect() also needs {', '.join(missing)}.")
        ordered = {name: shielded(inputs[name]) for name in self._arguments()}
        wanted = as_outcome(value)

        def finding(answer: Answer) -> Unmet | None:
            got = call(answer, ordered)
            if self._key.tolerance.agree(got, wanted):
                return None
            said = self._key.finding(ordered, got, wanted, f"but {because.rstrip('.')}.")
            return Unmet(said, got.values is not None)

        self._key.expectations.append(finding)

    def require(self, because: str, test: Callable[[Any], object], /) -> None:
        """Self-check: ``test(function)`` is true. ``because`` completes "..., but ..."."""
        test = shielded(test)

        def finding(answer: Answer) -> Unmet | None:
            tried: list[str] = []

            def function(*arguments: Any) -> Any:
                inputs = dict(zip(self._arguments(), arguments, strict=False))
                got = call(answer, inputs)
                tried.append(self._key.what_happened(inputs, got))
                if got.values is None:
                    raise CheckFailed(tried[-1])
                return got.values[()]

            try:
                if np.all(test(function() if self._key.is_value else function)):
                    return None
            except CheckFailed as failure:
                return Unmet(str(failure), gave_numbers=False)
            except (ArithmeticError, IndexError, TypeError, ValueError):
                pass  # An answer of the wrong shape or size cannot meet the requirement.
            last_calls = " and ".join(dict.fromkeys(tried[-2:]))
            said = f"{last_calls or self._key.name}, but {because.rstrip('.')}."
            return Unmet(said, gave_numbers=True)

        self._key.expectations.append(finding)

    def reference(self, function: Function) -> Function:
        """Hidden: the right answer. Use as a decorator, or pass a lambda."""
        self._announce_change()
        self._key.reference, self._key.tried_ordinary = shielded(function), (None, None)
        return function

    def figures(self, count: int, /) -> None:
        """Hidden: the question asks for this many significant figures, where three is usual."""
        self._key.figures = count

    def mistake(
        self,
        name: str,
        nudge: str,
        function: Callable[..., Any] | None = None,
        /,
        *,
        any_value: bool = False,
    ) -> Callable[[Function], Function]:
        """Hidden: a known wrong answer. Pass its function, or use as a decorator.

        With ``any_value``, every answer that is right on ordinary inputs and wrong in the same
        edge case counts as this mistake. That suits rounding errors, whose values vary.
        """

        def declare(wrong: Function) -> Function:
            self._key.mistakes.append(Mistake(name.rstrip("."), nudge, shielded(wrong), any_value))
            return wrong

        if function is not None:
            declare(function)
        return declare

    def grade(self, case: str = ORDINARY, /) -> None:
        """Hidden: compare with the reference on ordinary inputs, and then on the named case."""
        if case not in self._key.cases:
            raise KeyBroken(f"{self._key.name} has no case '{case}'. Declare it with .case().")
        self._key.graded.add(case)
        note_displaced(self._key.notebook, self._before, self._key.reference)
        verdict = notebook_verdict(self._key, case)
        self._key.has_failed |= verdict is not None
        title = f"{self._key.name}, {case}" if case else self._key.name
        emit(
            "test",
            f"{title}: {'failed' if verdict else 'passed'}",
            question=self._key.name,
            case=case,
            passed=verdict is None,
            message=verdict.message if verdict else "",
            mistake=verdict.mistake if verdict else None,
            behaviour=verdict.behaviour if verdict else None,
            mended=[] if verdict else self._key.mended,
        )
        if verdict:
            raise CheckFailed(verdict.message)

    def self_check(self) -> None:
        """Run the visible checks. Beside the hidden tests it does nothing: it carries no marks."""
        if self._key.reference is None:
            if verdict := self_verdict(self._key):
                raise CheckFailed(verdict.message)
            print(self._pass_message() + remark_on(self._key))

    def _pass_message(self) -> str:
        return f"✓ {self._key.name} passes its self-checks. The hidden tests try other inputs."

    def _arguments(self) -> list[str]:
        return [name for name in self._key.cases[ORDINARY] if not name.startswith("_")]

    def _refuse_unknown(self, keys: list[str]) -> None:
        if unknown := [name for name in keys if name not in self._arguments()]:
            known = ", ".join(self._arguments())
            raise ValueError(
                f"{self._key.name} has no input {unknown[0]}. Its inputs are: {known}."
            )


class Value(Question):
    """Checks for the variable called ``name``, which holds a number or a list of numbers.

    The reference and the mistakes take the personal ``numbers`` as their arguments, in order,
    and ``require`` hands its test the value.
    """

    def __init__(
        self,
        name: str,
        numbers: Numbers | None = None,
        /,
        *,
        rtol: float | None = None,
        atol: float = 1e-6,
    ) -> None:
        super().__init__(name, rtol=rtol, atol=atol)
        if numbers is not None and not isinstance(numbers, Numbers):
            raise CheckFailed(
                "✗ The variable that held your personal numbers now holds something else. "
                "Run the cell that shows them again."
            )
        self._key.is_value, self._key.numbers = True, numbers and as_issued(numbers)
        self._numbers_given = numbers

    def require(self, because: str, test: Callable[..., object], /) -> None:
        """Self-check: ``test(value)`` is true. A second argument receives the personal numbers."""
        if len(inspect.signature(test).parameters) == 1:
            super().require(because, test)
        else:
            safe = shielded(test)
            super().require(because, lambda value: safe(value, self._key.numbers))

    def grade(self, case: str = ORDINARY, /) -> None:
        """Hidden: compare with the reference, and tell the grader whose numbers these are."""
        if self._key.numbers is not None:
            owner = self._key.numbers._owner
            emit("student", f"Student ID: {owner or 'none given'}", id=owner)
        self._key.names_when_graded = dict(self._key.notebook)
        super().grade(case)

    def practice(self, value: object, /) -> None:
        """Say whether ``value`` is right for the practice numbers, and name a known mistake."""
        key = self._key
        if ORDINARY not in hints.loaded.get(key.name, {}) or key.numbers is None:
            print("This copy of the notebook holds no practice answer for this question.")
        elif verdict := practice_verdict(key, value):
            print(wrapped(verdict.message.replace(key.name, "Your practice answer", 1)))
        else:
            print("✓ That is right for the practice numbers. Now do the same with your own.")

    def _pass_message(self) -> str:
        name = self._key.name
        if self._key.rehearsal:
            return f"✓ {name} is plausible, and its cell is right for the practice numbers."
        if self._key.rehearsal is False:
            return wrapped(
                f"? {name} is plausible, but its cell is not right for the practice numbers. "
                "Unless it holds a value or a choice that suits only your own, check your method."
            )
        message = f"✓ {name} is plausible. Only the hidden test can tell if it is right."
        if self._key.numbers is None or self._key.name not in hints.loaded:
            return message
        check, numbers = self._variable_holding(self), self._variable_holding(self._numbers_given)
        return (
            f"{message}\n  To test your method, work it through for {numbers}.practice "
            f"and call {check}.practice(result)."
        )

    def _variable_holding(self, thing: object) -> str:
        names = (name for name, value in self._key.notebook.items() if value is thing)
        return next((name for name in names if not name.startswith("_")), "...")
