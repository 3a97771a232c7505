"""Facts about a wrong answer: how it responds to each input, and what it does in the limits."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coursekit.checks.answers import Array, Inputs, Outcome
from coursekit.checks.diagnosis.evidence import Diagnosis, Evidence, listed
from coursekit.checks.diagnosis.results import relation

# Downwards, so that a fraction stays below 1.
_STEP = 0.85
_BASES = 2
_TINY, _LONG = 1e-6, 40.0
_TIME = re.compile(r"t|time|\w*tau")
_NEAR = 0.05


@dataclass(frozen=True)
class Response:
    """Results before and after one input was lowered, with a row for each starting point."""

    got: Array
    right: Array
    got_after: Array
    right_after: Array

    def moves(self) -> Any:
        """By entry: whether the right result responds."""
        return (abs(self.right_after - self.right) > 1e-3 * abs(self.right)).all(axis=0)

    @property
    def matters(self) -> bool:
        return bool(self.moves().any())

    def is_ignored(self) -> Any:
        return (abs(self.got_after - self.got) <= 1e-10 * abs(self.got)).all(axis=0)

    def is_reversed(self) -> Any:
        change = self.got_after - self.got
        is_opposed = change * (self.right_after - self.right) < 0
        return self.moves() & (is_opposed & (abs(change) > 2e-3 * abs(self.got))).all(axis=0)

    def drift(self, entries: list[int]) -> float:
        """How much the ratio of the student's result to the right one changes."""
        ratio = (self.got_after / self.right_after) / (self.got / self.right)
        return float(np.nan_to_num(abs(ratio - 1)[:, entries]).max())


def _lowered(inputs: Inputs, name: str) -> Inputs | None:
    value = inputs[name]
    if type(value) is int:
        return inputs | {name: value - 1 if value > 2 else value + 1}
    if isinstance(value, float | np.ndarray) and np.any(value):
        return inputs | {name: value * _STEP}
    return None


def _limits(inputs: Inputs) -> Iterator[tuple[str, Inputs]]:
    """Special cases in which a wrong answer may be right. They are approached, to avoid 0/0."""
    numbers = {name: x for name, x in inputs.items() if type(x) in (int, float) and x}
    for name, x in numbers.items():
        if type(x) is float:
            yield f"{name} is near 0", inputs | {name: x * _TINY}
        if x != 1:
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
    """Every input at which the steps below need the reference."""
    for base in inputs[:_BASES]:
        yield from filter(None, (_lowered(base, name) for name in base))
        yield from (each for _, each in _limits(base))
    yield from (each for _, three in _ends(inputs[0]) for each in three)


def responses(evidence: Evidence) -> Iterator[tuple[str, Response]]:
    """Each is measured once, and only when it is asked for."""
    if evidence.answer is None or evidence.columns is None:
        return
    known, bases = vars(evidence).setdefault("responses", {}), evidence.inputs[:_BASES]
    for name in bases[0]:
        if name not in known:
            lowered = list(filter(None, (_lowered(base, name) for base in bases)))
            after = [evidence.run(evidence.answer, each).values for each in lowered]
            after += [evidence.reference(each).values for each in lowered]
            size = evidence.columns[0].shape[1]
            is_whole = sum(x is not None and x.size == size for x in after) == 2 * len(bases)
            known[name] = is_whole and Response(
                *(each[: len(bases)] for each in evidence.columns),
                *np.reshape(np.array(after), (2, len(bases), size)),
            )
        if known[name]:
            yield name, known[name]


def impossible(evidence: Evidence) -> Iterator[Diagnosis]:
    if evidence.columns is None:
        return
    (got, right), room = evidence.columns, evidence.tolerance.absolute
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


def wrong_response(evidence: Evidence) -> Iterator[Diagnosis]:
    for name, response in responses(evidence):
        if (entries := np.flatnonzero(response.is_ignored() & response.moves())).size:
            words = f"{evidence.subject(entries)} does not change with {name}, and it should."
            yield Diagnosis(f"{name} ignored", words)
    for name, response in responses(evidence):
        if (entries := np.flatnonzero(response.is_reversed())).size:
            at, base = entries[0], evidence.inputs[0]
            was_lowered = np.all((_lowered(base, name) or base)[name] <= base[name])
            rises = (response.got[0, at] > response.got_after[0, at]) == was_lowered
            does, should = ("rises", "falls") if rises else ("falls", "rises")
            words = f"{evidence.subject([at])} {does} with {name} where the right one {should}."
            yield Diagnosis(f"{name} acting in the wrong direction", words)


