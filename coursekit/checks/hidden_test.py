"""The hidden test of an answer, and what the feedback page says of a wrong one."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from coursekit.checks.answers import (
    Answer,
    Inputs,
    Outcome,
    call_each,
    listed,
    outcome_of,
    quiet_and_seeded,
    rounded,
)
from coursekit.checks.diagnosis import Evidence, diagnose
from coursekit.checks.follow_through import put_right, slips_used
from coursekit.checks.guard import call_unaided
from coursekit.checks.key import ORDINARY, Key, Mistake, Verdict, defined, hidden_code
from coursekit.checks.work import Work

# In tolerances: how near an answer lies to the reference or a mistake that it has not rounded.
_EXACT = 0.1
_MOST_BEHAVIOUR = 24


def notebook_verdict(key: Key, case: str) -> Verdict | None:
    """Why the notebook's answer fails the test of this case, if it does."""
    answer, key.mended = key.answer(), []
    if key.is_value and _was_right_earlier(key, case):
        return None
    if not isinstance(answer, Verdict):
        return hidden_verdict(key, answer, case)
    # An earlier slip may have stopped the cell that sets a value.
    if key.is_value and _slips(key) and hidden_verdict(key, lambda *_: None, case) is None:
        return None
    return answer


def _was_right_earlier(key: Key, case: str) -> bool:
    """A cell may set two values, and the student practise on other numbers between their tests."""
    held = (other.names_when_graded.get(key.name) for other in defined.values())
    earlier = [each for each in held if each is not None and each is not key.notebook.get(key.name)]
    if not earlier:
        return False
    inputs = key.inputs(case, hidden=True)
    return is_right(key, inputs, call_each(lambda: earlier[0], [{}]), key.right(inputs))


def hidden_verdict(key: Key, answer: Answer, case: str) -> Verdict | None:
    # Ordinary inputs count in every test, or `return 0` would earn an exhaustion case.
    if case == ORDINARY or key.tried_ordinary[0] is not answer:
        key.tried_ordinary = answer, _verdict(key, answer, ORDINARY)
    verdict = key.tried_ordinary[1]
    return verdict if verdict or case == ORDINARY else _verdict(key, answer, case)


def is_right(key: Key, inputs: list[Inputs], got: list[Outcome], right: list[Outcome]) -> bool:
    """Within the tolerance, and not a declared mistake that happens to fall there too."""
    tolerance = key.tolerance
    if tolerance.all_agree(got, right, _EXACT):
        return True
    if not tolerance.all_agree(got, right):
        return False
    return any(each.is_typed for each in got) or not any(
        tolerance.all_agree(got, call_each(mistake.function, inputs), _EXACT**3)
        for mistake in key.mistakes
    )


def _verdict(key: Key, answer: Answer, case: str) -> Verdict | None:
    inputs = key.inputs(case, hidden=True)
    got, right = key.outcomes(answer, inputs), key.right(inputs)
    if is_right(key, inputs, got, right):
        return None
    if slips := _slips(key):
        with put_right(key, slips):
            again = _tried_again(key, answer, inputs)
            if is_right(key, inputs, again, right):
                key.mended = [slip.name for slip in slips]
                return None
            # What is left when the earlier answers are right is this answer's own mistake.
            if all(each.values is not None for each in again):
                mended = (lambda *_: again[0].values) if key.is_value else answer
                verdict = _explained(key, mended, case, again, right)
                whose = f"That is with a right {listed(s.name for s in slips)} in place of yours."
                return replace(verdict, finding=f"{verdict.finding} {whose}")
    return _explained(key, answer, case, got, right)


def _slips(key: Key) -> list[Key]:
    # A value that passed by following through still holds the wrong number.
    return slips_used(key, lambda other: other.has_failed or (other.is_value and other.mended))


def _tried_again(key: Key, answer: Answer, inputs: list[Inputs]) -> list[Outcome]:
    if key.is_value and (work := Work.behind(key)):
        return [call_unaided(work.answer(), inputs[0], hidden_code(), library_allowed=True)]
    return key.outcomes(answer, inputs)


def _explained(
    key: Key, answer: Answer, case: str, got: list[Outcome], right: list[Outcome]
) -> Verdict:
    inputs = key.inputs(case, hidden=True)
    if blank := next((each for each in got if each.blank), None):
        return Verdict(f"{key.name} {blank.problem}")
    finding = _finding(key, answer, case, got, right)
    declared, wildcard = declared_mistake(key, answer, case, got, right)
    if declared:
        return Verdict(finding, declared.name, declared.nudge)
    evidence = Evidence(key, case, inputs, got, right, answer)
    found = diagnose(evidence)
    if wildcard and not (found and found.is_complete):
        return Verdict(finding, wildcard.name, wildcard.nudge)
    shared = evidence.on_shared_inputs()
    numbers = [n for each in shared if each.values is not None for n in each.values.flat[:6]]
    behaviour = rounded(numbers[:_MOST_BEHAVIOUR], 5).tolist()
    return Verdict(finding, found.name if found else None, found.words if found else "", behaviour)


