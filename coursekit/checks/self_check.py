"""What a student sees before handing in, where mistakes are known by their fingerprints alone."""

import sys
from collections.abc import Collection
from typing import Any

import numpy as np

from coursekit.checks import hints
from coursekit.checks.answers import Answer, Inputs, Outcome, as_outcome, call
from coursekit.checks.diagnosis import visible_mistakes
from coursekit.checks.errors import wrapped
from coursekit.checks.key import NEAR_MISS, ORDINARY, Key, Verdict, defined
from coursekit.checks.numbers import ID_VARIABLE
from coursekit.protocol import normal_id


def summary() -> None:
    """Run every self-check again, on the answers as they now stand, and print one line for each."""
    if any(key.reference is not None for key in defined.values()):
        return  # A master or a graded copy: the hidden tests have spoken.
    names = list(dict.fromkeys([*hints.loaded, *defined]))
    passed = 0
    for name in names:
        if name not in defined:
            print(f"? {name}: its self-check cell has not been run.")
        elif verdict := self_verdict(defined[name]):
            print(wrapped(verdict.message))
        else:
            passed += 1
            print(f"✓ {name}")
    print(f"\n{passed} of {len(names)} self-checks pass.")

    typed = normal_id(sys._getframe(1).f_globals.get(ID_VARIABLE))
    owners = {key.numbers._owner for key in defined.values() if key.numbers is not None}
    if owners and not typed:
        print("Your student ID is missing. Type it at the top and run every cell again.")
    elif owners - {typed}:
        print("Your numbers belong to another ID than the one at the top. Run every cell again.")


def self_verdict(key: Key, answer: Answer | None = None) -> Verdict | None:
    """Why this answer, or else the notebook's, fails its self-checks, if it does."""
    found = answer or key.answer()
    if isinstance(found, Verdict):
        return found
    hint = _value_hint(key, found) if key.is_value else _function_hint(key, found)
    if hint and hint.mistake is None:
        return hint
    finding = next(filter(None, (check(found) for check in key.expectations)), None)
    if finding is None:
        return hint
    return Verdict(finding, hint.mistake, hint.nudge) if hint else Verdict(finding)


def is_right_for_practice(key: Key, value: object) -> bool:
    return _fits(key, [as_outcome(value)], hints.loaded[key.name][ORDINARY]["right"])


def practice_verdict(key: Key, value: object) -> Verdict:
    """What to say of a value that is wrong for the practice numbers."""
    got = as_outcome(value)
    return _recognise(key, hints.loaded[key.name][ORDINARY], [{}], [got]) or Verdict(
        f"{key.what_happened({}, got)}, which is not right for the practice numbers."
    )


def _function_hint(key: Key, answer: Answer) -> Verdict | None:
    """A known mistake, or an answer that gives no usable numbers. Other errors stay hidden."""
    avoided: set[str] = set()
    for case in key.cases:
        known = hints.loaded.get(key.name, {}).get(case)
        inputs = key.inputs(case, hidden=False)
        got = key.outcomes(answer, inputs)
        if known and _fits(key, got, known["right"]):
            avoided |= {name for name, _, _ in known["mistakes"]}
            continue
        verdict = _recognise(key, known, inputs, got, avoided)
        if verdict or known:
            return verdict
    return None


def _value_hint(key: Key, answer: Answer) -> Verdict | None:
    known = hints.loaded.get(key.name, {}).get(ORDINARY)
    if known and key.numbers is not None:
        # The fingerprints belong to the practice numbers, so only the shape applies here.
        known = {**known, "right": [""], "mistakes": []}
    return _recognise(key, known, [{}], [call(answer, {})])


def _prints(key: Key, outcomes: list[Outcome]) -> list[str]:
    return [hints.fingerprint(each, key.tolerance, key.name) for each in outcomes]


def _fits(key: Key, outcomes: list[Outcome], prints: list[str], reach: int = 1) -> bool:
    pairs = zip(outcomes, prints, strict=False)
    return all(hints.fits(got, printed, key.tolerance, key.name, reach) for got, printed in pairs)


def _recognise(
    key: Key,
    known: dict[str, Any] | None,
    inputs: list[Inputs],
    got: list[Outcome],
    avoided: Collection[str] = (),
) -> Verdict | None:
    shapes = known["shapes"] if known else [np.shape(each.values) for each in got]  # type: ignore[arg-type]
    unusable = [
        key.finding(each, outcome, Outcome(np.zeros(shape)))
        for each, outcome, shape in zip(inputs, got, shapes, strict=False)
        if outcome.values is None or outcome.values.shape != tuple(shape)
    ]

    def first_wrong(known: dict[str, Any]) -> str:
        rights = zip(inputs, got, known["right"], strict=False)
        each, outcome = next((i, o) for i, o, r in rights if not _fits(key, [o], [r]))
        return f"{key.what_happened(each, outcome)}."

    if known and not any(outcome.blank for outcome in got):
        likeliest = sorted(known["mistakes"], key=lambda m: (m[0] in avoided, m[2] is None))
        for name, nudge, prints in likeliest:
            if prints is None or _fits(key, got, prints):
                return Verdict(unusable[0] if unusable else first_wrong(known), name, nudge)
    if unusable:
        return Verdict(unusable[0])
    if not known or _fits(key, got, known["right"]):
        return None
    is_near = _fits(key, got, known["right"], key.tolerance.near)
    return Verdict(f"{first_wrong(known)} {NEAR_MISS}") if is_near else None


def hints_of(key: Key) -> dict[str, Any]:
    """What the released notebook may know about this question's mistakes."""
    cases: dict[str, Any] = {}
    for case in key.cases:
        inputs = key.inputs(case, hidden=False)
        right = key.right(inputs)
        cases[case] = {
            "shapes": [np.shape(each.values) for each in right],  # type: ignore[arg-type]
            "right": _prints(key, right),
            "mistakes": [
                [m.name, m.nudge, None if m.any_value else _prints(key, wrong)]
                for m, wrong in visible_mistakes(key, case, inputs, right, hidden=False)
            ],
        }
    if key.is_value and key.numbers is None:
        cases[ORDINARY]["right"] = [""]  # A search would turn its fingerprint into the answer.
    return cases
