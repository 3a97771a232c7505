"""Facts about a wrong answer: bounds that it breaks, and limits in which it is right or wrong."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from coursekit.checks.answers import Inputs, Outcome, listed, show
from coursekit.checks.diagnosis.evidence import BASES, Diagnosis, Evidence
from coursekit.checks.diagnosis.responses import changed, is_narrow
from coursekit.checks.diagnosis.results import relation

_TINY, _LONG = 1e-6, 40.0
_TIME = re.compile(r"t|time|\w*tau")
_NEAR = 0.05


def _limits(drawn: list[Inputs], at: int) -> Iterator[tuple[str, Inputs]]:
    """Special cases in which a wrong answer may be right. They are approached, to avoid 0/0."""
    inputs = drawn[at]
    numbers = {name: x for name, x in inputs.items() if type(x) in (int, float) and x}
    numbers = {name: x for name, x in numbers.items() if not is_narrow(drawn, name)}
    for name, x in numbers.items():
        if type(x) is float:
            yield f"{name} is near 0", inputs | {name: x * _TINY}
        if x != 1 and not _TIME.fullmatch(name):
            yield f"{name} is 1", inputs | {name: 1 if type(x) is int else 1 - _TINY}
    for a, b in itertools.combinations(numbers, 2):
        if a[0] == b[0] and numbers[a] != numbers[b]:  # Such as k1 and k2, or ca0 and cb0.
            yield f"{a} equals {b}", inputs | {a: numbers[b] * (1 + _TINY)}


def _ends(inputs: Inputs) -> Iterator[tuple[str, list[Inputs]]]:
    for name, x in inputs.items():
        if _TIME.fullmatch(name) and type(x) is float:
            yield name, [inputs | {name: x * scale} for scale in (_TINY, _LONG, 2 * _LONG)]
            return


def points(inputs: list[Inputs]) -> Iterator[Inputs]:
    """Every input at which a self-check needs the reference."""
    for at, base in enumerate(inputs[:BASES]):
        yield from filter(None, (changed(inputs, at, name) for name in base))
        yield from (each for _, each in _limits(inputs, at))
    yield from (each for _, three in _ends(inputs[0]) for each in three)


def impossible(evidence: Evidence) -> Iterator[Diagnosis]:
    if evidence.columns is None:
        return
    (got, right), room = evidence.columns, evidence.tolerance.absolute
    if evidence.never_changes:
        words = f"Your result is {'the same' if got.any() else 0} for every input that was tried."
        yield Diagnosis("a result that never changes", words)
    if (right >= 0).all() and (below := np.flatnonzero((got < -room).any(axis=0))).size:
        verb = "is" if (got[:, below] < 0).all() else "can be"
        words = f"{evidence.subject(below)} {verb} negative, and the right one is not."
        yield Diagnosis("a negative result", words)
    if evidence.is_lone or right.shape[1] < 2:
        return
    # A balance shows as a total of the entries that is 0, 1 or a sum of some of the inputs.
    names, total = evidence.numbers, right.sum(axis=1)
    slack = evidence.tolerance.relative * abs(got).sum(axis=1) + room
    if (abs(got.sum(axis=1) - total) > slack).any():
        for chosen in (c for n in range(4) for c in itertools.combinations(names, n)):
            amounts = np.array([sum(each[name] for name in chosen) for each in evidence.inputs])
            for target in [amounts] if chosen else [0, 1]:
                if (abs(total - target) <= 1e-5 * abs(right).sum(axis=1)).all():
                    shown = " + ".join(chosen) or target
                    words = f"Your entries must add up to {shown}, and they do not."
                    yield Diagnosis("a broken balance", words)


def unmet_limit(evidence: Evidence) -> Iterator[Diagnosis]:
    """The author's own checks. A self-check has quoted them already."""
    key = evidence.key
    if evidence.table or evidence.given is None:
        return
    if unmet := key.unmet(evidence.given, with_numbers=True):
        yield Diagnosis("a limit or bound that is not met", f"In the self-check, {unmet.finding}")


def ends(evidence: Evidence) -> Iterator[Diagnosis]:
    if evidence.key.is_value or evidence.answer is None:
        return
    for name, (start, late, later) in _ends(evidence.inputs[0]):
        if _is_wrong_at(evidence, start):
            yield Diagnosis("a wrong start", f"Your result is already wrong as {name} goes to 0.")
        ending = evidence.reference(late), evidence.reference(later)
        if _alike(evidence, *ending) and _is_wrong_at(evidence, late):
            words = f"When {name} is large the right result settles, and yours does not end there."
            yield Diagnosis("a wrong long-time limit", words)