def _finding(key: Key, answer: Answer, case: str, got: list[Outcome], right: list[Outcome]) -> str:
    """One wrong call. Its inputs are the self-check's, so that the hidden ones stay hidden."""
    if key.is_value:
        return key.finding({}, got[0], right[0])
    may_borrow = got[0].values is None
    for each in key.inputs(case, hidden=False):
        (outcome,), (wanted,) = key.outcomes(answer, [each], watch=may_borrow), key.right([each])
        if not key.tolerance.agree(outcome, wanted):
            return key.finding(each, outcome, wanted)
    wrong = sum(not key.tolerance.agree(*pair, _EXACT) for pair in zip(got, right, strict=True))
    return f"{key.name} is wrong on {wrong} of the {len(got)} hidden inputs."


def declared_mistake(
    key: Key, answer: Answer, case: str, got: list[Outcome], right: list[Outcome]
) -> tuple[Mistake | None, Mistake | None]:
    """The mistake that gives these results, and one that stands for any results in this case."""
    inputs = key.inputs(case, hidden=True)
    # One number may lie near a mistake's by chance, so it must match closely unless it is rounded.
    is_lone = key.is_value and not got[0].is_typed
    width = 2 * _EXACT if is_lone else 1
    with quiet_and_seeded():  # One call rules out most of them.
        likely = [
            mistake
            for mistake in key.mistakes
            if key.is_value
            or mistake.any_value
            or key.tolerance.agree(got[0], outcome_of(mistake.function, inputs[0]))
        ]
    visible = list(
        visible_mistakes(replace(key, mistakes=likely), case, inputs, right, hidden=True)
    )
    matches = [pair for pair in visible if _is_same(key, got, pair[1], width)]
    avoided = _avoided(key, answer, before=case) if len(matches) > 1 else set()

    def doubt(match: tuple[Mistake, list[Outcome]]) -> tuple[bool, ...]:
        mistake, wrong = match
        loose = (not key.tolerance.all_agree(got, wrong, near) for near in (_EXACT, _EXACT**3))
        return mistake.name in avoided, mistake.any_value, *loose

    wildcard = next((mistake for mistake, _ in visible if mistake.any_value), None)
    return min(matches, key=doubt)[0] if matches else None, wildcard


def _is_same(key: Key, got: list[Outcome], wrong: list[Outcome], width: float) -> bool:
    """Two different mistakes may both give next to nothing, well inside the absolute tolerance."""
    size = max(
        (abs(each.values).max(initial=0) for each in wrong if each.values is not None), default=0
    )
    floor = min(key.tolerance.absolute, max(size * key.tolerance.relative, 1e-300))
    return replace(key.tolerance, absolute=floor).all_agree(got, wrong, width)


def _avoided(key: Key, answer: Answer, before: str) -> set[str]:
    """The mistakes that would have shown in an earlier case, where the answer is right."""
    names: set[str] = set()
    for case in itertools.takewhile(before.__ne__, key.cases):
        inputs = key.inputs(case, hidden=True)
        right = key.right(inputs)
        if key.tolerance.all_agree(key.outcomes(answer, inputs, watch=False), right):
            shown = visible_mistakes(key, case, inputs, right, hidden=True)
            names |= {mistake.name for mistake, _ in shown}
    return names


def visible_mistakes(
    key: Key, case: str, inputs: list[Inputs], right: list[Outcome], *, hidden: bool
) -> Iterator[tuple[Mistake, list[Outcome]]]:
    """The mistakes that first show in this case, each with what it gives."""
    ordinary = key.inputs(ORDINARY, hidden=hidden) if case else []
    ordinary_right = key.right(ordinary)
    for mistake in key.mistakes:
        wrong = call_each(mistake.function, inputs)
        if key.tolerance.all_agree(wrong, right, _EXACT):
            continue
        if case:
            earlier = call_each(mistake.function, ordinary)
            if key.tolerance.all_agree(earlier, ordinary_right, _EXACT):
                yield mistake, wrong
        elif not mistake.any_value and any(each.values is not None for each in wrong):
            yield mistake, wrong
