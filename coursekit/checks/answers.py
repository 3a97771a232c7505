"""Calling a student's function, comparing what it gives, and putting what happened into words."""

import contextlib
import copy
import io
import linecache
import math
import random
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator
from numpy.typing import NDArray

Array = NDArray[np.float64]
Answer = Callable[..., object]
Inputs = dict[str, Any]

_LONGEST_QUOTE = 200
# Swapping generators is far quicker than saving and restoring one's state.
_SPARE_GENERATOR = np.random.MT19937()


@dataclass(frozen=True)
class Outcome:
    """Finite numbers, or else the problem, worded to follow the name of the answer."""

    values: Array | None = None
    problem: str = ""
    blank: bool = False

    @property
    def is_typed(self) -> bool:
        """Whether the numbers have been rounded, so that their last figure says little."""
        return self.values is not None and bool((rounded(self.values, 4) == self.values).all())

    def describe(self, verb: str) -> str:
        """What came back, such as ``returned 0.3``."""
        if self.values is None:
            return self.problem.replace("{verb}", verb, 1)
        return f"{verb} {show(self.values)}"


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float

    def agree(self, got: Outcome, wanted: Outcome, widen: float = 1.0) -> bool:
        """Whether both give the same numbers, or neither gives any."""
        if got.values is None or wanted.values is None:
            return got.values is None and wanted.values is None
        if got.values.shape != wanted.values.shape:
            return False
        if not got.values.ndim:  # numpy is slow with single numbers.
            return bool(self.within(got.values.item(), wanted.values.item(), widen))
        return bool(self.within(got.values, wanted.values, widen).all())

    def within(self, got: Any, wanted: Any, widen: float = 1.0) -> Any:
        return abs(got - wanted) <= widen * (self.absolute + self.relative * abs(wanted))

    def all_agree(
        self, got: Sequence[Outcome], wanted: Sequence[Outcome], widen: float = 1.0
    ) -> bool:
        return all(self.agree(a, b, widen) for a, b in zip(got, wanted, strict=True))


def rounded(values: Any, figures: int) -> Array:
    """As a person would type them.

    >>> rounded([1004.9, -0.012345], 3).tolist()
    [1000.0, -0.0123]
    """
    typed = [float(f"{value:.{figures}g}") for value in np.ravel(values)]
    return np.reshape(typed, np.shape(values))


def show(value: Any) -> str:
    """A short form of an input or a result.

    >>> show(2 / 3), show([1, 2.5]), show(0.1 + 0.2), show(-0.0), show(abs)
    ('0.666667', '[1, 2.5]', '0.3', '0', '<function>')
    """
    if callable(value):
        return "<function>"
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [show(item) for item in value[:6]] + ["..."] * (len(value) > 6)
        return f"[{', '.join(items)}]"
    return f"{value:z.6g}" if isinstance(value, float) else repr(value)[:_LONGEST_QUOTE]


def listed(items: Iterable[str], last: str = "and") -> str:
    """
    >>> listed("a"), listed("abc", "or")
    ('a', 'a, b or c')
    """
    *most, final = items
    return f"{', '.join(most)} {last} {final}" if most else final


def show_call(name: str, inputs: Mapping[str, Any]) -> str:
    """The call as a student could type it. Floats are exact, since near misses matter."""
    arguments = (
        f"{key}={float(value)!r}" if isinstance(value, float) else f"{key}={show(value)}"
        for key, value in inputs.items()
    )
    return f"{name}({', '.join(arguments)})"


