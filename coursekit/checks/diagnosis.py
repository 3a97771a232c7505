"""The hidden test of an answer, and which declared mistake a wrong one is."""

import itertools
from collections.abc import Iterator

from coursekit.checks.answers import Answer, Inputs, Outcome, call_each
from coursekit.checks.key import NEAR_MISS, ORDINARY, Key, Mistake, Verdict

# A mistake is recognised within this many tolerances, to allow for a student's own rounding.
_MISTAKE_WIDTH = 2


def hidden_verdict(key: Key, answer: Answer, case: str) -> Verdict | None:
    """Why the answer fails the test of this case, if it does."""
    # Ordinary inputs count in every test, or `return 0` would earn an exhaustion case.
    if case == ORDINARY or key.passed_ordinary is not answer:
        verdict = _verdict(key, answer, ORDINARY)
        key.passed_ordinary = None if verdict else answer
        if verdict or case == ORDINARY:
            return verdict
    return _verdict(key, answer, case)


def _verdict(key: Key, answer: Answer, case: str) -> Verdict | None:
    inputs = key.inputs(case, hidden=True)
    right, got = key.right(inputs), key.outcomes(answer, inputs)
    for each, outcome, wanted in zip(inputs, got, right, strict=True):
        if not key.tolerance.agree(outcome, wanted):
            finding = key.finding(each, outcome, wanted)
            if outcome.blank:
                return Verdict(finding)
            if mistake := _diagnose(key, answer, case, got, right):
                return Verdict(finding, mistake.name, mistake.nudge)
            is_near = key.tolerance.all_agree(got, right, key.tolerance.near)
            return Verdict(f"{finding} {NEAR_MISS}" if is_near else finding)
    return None


def _diagnose(
    key: Key, answer: Answer, case: str, got: list[Outcome], right: list[Outcome]
) -> Mistake | None:
    inputs = key.inputs(case, hidden=True)
    matches = [
        (mistake, wrong)
        for mistake, wrong in visible_mistakes(key, case, inputs, right, hidden=True)
        if mistake.any_value or key.tolerance.all_agree(got, wrong, _MISTAKE_WIDTH)
    ]
    avoided = _avoided(key, answer, before=case) if len(matches) > 1 else set()

    def doubt(match: tuple[Mistake, list[Outcome]]) -> tuple[bool, ...]:
        mistake, wrong = match
        loose = not key.tolerance.all_agree(got, wrong, 0.1)
        return mistake.name in avoided, mistake.any_value, loose

    return min(matches, key=doubt)[0] if matches else None


def _avoided(key: Key, answer: Answer, before: str) -> set[str]:
    """The mistakes that would have shown in an earlier case, where the answer is right."""
    names: set[str] = set()
    for case in itertools.takewhile(before.__ne__, key.cases):
        inputs = key.inputs(case, hidden=True)
        right = key.right(inputs)
        if key.tolerance.all_agree(key.outcomes(answer, inputs, watch=False), right, 1):
            shown = visible_mistakes(key, case, inputs, right, hidden=True)
            names |= {mistake.name for mistake, _ in shown}
    return names


def visible_mistakes(
    key: Key, case: str, inputs: list[Inputs], right: list[Outcome], *, hidden: bool
) -> Iterator[tuple[Mistake, list[Outcome]]]:
    """The mistakes that first show in this case, each with what it gives."""
    ordinary = key.inputs(ORDINARY, hidden=hidden) if case else []
    ordinary_right = key.right(ordinary)
    # A fingerprint is coarse, so a self-check names only mistakes that are far from right.
    margin = 1 if hidden else 5
    for mistake in key.mistakes:
        wrong = call_each(mistake.function, inputs)
        if key.tolerance.all_agree(wrong, right, margin):
            continue
        if case:
            earlier = call_each(mistake.function, ordinary)
            if key.tolerance.all_agree(earlier, ordinary_right, 1):
                yield mistake, wrong
        elif not mistake.any_value and any(each.values is not None for each in wrong):
            yield mistake, wrong
