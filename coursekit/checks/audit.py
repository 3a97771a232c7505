"""Run at the end of a master: seal its hints for release, and prove its questions."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from coursekit.checks import hints
from coursekit.checks.answers import Answer, Inputs, Outcome, call, call_each, rounded
from coursekit.checks.errors import KeyBroken
from coursekit.checks.hidden_test import declared_mistake, hidden_verdict, is_right
from coursekit.checks.key import ORDINARY, Key, Mistake, Verdict, defined
from coursekit.checks.self_check import hints_of, practice_verdict, self_verdict
from coursekit.protocol import emit

_USUAL_IDS, _MOST_IDS = 60, 1000
# In tolerances. A mistake that comes this near the right value is tried on the most IDs.
_NEAR = 3
# Two mistakes, or two students, may land on one number now and then.
_MOST_CONFUSED_VARIANTS = 0.1
_MOST_SHARED_ANSWERS = 0.1


def report_hints() -> None:
    emit("hints", "Hints sealed", sealed=hints.seal({n: hints_of(k) for n, k in defined.items()}))


def report_audit() -> None:
    for name, key in defined.items():
        try:
            problems = list(problems_of(key))
        except KeyBroken as error:
            problems = [str(error)]
        mistakes = [mistake.name for mistake in key.mistakes]
        emit("audit", f"{name} audited", question=name, mistakes=mistakes, problems=problems)


def problems_of(key: Key) -> Iterator[str]:
    """Every way in which the question would not grade as its author intends."""
    key.watched_calls = 0  # Unlike a student, a declared mistake may call the reference.
    hints.loaded[key.name] = hints_of(key)
    for case in key.cases:
        if case not in key.graded:
            yield f"no test cell grades {f'the case {case!r}' if case else 'it'}"
    used = getattr(getattr(key.reference, "__code__", None), "co_names", ())
    for name in defined.keys() & set(used):
        yield f"its reference uses {name}, which is the student's to define"
    if key.numbers is not None:
        yield from _variant_problems(key)
        return
    yield from itertools.islice(_unfair(key), 1)
    if not key.is_value:
        model = key.answer()
        if not isinstance(model, Verdict) and (unmet := key.unmet(model)):
            yield f"the model answer misses one of its own checks: {unmet.finding}"
        yield from _free_marks(key)
    for mistake in key.mistakes:
        if not _is_told_apart(key, mistake.function):
            yield _inside_tolerance(mistake.name)
            continue
        for case in key.graded:
            if verdict := hidden_verdict(key, mistake.function, case):
                yield from _misnamed("a hidden test", mistake.name, verdict)
        yield from _misnamed("the self-check", mistake.name, self_verdict(key, mistake.function))


def _misnamed(where: str, mistake: str, verdict: Verdict | None) -> Iterator[str]:
    named = verdict.mistake if verdict else None
    if named is None:
        yield f"{where} does not recognise the mistake '{mistake}'"
    elif named != mistake:
        yield f"{where} takes the mistake '{mistake}' for '{named}'"


def _inside_tolerance(mistake: str, whose: str = "") -> str:
    return (
        f"the mistake '{mistake}' loses no marks{whose}, or none once it is rounded: add an input "
        "or a second quantity that tells it from the right method"
    )


def _constant(value: object) -> Answer:
    return lambda *_: value


def _near_right(key: Key) -> dict[str, Answer]:
    """Right answers as people give them. A solver's defaults cost about as much as rounding."""
    reference: Any = key.reference
    slack = 0.5 * 10.0 ** (1 - key.figures)
    return {
        f"typed to {key.figures} figures": lambda *a: rounded(reference(*a), key.figures),
        f"{100 * slack:g}% high": lambda *a: np.multiply(reference(*a), 1 + 0.999 * slack),
        f"{100 * slack:g}% low": lambda *a: np.multiply(reference(*a), 1 - 0.999 * slack),
    }


def _unfair(key: Key, whose: str = "") -> Iterator[str]:
    for how, answer in _near_right(key).items():
        for case in key.cases:
            inputs = key.inputs(case, hidden=True)
            got = call_each(answer, inputs)
            if not is_right(key, inputs, got, key.right(inputs)):
                yield (
                    f"a right answer that is {how} loses marks{whose}. Widen rtol, or ask for more "
                    "figures in the question and say so with .figures()"
                )
        if refusal := self_verdict(key, _constant(got[0].values) if key.is_value else answer):
            yield f"the right answer fails a self-check{whose} when it is {how}: {refusal.finding}"


def _is_told_apart(key: Key, wrong: Answer) -> bool:
    return any(
        not _may_pass(key, got, right)
        for case in {ORDINARY, *key.graded}
        for inputs in [key.inputs(case, hidden=True)]
        for got, right in zip(call_each(wrong, inputs), key.right(inputs), strict=True)
    )