def show_shape(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"a {' × '.join(map(str, shape))} array"
    return f"{shape[0]} numbers" if shape else "a single number"


def as_outcome(answer: object) -> Outcome:
    """Reduce an answer to plain floats, so that it has no say in how it is compared."""
    if isinstance(answer, float) and math.isfinite(answer):
        return Outcome(np.array(answer, dtype=float))  # The usual case, and much the quickest.
    if answer is None:
        printed = ", after printing" * getattr(sys.stdout, "was_written_to", False)
        return Outcome(problem=f"{{verb}} None{printed}. Is a `return` missing?")
    try:
        if isinstance(answer, Iterator):
            raise TypeError("it may never end")
        if isinstance(answer, list | tuple) and any(isinstance(a, np.ndarray) for a in answer):
            # fsolve gives one number as an array, which may then stand beside a plain number.
            answer = [np.squeeze(a) if isinstance(a, np.ndarray) else a for a in answer]
        array = np.array(answer)
        if array.dtype.kind == "c":
            return Outcome(
                problem="{verb} a complex number. "
                "Is a negative number raised to a fractional power?"
            )
        is_numeric = array.dtype.kind in "biuf" or all(map(_is_number, array.flat))
        if not is_numeric:
            raise TypeError("not numbers")
        values = np.squeeze(array.astype(float))
    except Exception:
        needed = "but a number or a list of numbers is needed."
        return Outcome(problem=f"{{verb}} {_kind_of(answer)}, {needed}")
    if np.isnan(values).any():
        return Outcome(
            problem="{verb} NaN (not a number). "
            "Look for 0/0, or the logarithm or root of a negative number."
        )
    if np.isinf(values).any():
        return Outcome(problem="{verb} infinity. Look for a division by zero or an overflow.")
    return Outcome(values)


def _kind_of(answer: object) -> str:
    if isinstance(answer, list | tuple):
        return "a list whose entries are not all single numbers"
    return "text" if isinstance(answer, str) else f"an object of type {type(answer).__name__}"


def _is_number(item: object) -> bool:
    return isinstance(item, Real) or type(item).__module__.startswith(("sympy.", "decimal"))


class _Discard(io.StringIO):
    was_written_to = False

    def write(self, text: str) -> int:
        self.was_written_to = True
        return len(text)


@contextlib.contextmanager
def quiet_and_seeded() -> Iterator[None]:
    """nbgrader scores any warning as zero, and the same code must always get the same mark."""
    python_state, numpy_generator = random.getstate(), get_bit_generator()
    set_bit_generator(_SPARE_GENERATOR)
    random.seed(0)
    np.random.seed(0)
    try:
        with (
            contextlib.redirect_stdout(_Discard()),
            contextlib.redirect_stderr(_Discard()),
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
        ):
            yield
    finally:
        random.setstate(python_state)
        set_bit_generator(numpy_generator)


def call(function: Callable[..., object], inputs: Mapping[str, Any]) -> Outcome:
    return call_each(function, [inputs])[0]


def call_each(
    function: Callable[..., object], inputs: Sequence[Mapping[str, Any]]
) -> list[Outcome]:
    """Call by position, so that the arguments may have any names, and on copies of the inputs."""
    with quiet_and_seeded():
        return [outcome_of(function, each) for each in inputs]


def outcome_of(function: Callable[..., object], inputs: Mapping[str, Any]) -> Outcome:
    """One call, for use inside `quiet_and_seeded`."""
    arguments = [v if type(v) is float else copy.deepcopy(v) for v in inputs.values()]
    try:
        return as_outcome(function(*arguments))
    except NotImplementedError:
        return Outcome(
            problem="is not answered yet: it reached `raise NotImplementedError()`.", blank=True
        )
    except (Exception, SystemExit) as error:
        text = f"{type(error).__name__}: {str(error)[:_LONGEST_QUOTE]}".rstrip(".")
        return Outcome(problem=f"stopped with {text}{_failing_line(function)}.")


def _failing_line(function: object) -> str:
    """The last line that ran in the cell that defines the function."""
    cell = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = traceback.walk_tb(sys.exc_info()[2])
    lines = [line for frame, line in frames if frame.f_code.co_filename == cell]
    source = linecache.getline(cell, lines[-1]).strip() if cell and lines else ""
    return f", at `{source[:_LONGEST_QUOTE]}`" if source else ""