def unmet_limit(evidence: Evidence) -> Iterator[Diagnosis]:
    """The author's own checks. A self-check has quoted them already."""
    key = evidence.key
    if evidence.given and not evidence.table and (key.is_value or evidence.answer):
        evidence.run(int, {})  # They take their time unchecked, so there must be some left.
        if unmet := key.unmet(evidence.given, with_numbers=True):
            words = f"It fails this self-check: {unmet.because.rstrip('.')}."
            yield Diagnosis("a limit or bound that is not met", words)


def ends(evidence: Evidence) -> Iterator[Diagnosis]:
    if evidence.key.is_value or evidence.answer is None:
        return
    for name, (start, late, later) in _ends(evidence.inputs[0]):
        if _agrees(evidence, start) is False:
            yield Diagnosis("a wrong start", f"Your result is already wrong as {name} goes to 0.")
        ending = evidence.reference(late), evidence.reference(later)
        if _alike(evidence, *ending) and _agrees(evidence, late) is False:
            words = f"When {name} is large the right result settles, and yours does not end there."
            yield Diagnosis("a wrong long-time limit", words)


def right_in_a_limit(evidence: Evidence) -> Iterator[Diagnosis]:
    if evidence.case:
        words = (
            f'Your function is right on ordinary inputs, and wrong in the case "{evidence.case}".'
        )
        yield Diagnosis("a special case not covered", words)
    bases = range(min(_BASES, len(evidence.inputs)))
    if (
        evidence.answer is None
        or min(evidence.gaps[at] for at in bases) < evidence.tolerance.relative
    ):
        return
    each_base = [dict(_limits(evidence.inputs[at])) for at in bases]
    found = []
    for label in each_base[0]:
        if all(
            label in limits and _agrees(evidence, limits[label], telling=True)
            for limits in each_base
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


def _agrees(evidence: Evidence, inputs: Inputs, *, telling: bool = False) -> bool | None:
    """None if it cannot be told. With ``telling``, a limit in which all vanishes does not count."""
    right, usual = evidence.reference(inputs), evidence.right[0].values
    if right.values is None or usual is None:
        return None
    if telling and abs(right.values).max() < 1e-3 * abs(usual).max():
        return None
    got = evidence.run(evidence.answer, inputs)
    if got.values is None:
        return None
    return evidence.tolerance.agree(got, right, 0.2) if telling else _alike(evidence, got, right)


def extent(evidence: Evidence) -> Iterator[Diagnosis]:
    """Which entries and inputs are wrong, and by how much."""
    wrong = evidence.wrong_entries
    for at in wrong[:3] if wrong[1:] else ():
        if found := relation(evidence, [at]):
            yield Diagnosis(found.name, found.words)
    if evidence.columns and 0 < len(wrong) < evidence.columns[0].shape[1]:
        yield Diagnosis(
            "one part of the result", f"{evidence.subject()} is wrong. The rest is right."
        )
    if min(evidence.gaps) < evidence.tolerance.relative / 100:
        words = "Your result is exactly right for some inputs and not for others."
        yield Diagnosis(
            "a case not covered", f"{words} Look for a branch, a sign or a second root."
        )
    if max(evidence.gaps) < _NEAR:
        yield Diagnosis(
            "a small error",
            f"{evidence.subject([])} is close, but outside the tolerance. A rounded number, a "
            "coarse grid or a small term left out would each do that.",
        )


def worst_response(evidence: Evidence) -> Iterator[Diagnosis]:
    entries = evidence.wrong_entries
    drifts = {name: each.drift(entries) for name, each in responses(evidence) if entries}
    worst = max(drifts, key=drifts.__getitem__, default="")
    if worst and drifts[worst] > 2e-3:
        wrong = [name for name, drift in drifts.items() if drift > drifts[worst] / 100]
        right = [name for name, each in responses(evidence) if each.matters and name not in wrong]
        words = f"{evidence.subject()} responds wrongly to {listed(wrong)}"
        words += f", most of all to {worst}" * bool(wrong[1:])
        words += f", and rightly to {listed(right)}." if right else "."
        yield Diagnosis(f"the wrong dependence on {worst}", words)
