"""A result that is the right one, scaled, shifted, inverted or put in another order."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from coursekit.checks.answers import Array, rounded
from coursekit.checks.diagnosis.evidence import Diagnosis, Evidence

# Each may also divide. The meaning is the usual one, and is worded as a thing to check.
FACTORS = {
    2.0: "Check each stoichiometric coefficient, and each 2 in a formula.",
    3.0: "Check each stoichiometric coefficient.",
    4.0: "Check each 2 that is squared, and radius against diameter.",
    10.0: "Check the powers of ten.",
    24.0: "That is the number of hours in a day.",
    60.0: "That is the step between seconds, minutes and hours.",
    100.0: "That is the step between a fraction and a percentage.",
    1000.0: "That is the step between J and kJ, or litres and cubic metres.",
    3600.0: "That is the step between seconds and hours.",
    math.log(10): "That is the step between ln and log10.",
    math.log(2): "That is ln 2, the step between 1/k and a half-life.",
    8.314: "That is R in J/(mol K).",
    4.184: "That is the step between joules and calories, as in R = 8.314 or 1.987.",
    101.325: "That is the step between R = 8.314 J/(mol K) and 0.08206 L atm/(mol K).",
}
KELVIN = 273.15
_MOST_ENTRIES = 4

Relation = tuple[Array, str, str]
"""What the student would get, the mistake's name, and words that follow "Your result"."""


def related(evidence: Evidence) -> Iterator[Diagnosis]:
    if not (evidence.columns and (wrong := evidence.wrong_entries)):
        return
    got, right = evidence.columns
    if not evidence.close(-right, got).all() and _is_reordered(evidence, got, right):
        words = "Your numbers are right, but not in the order that the question asks for."
        yield Diagnosis("results in the wrong order", words, is_complete=True)
    if found := relation(evidence, wrong):
        yield found
    if 1 < len(wrong) <= _MOST_ENTRIES:
        each = list(itertools.takewhile(bool, (relation(evidence, [at]) for at in wrong)))
        if len(each) == len(wrong):
            yield Diagnosis(each[0].name, " ".join(one.words for one in each), is_complete=True)  # type: ignore[union-attr]


def _is_reordered(evidence: Evidence, got: Array, right: Array) -> bool:
    wrong = evidence.wrong_entries
    if len(wrong) > _MOST_ENTRIES**2:
        return False
    fits = np.array([[evidence.close(got[:, i], right[:, j]).all() for j in wrong] for i in wrong])
    return bool(fits.any(axis=0).all() and fits.any(axis=1).all())


def relation(evidence: Evidence, entries: list[int]) -> Diagnosis | None:
    assert evidence.columns is not None
    got, right = (each[:, entries] for each in evidence.columns)
    # Where the right result is always zero, every factor and power of it is the same.
    guesses = _usual(right) if right.any() else iter(())
    if not evidence.is_rounded and right.any():
        guesses = itertools.chain(guesses, _by_an_input(evidence, right))
    if not evidence.is_lone:
        guesses = itertools.chain(guesses, _by_a_constant(got, right))
    worst = evidence.order[0]
    seen, room = got[worst, 0].item(), evidence.tolerance.absolute
    for guess, name, words in guesses:
        is_near = abs(guess[worst, 0] - seen) <= evidence.precision * abs(seen) + room
        # An offset must be matched to its own size, or any small error would pass for one.
        if is_near and evidence.close(guess, got).all() and _explains(guess, got, right):
            return Diagnosis(name, f"{evidence.subject(entries)} {words}", is_complete=True)
    return None


def _explains(guess: Array, got: Array, right: Array) -> bool:
    return bool((abs(guess - got) <= 0.05 * abs(got - right) + 1e-5 * abs(got)).all())


def _usual(right: Array) -> Iterator[Relation]:
    yield -right, "a sign", "has the right size and the wrong sign."
    yield abs(right), "a sign dropped", "has the right size, but is never negative."
    for factor, meaning in FACTORS.items():
        name = f"a factor of {factor:.4g}"
        yield right * factor, name, f"is the right one multiplied by {factor:.4g}. {meaning}"
        yield right / factor, name, f"is the right one divided by {factor:.4g}. {meaning}"
    for sign, way in ((1, "high"), (-1, "low")):
        words = f"is {KELVIN} too {way}. That is the step between °C and K."
        yield right + sign * KELVIN, f"an offset of {KELVIN}", words
    yield 1 / right, "a reciprocal", "is one over the right one. Check its units."
    yield 1 - right, "1 − x in place of x", "is one minus the right one: the other share."
    yield right**2, "a square root left out", "is the square of the right one."
    yield right**0.5, "a square root too many", "is the square root of the right one."
    yield np.log(right), "a logarithm not undone", "is the logarithm of the right one."
    yield np.exp(right), "an exponential too many", "is the exponential of the right one."
    for coarse in (rounded(right, 1), rounded(right, 2), *(right.round(n) for n in range(4))):
        if coarse.any():
            yield coarse, "rounding too far", "is the right one, rounded. Keep three figures."


def _by_an_input(evidence: Evidence, right: Array) -> Iterator[Relation]:
    inputs = {n: np.array([[each[n]] for each in evidence.inputs], float) for n in evidence.numbers}
    # An input that never varies cannot be told from a constant.
    inputs = {name: x for name, x in inputs.items() if x.all() and (evidence.is_lone or np.ptp(x))}
    for name, x in inputs.items():
        for power in (1, -1, 2, -2, 0.5, -0.5):
            shown = name + {1: "", 2: " squared", 0.5: "'s square root"}[abs(power)]
            words = f"is the right one {'multiplied' if power > 0 else 'divided'} by {shown}."
            yield right * x**power, f"the wrong power of {name}", f"{words} Check its units."
        yield right + x, f"an offset of {name}", f"is too high by exactly {name}."
        yield right - x, f"an offset of {name}", f"is too low by exactly {name}."
        words = f"and the right one add up to {name}: it is the rest of it."
        yield x - right, "the other part of a total", words
    for (a, x), (b, y) in itertools.permutations(inputs.items(), 2):
        words = f"is the right one multiplied by {a}/{b}."
        yield right * x / y, f"a factor of {a}/{b}", words
        yield right * (x / y) ** 2, f"the ratio of {a} to {b} upside down", f"{words[:-1]} twice."
        for power, verb in ((1, "multiplied"), (-1, "divided")):
            words = f"is the right one {verb} by both {a} and {b}. Check its units."
            yield right * (x * y) ** power, f"a factor of {a} times {b}", words


def _by_a_constant(got: Array, right: Array) -> Iterator[Relation]:
    if np.ptp(right, axis=0).any() and np.ptp(got, axis=0).any():
        factor, offset = np.sum(got * right) / np.sum(right**2), np.mean(got - right)
        words = f"is always {factor:.3g} times the right one. Check the constants and their units."
        yield right * factor, "a constant factor", words
        words = f"is always {abs(offset):.3g} too {'high' if offset > 0 else 'low'}."
        yield right + offset, "a constant offset", words