def _may_pass(key: Key, got: Outcome, right: Outcome) -> bool:
    if got.values is None:
        return False
    typed = Outcome(rounded(got.values, key.figures))
    return key.tolerance.agree(got, right) or key.tolerance.agree(typed, right)


def _free_marks(key: Key) -> Iterator[str]:
    """Wrong answers that nobody need declare."""
    inputs = key.inputs(ORDINARY, hidden=True)
    if not _is_told_apart(replace(key, graded=set()), _constant(key.right(inputs)[0].values)):
        yield "a constant earns its marks"
        return
    reference: Any = key.reference
    for name, fixed in inputs[0].items():

        def ignoring(*values: Any, change: Inputs = {name: fixed}) -> object:  # noqa: B006
            return reference(*(dict(zip(inputs[0], values, strict=True)) | change).values())

        matters = not key.tolerance.all_agree(call_each(ignoring, inputs), key.right(inputs), 0.01)
        if matters and not _is_told_apart(key, ignoring):
            yield f"an answer that ignores {name} earns its marks: widen its range, or add a case"


def _variant(key: Key, number: int, mistakes: list[Mistake]) -> tuple[Key, Outcome, list[Outcome]]:
    """The question for one simulated ID, with each function worked out once."""
    assert key.numbers is not None
    key.numbers = key.numbers._for(f"simulated-{number}")  # The self-checks read it from this key.
    (inputs,) = key.inputs(ORDINARY, hidden=True)
    (right,), wrong = key.right([inputs]), [call(each.function, inputs) for each in mistakes]
    fixed = [replace(m, function=_constant(w.values)) for m, w in zip(mistakes, wrong, strict=True)]
    return replace(key, reference=_constant(right.values), mistakes=fixed), right, wrong


def _variant_problems(key: Key) -> Iterator[str]:
    practice = key.inputs(ORDINARY, hidden=False)[0]
    for mistake in key.mistakes:
        verdict = practice_verdict(key, call(mistake.function, practice).values)
        yield from _misnamed("the practice check", mistake.name, verdict)
    own = key.numbers
    try:
        yield from _problems_across_ids(key)
    finally:
        key.numbers = own


def _problems_across_ids(key: Key) -> Iterator[str]:
    answers: list[Outcome] = []
    results: list[list[Outcome]] = []
    confused: Counter[str] = Counter()
    for number in range(_USUAL_IDS):
        variant, right, wrong = _variant(key, number, key.mistakes)
        if problem := next(_unfair(variant, f" for the ID simulated-{number}"), None):
            yield problem
            return
        answers.append(right)
        results.append(wrong)
        for mistake, got in zip(variant.mistakes, wrong, strict=True):
            named, _ = declared_mistake(variant, mistake.function, ORDINARY, [got], [right])
            confused[mistake.name] += named is not mistake
    pairs = list(itertools.combinations(answers, 2))
    if sum(key.tolerance.agree(*pair) for pair in pairs) > _MOST_SHARED_ANSWERS * len(pairs):
        yield "a classmate's answer is too often right: widen the ranges or tighten rtol"

    by_mistake = zip(key.mistakes, zip(*results, strict=True), strict=True)
    risky = [mistake for mistake, wrong in by_mistake if _comes_near(key, wrong, answers)]
    for number in range(_MOST_IDS):
        if not risky:
            break
        _, right, wrong = _variant(key, number, risky)
        for mistake, got in list(zip(risky, wrong, strict=True)):
            if _may_pass(key, got, right) and not _shows_elsewhere(key, mistake.name, number):
                yield _inside_tolerance(mistake.name, f" for the ID simulated-{number}")
                risky.remove(mistake)
                del confused[mistake.name]
    for name, count in confused.items():
        if count > _MOST_CONFUSED_VARIANTS * _USUAL_IDS:
            yield f"for many IDs the mistake '{name}' is not recognised as itself"


def _shows_elsewhere(key: Key, mistake: str, number: int) -> bool:
    """Whether it loses marks on a second quantity, which declares a mistake of the same name."""
    for other in defined.values():
        alike = [each for each in other.mistakes if each.name == mistake]
        if alike and other is not key and other.numbers is not None:
            _, right, wrong = _variant(replace(other), number, alike)
            if not any(_may_pass(other, got, right) for got in wrong):
                return True
    return False


def _comes_near(key: Key, wrong: tuple[Outcome, ...], answers: list[Outcome]) -> bool:
    """Unless some entry stays well above the right value for every ID, or well below it."""
    tolerance = key.tolerance
    gaps = [
        (got.values - right.values) / (tolerance.absolute + tolerance.relative * abs(right.values))
        for got, right in zip(wrong, answers, strict=True)
        if got.values is not None and right.values is not None
        if got.values.shape == right.values.shape
    ]
    if len({gap.shape for gap in gaps}) != 1:
        return bool(gaps)
    return not ((np.min(gaps, axis=0) > _NEAR) | (np.max(gaps, axis=0) < -_NEAR)).any()
