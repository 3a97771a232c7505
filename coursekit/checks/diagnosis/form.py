"""Answers that give no numbers, or numbers in the wrong shape."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from coursekit.checks.answers import Array, Outcome, show_shape
from coursekit.checks.diagnosis.evidence import Diagnosis, Evidence

# By what happened. The finding has already quoted the error and its line.
_PROBLEMS = {
    "None, after printing": (
        "printing instead of returning",
        "The function prints, and gives nothing back. The tests see only what it returns.",
    ),
    "} None": ("nothing returned", "The function ends without giving back a value."),
    r"operand type\(s\) for \^|bitwise_xor": ("^ used as a power", "In Python a power is **."),
    r"'(int|float|numpy.float64)' object is not callable": (
        "a number called like a function",
        "Python reads a(b) as a call. A product needs its *.",
    ),
    "NameError|UnboundLocalError": (
        "a name that has no value",
        "Check its spelling, and that it is set or imported before that line, from a fresh start.",
    ),
    r"TypeError: .*(takes \d|missing \d|takes from)": (
        "a call with the wrong number of arguments",
        "Compare what that function takes with what it is given, by you, a solver or the tests.",
    ),
    "different signs": (
        "a bracket with no change of sign",
        "The root finder's function has one sign at both ends. Print both values, and check "
        "its equation before you widen the range.",
    ),
    "ZeroDivisionError": ("a division by zero", "Find the denominator that vanishes."),
    "math domain error|complex|NaN": (
        "a logarithm, root or quotient that does not exist",
        "Print the quantities that go into it, and check their signs.",
    ),
    "OverflowError|} infinity": (
        "a number that grows without limit",
        "Look at the signs and sizes of exponents, and at the denominators.",
    ),
    "IndexError|not subscriptable|to unpack|broadcast|sequence|-1 arrays|0-dim|.(list|tuple).": (
        "an array or list of another shape than the code expects",
        "Print np.shape of each quantity in that line.",
    ),
    "not all single numbers": (
        "a result of the wrong shape",
        "One entry is itself a list, or no number. Solvers such as quad return more than a value.",
    ),
    "} (text|an object)": ("a result that is not a number", "Give the number itself."),
    "stopped with": ("an error in the code", "Make the call above yourself to see where it stops."),
}
_PARTS: dict[str, Callable[[Array], Array]] = {
    "transposed": np.transpose,
    "its last row or entry": lambda values: values[-1],
    "its last column": lambda values: values[..., -1],
    "its first row or entry": lambda values: values[0],
    "without its first entry": lambda values: values[1:],
    "without its last entry": lambda values: values[:-1],
}


def no_numbers(evidence: Evidence) -> Iterator[Diagnosis]:
    problems = [each.problem for each in evidence.got if each.values is None]
    where = " It happens on some inputs only." * (len(problems) < len(evidence.got))
    for pattern, (name, words) in _PROBLEMS.items():
        if problems and re.search(pattern, problems[-1]):
            yield Diagnosis(name, words + where)


def wrong_shape(evidence: Evidence) -> Iterator[Diagnosis]:
    pairs = [(g.values, r.values) for g, r in zip(evidence.got, evidence.right, strict=True)]
    results = [(got, right) for got, right in pairs if got is not None and right is not None]
    if len(results) < len(pairs) or not all(got.size for got, _ in results):
        return
    surplus = [(got, right) for got, right in results if got.ndim == 1 and got.size > right.size]
    if surplus and all(
        evidence.tolerance.within(got[:, None], right.ravel()).any(axis=1).all()
        for got, right in surplus
    ):
        words = "Some of your numbers are one and the same result, found more than once."
        yield Diagnosis("a result that is repeated", words)
    for part, take in _PARTS.items():
        if all(g.ndim and evidence.same(Outcome(take(g)), Outcome(r)) for g, r in results):
            if part == "transposed":
                words = "Your numbers are right, with rows and columns exchanged."
                yield Diagnosis("a result that is transposed", words, is_complete=True)
            words = f"You give more than is asked for. Your result is right, taking {part}."
            yield Diagnosis("a result of the wrong shape", words.replace("taking w", "w"), True)
    for got, right in results:
        if got.shape != right.shape:
            words = f"It has {show_shape(got.shape)} where there must be {show_shape(right.shape)}."
            if got.size < right.size and all(evidence.close(right, x).any() for x in got.flat):
                words += " What you give is right, but something is missing."
            yield Diagnosis("a result of the wrong shape", words)
