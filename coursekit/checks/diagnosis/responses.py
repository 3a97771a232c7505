"""How a wrong answer responds when its inputs change, beside how the reference does."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coursekit.checks.answers import Array, Inputs, Outcome, listed
from coursekit.checks.diagnosis.evidence import BASES, Diagnosis, Evidence

# Downwards, so that a fraction stays below 1.
_STEP = 0.85
# What a solver at its default tolerances may add to a change.
_NOISE = 2e-3
_NUDGE, _MOST_SCALED, _BLOWN_UP = 1e-4, 8, 1e6


@dataclass(frozen=True)
class Response:
    """Results before and after one input was changed, with a row for each starting point."""

    got: Array
    right: Array
    got_after: Array
    right_after: Array
    is_stuck: Any = True
    """By entry: whether it stays the same across the input's whole range, if that was tried."""

    def moves(self) -> Any:
        """By entry: whether the right result responds."""
        return (abs(self.right_after - self.right) > 1e-3 * abs(self.right)).all(axis=0)

    @property
    def matters(self) -> bool:
        return bool(self.moves().any())

    def is_ignored(self) -> Any:
        return _unchanged(self.got, self.got_after) & self.is_stuck

    def is_reversed(self) -> Any:
        change = self.got_after - self.got
        is_opposed = change * (self.right_after - self.right) < 0
        return self.moves() & (is_opposed & (abs(change) > _NOISE * abs(self.got))).all(axis=0)

    def drift(self, entries: list[int]) -> float:
        """How much the ratio of the student's result to the right one changes."""
        ratio = (self.got_after / self.right_after) / (self.got / self.right)
        return float(np.nan_to_num(abs(ratio - 1)[:, entries]).max())


def _unchanged(before: Array, after: Array) -> Any:
    return (abs(after - before) <= 1e-10 * abs(before)).all(axis=0)


def is_narrow(inputs: list[Inputs], name: str) -> bool:
    """Whether the input varies by little, as a temperature in kelvin does."""
    drawn = [each[name] for each in inputs]
    return type(drawn[0]) is float and 0 < max(drawn) - min(drawn) < 0.3 * min(drawn)


def changed(inputs: list[Inputs], at: int, name: str) -> Inputs | None:
    """One set of inputs with this one a little different, and still of the kind that is asked."""
    base, value = inputs[at], inputs[at][name]
    if type(value) in (int, float):
        drawn = {each[name] for each in inputs}
        if 1 < len(drawn) < len(inputs) - 1:  # It is chosen from a list.
            return base | {name: min(drawn - {value}, key=lambda other: abs(other - value))}
        if is_narrow(inputs, name):
            return base | {name: value - (max(drawn) - min(drawn)) / 3}
    if type(value) is int:
        return base | {name: value + 1}
    if isinstance(value, list) and all(type(each) in (int, float) for each in value):
        return base | {name: [each * _STEP for each in value]}
    if isinstance(value, float | np.ndarray) and np.any(value):
        return base | {name: value * _STEP}
    return None


def responses(evidence: Evidence, names: Iterable[str] = ()) -> Iterator[tuple[str, Response]]:
    """To these inputs, or else to all. Each is measured once, and only when it is asked for."""
    if evidence.columns is None or evidence.answer is None:
        return
    for name in names or evidence.inputs[0]:
        if name not in evidence.responses:
            found = _response(evidence, name, 1)
            # What one starting point shows may be true only there.
            if found and (found.is_ignored() & found.moves() | found.is_reversed()).any():
                found = found if evidence.is_lone else _response(evidence, name, BASES)
                if found and found.is_ignored().any() and name in evidence.numbers:
                    found = replace(found, is_stuck=_is_stuck(evidence, name, found.got[0]))
            evidence.responses[name] = found
        if evidence.responses[name]:
            yield name, evidence.responses[name]


def _response(evidence: Evidence, name: str, bases: int) -> Response | None:
    assert evidence.columns is not None
    got, right = (each[:bases] for each in evidence.columns)
    others = list(filter(None, (changed(evidence.inputs, at, name) for at in range(bases))))
    after = [evidence.run(evidence.answer, each).values for each in others]
    after += [evidence.reference(each).values for each in others]
    if [np.size(each) for each in after if each is not None] != [got.shape[1]] * 2 * bases:
        return None
    got_after, right_after = np.reshape(np.array(after), (2, *got.shape))
    return Response(got, right, got_after, right_after)