def right_in_a_limit(evidence: Evidence) -> Iterator[Diagnosis]:
    bases = range(min(BASES, len(evidence.inputs)))
    if (
        evidence.answer is None
        or min(evidence.gaps[at] for at in bases) < evidence.tolerance.relative
    ):
        return
    each_base = [dict(_limits(evidence.inputs, at)) for at in bases]
    found = []
    for label in each_base[0]:
        if evidence.is_lone and not label.endswith("near 0"):
            continue  # On one set of numbers, another special value may be right by chance.
        if all(
            label in limits and _error_vanishes_at(evidence, limits[label]) for limits in each_base
        ):
            found.append(label)
            if len(found) == 2:
                break
    if found:
        yield Diagnosis(
            "right in a special case only",
            f"{evidence.subject([])} is right when {' and when '.join(found)}, so look at the "
            "terms that drop out there.",
        )


def _alike(evidence: Evidence, first: Outcome, second: Outcome) -> bool:
    """To the tolerance, measured on the usual size of the result, since a limit is often zero."""
    a, b, usual = first.values, second.values, evidence.right[0].values
    if a is None or b is None or usual is None or not a.shape == b.shape == usual.shape:
        return False
    return bool((abs(a - b) <= evidence.tolerance.relative * (abs(b) + abs(usual)) + 1e-12).all())


def _is_wrong_at(evidence: Evidence, inputs: Inputs) -> bool:
    """Only where both give numbers."""
    right = evidence.reference(inputs)
    if right.values is None:
        return False
    got = evidence.run(evidence.answer, inputs)
    return got.values is not None and not _alike(evidence, got, right)


def _error_vanishes_at(evidence: Evidence, inputs: Inputs) -> bool:
    """Neither a limit in which the whole result vanishes counts, nor one that swamps the error."""
    right, usual, usual_got = (
        evidence.reference(inputs),
        evidence.right[0].values,
        evidence.got[0].values,
    )
    if right.values is None or usual is None or usual_got is None:
        return False
    if abs(right.values).max() < 1e-3 * abs(usual).max():
        return False
    got = evidence.run(evidence.answer, inputs)
    closely = min(0.2, evidence.gaps[0] / evidence.tolerance.relative / 30)
    if got.values is None or not evidence.tolerance.agree(got, right, closely):
        return False
    return bool(abs(got.values - right.values).max() < abs(usual_got - usual).max() / 10)


def extent(evidence: Evidence) -> Iterator[Diagnosis]:
    """Which entries and which inputs are wrong."""
    wrong = evidence.wrong_entries
    for at in wrong[:3] if wrong[1:] else ():
        if found := relation(evidence, [at]):
            yield Diagnosis(found.name, found.words)
    if evidence.columns and 0 < len(wrong) < evidence.columns[0].shape[1]:
        yield Diagnosis(
            "one part of the result", f"{evidence.subject()} is wrong. The rest is right."
        )
    is_exact = [gap < evidence.tolerance.relative / 100 for gap in evidence.gaps]
    for name in evidence.numbers if any(is_exact) else ():
        values = [each[name] for each in evidence.inputs]
        fine = {value for value, exact in zip(values, is_exact, strict=True) if exact}
        # A value that the question lists is no hidden input.
        is_listed = isinstance(evidence.key.cases[evidence.case].get(name), list | range)
        if is_listed and [value in fine for value in values] == is_exact:
            shown = listed(map(show, sorted(fine)), "or")
            words = f"Your result is right when {name} is {shown}, and not for the others tried."
            yield Diagnosis("right in a special case only", words)
        for side, sign in (("positive", 1), ("negative", -1)):
            if [sign * value > 0 for value in values] == is_exact:
                words = f"Your result is right when {name} is {side}, and not otherwise."
                yield Diagnosis("right in a special case only", words)
    if any(is_exact):
        words = "Your result is exactly right for some inputs and wrong for others."
        yield Diagnosis("a case not covered", f"{words} Is there a second branch, sign or root?")


def nearness(evidence: Evidence) -> Iterator[Diagnosis]:
    if max(evidence.gaps) < _NEAR:
        yield Diagnosis(
            "a small error",
            f"{evidence.subject([])} is close, but outside the tolerance. A rounded number, a "
            "coarse grid or a small term left out would each do that.",
        )