def _is_stuck(evidence: Evidence, name: str, before: Array) -> Any:
    base, drawn = evidence.inputs[0], [each[name] for each in evidence.inputs]
    ends = {min(drawn), max(drawn)} - {base[name]}
    after = [evidence.run(evidence.answer, base | {name: end}).values for end in ends]
    if any(each is None or each.size != before.size for each in after):
        return False
    return _unchanged(before, np.reshape(np.array(after), (len(ends), before.size)))


def wrong_response(evidence: Evidence) -> Iterator[Diagnosis]:
    for name, response in responses(evidence):
        if (entries := np.flatnonzero(response.is_ignored() & response.moves())).size:
            words = f"{evidence.subject(entries)} does not change with {name}, and it should."
            yield Diagnosis(f"{name} ignored", words)
    for name, response in responses(evidence):
        if (entries := np.flatnonzero(response.is_reversed())).size:
            at, base = entries[0], evidence.inputs[0]
            was_lowered = np.sum((changed(evidence.inputs, 0, name) or base)[name]) < np.sum(
                base[name]
            )
            rises = (response.got[0, at] > response.got_after[0, at]) == was_lowered
            does, should = ("rises", "falls") if rises else ("falls", "rises")
            words = f"{evidence.subject([at])} {does} as {name} rises, but the right one {should}."
            yield Diagnosis(f"{name} acting in the wrong direction", words)


def scaling(evidence: Evidence) -> Iterator[Diagnosis]:
    """A change of units multiplies some inputs, divides others, and at most scales the result."""
    base, right, got = evidence.inputs[0], evidence.right[0].values, evidence.got[0].values
    names = [name for name in evidence.numbers if type(base[name]) is float and base[name]]
    if (
        evidence.table
        or evidence.columns is None
        or not 0 < len(names) <= _MOST_SCALED
        or not evidence.answer
    ):
        return
    if evidence.gaps[0] > _BLOWN_UP or (evidence.work and evidence.work.has_loop):
        return  # An unstable solution, or a fixed step, does not scale whatever its units.
    assert right is not None and got is not None
    nudged = [evidence.reference(base | {name: base[name] * (1 + _NUDGE)}).values for name in names]
    slopes = (np.array(nudged).reshape(len(names), -1) / right.ravel() - 1) / _NUDGE
    slopes = slopes[:, right.ravel() != 0]
    powers = np.indices([3] * len(names)).reshape(len(names), -1).T - 1
    powers = powers[len(powers) // 2 + 1 :]  # The other half only undoes these.
    powers = powers[~(powers != 0)[:, ~slopes.any(axis=1)].any(axis=1)]
    scaling = powers @ slopes
    is_whole = (abs(scaling - scaling.round()) < 10 * _NUDGE).all(axis=1)
    for row in sorted(powers[is_whole].tolist(), key=np.count_nonzero)[:4]:
        scaled = base | {name: base[name] * _STEP**p for name, p in zip(names, row, strict=True)}
        ratio = evidence.reference(scaled).values / right  # type: ignore[operator]
        power = np.log(ratio[np.isfinite(ratio)]) / np.log(_STEP)
        if not np.allclose(power, power.round(), atol=1e-4):
            continue
        expected = Outcome(np.array(got * np.nan_to_num(ratio, nan=1)))
        outcome = evidence.run(evidence.answer, scaled)
        if outcome.values is not None and not evidence.tolerance.agree(outcome, expected, 0.5):
            up, down = ([n for n, p in zip(names, row, strict=True) if p == s] for s in (1, -1))
            change = f"Multiplying {listed(up)}" + (f" and dividing {listed(down)}" if down else "")
            does = "scales the right result" if power.round().any() else "must change nothing"
            words = f"{change} by some number {does}, and yours does otherwise."
            yield Diagnosis("the wrong scaling", f"{words} Check the units of each term.")


def at_fault(evidence: Evidence) -> Iterator[Diagnosis]:
    """The inputs on which the error depends, if that leaves some on which it does not."""
    entries, subject = evidence.wrong_entries, evidence.subject()
    measured = {name: each for name, each in responses(evidence) if entries}
    drifts = {name: each.drift(entries) for name, each in measured.items()}
    wrong = [name for name, drift in drifts.items() if drift > _NOISE]
    right = [name for name, each in measured.items() if each.matters and drifts[name] < _NOISE / 4]
    if wrong and right:
        words = (
            f"{subject} changes as it should with {listed(right)}, but not with {listed(wrong)}."
        )
        which = "several inputs" if wrong[2:] else listed(wrong)
        yield Diagnosis(f"an error that varies with {which}", words)
    elif right and evidence.is_lone and len(measured) == len(evidence.inputs[0]):
        words = (
            f"{subject} changes with each input much as it should, and is off by a steady factor."
        )
        yield Diagnosis("a nearly constant factor", words)
