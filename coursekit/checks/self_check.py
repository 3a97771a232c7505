"""What a student sees before handing in, where the reference is known by the hints alone."""

import functools
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from coursekit.checks import hints
from coursekit.checks.answers import (
    Answer,
    Inputs,
    Outcome,
    Tolerance,
    as_outcome,
    call,
    outcome_of,
    quiet_and_seeded,
)
from coursekit.checks.diagnosis import Evidence, diagnose, experiments_on
from coursekit.checks.diagnosis.evidence import SELF_CHECK_SECONDS
from coursekit.checks.diagnosis.timer import time_limit
from coursekit.checks.errors import wrapped
from coursekit.checks.follow_through import slips_used
from coursekit.checks.hidden_test import visible_mistakes
from coursekit.checks.key import ORDINARY, Key, Verdict, defined
from coursekit.checks.numbers import ID_VARIABLE
from coursekit.checks.work import Work
from coursekit.protocol import normal_id

Known = dict[str, Any]
"""The hints for one case of one question."""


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
        elif defined[name].rehearsal is False:
            print(f"? {name}: its cell does not give the right answer for the practice numbers.")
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
    verdict = _value_verdict(key, found) if key.is_value else _function_verdict(key, found)
    if key.numbers is not None and not (verdict or answer):
        verdict = _rehearsed(key)
    if not verdict or answer:
        return verdict
    slips = slips_used(key, lambda earlier: not earlier.is_value and _fails_hints(earlier))
    if slips:
        return Verdict(
            f"{verdict.finding} It uses {slips[0].name}, which fails its own self-check: "
            "mend that first. A slip there costs marks only there."
        )
    return verdict


def remark_on(key: Key) -> str:
    """For an answer that passes: a limit that it misses, outside the inputs that carry marks."""
    answer = key.answer()
    if isinstance(answer, Verdict) or not (unmet := key.unmet(answer, with_numbers=True)):
        return ""
    return "\n" + wrapped(f"  No mark depends on this, though it is worth a look: {unmet.finding}")


def practice_verdict(key: Key, value: object) -> Verdict | None:
    """What to say of a value, if it is wrong for the practice numbers."""
    known, got = hints.loaded[key.name][ORDINARY], [as_outcome(value)]
    inputs = key.inputs(ORDINARY, hidden=False)
    if _is_right(key, known, inputs, got):
        return None
    finding = _unusable(key, known, inputs, got) or (
        f"{key.what_happened({}, got[0])}, which is not right for the practice numbers."
    )
    return _diagnosed(key, ORDINARY, None, got, Verdict(finding))


def _value_verdict(key: Key, answer: Answer) -> Verdict | None:
    """No hint knows the right value, so the author's checks decide whether it is plausible."""
    known, got = hints.loaded.get(key.name, {}).get(ORDINARY), [call(answer, {})]
    unmet = key.unmet(answer)
    finding = _unusable(key, known, [{}], got) or (unmet.finding if unmet else "")
    if known and key.numbers is None and (mistake := _declared(key, known, got, loosely=False)):
        return Verdict(finding or f"{key.what_happened({}, got[0])}.", *mistake[:2])
    return Verdict(finding) if finding else None


def _rehearsed(key: Key) -> Verdict | None:
    """Run the value's cell on the practice numbers. Only a mistake that is recognised fails it."""
    key.rehearsal, work = None, Work.behind(key)
    if work is None or key.name not in hints.loaded:
        return None
    del work.cells[:-1]  # In a live notebook, the cells run before it may be anything.
    inputs, got = key.inputs(ORDINARY, hidden=False), Outcome()
    with suppress(SyntaxError), quiet_and_seeded(), time_limit(SELF_CHECK_SECONDS):
        if work.is_general():
            got = outcome_of(work.answer(), inputs[0])
    own = as_outcome(key.notebook[key.name])
    if got.values is None or key.tolerance.agree(got, own, 0):
        return None
    key.rehearsal = _is_right(key, hints.loaded[key.name][ORDINARY], inputs, [got])
    if key.rehearsal:
        return None
    finding = f"With the practice numbers {key.what_happened({}, got)}, which is not right."
    verdict = _diagnosed(key, ORDINARY, None, [got], Verdict(finding), only_sure=True)
    return verdict if verdict.mistake else None


def _function_verdict(key: Key, answer: Answer) -> Verdict | None:
    avoided: set[str] = set()
    for case in key.cases:
        known = hints.loaded.get(key.name, {}).get(case)
        inputs = key.inputs(case, hidden=False)[: len(known["right"]) if known else None]
        got = key.outcomes(answer, inputs)
        if known and _is_right(key, known, inputs, got):
            avoided |= {name for name, _, _ in known["mistakes"]}
            continue
        unusable = _unusable(key, known, inputs, got)
        if not (known or unusable):
            continue
        # The author's words are the best, where a limit that they thought of shows the fault.
        unmet = None if unusable else key.unmet(answer, with_numbers=True)
        finding = unusable or (unmet.finding if unmet else _first_wrong(key, known, inputs, got))
        if not known or any(each.blank for each in got):
            return Verdict(finding)
        return _diagnosed(key, case, answer, got, Verdict(finding), avoided)
    # Once the hints have shown an answer to be right, a limit that it misses is only a remark.
    unmet = None if key.name in hints.loaded else key.unmet(answer)
    return Verdict(unmet.finding) if unmet else None


def _fails_hints(key: Key) -> bool:
    answer = key.answer()
    return isinstance(answer, Verdict) or not all(
        _is_right(key, known, inputs, key.outcomes(answer, inputs, watch=False))
        for case, known in hints.loaded.get(key.name, {}).items()
        for inputs in [key.inputs(case, hidden=False)]
    )


def _diagnosed(
    key: Key,
    case: str,
    answer: Answer | None,
    got: list[Outcome],
    verdict: Verdict,
    avoided: Collection[str] = (),
    only_sure: bool = False,
) -> Verdict:
    known = hints.loaded[key.name][case]
    inputs = key.inputs(case, hidden=False)[: len(got)]
    is_lone = key.is_value and not got[0].is_typed
    mistake = _declared(key, known, got, avoided, loosely=not is_lone)
    right = [hints.look_up(key.name, each) for each in inputs]
    if not (mistake and mistake[2]) and all(each.values is not None for each in right):
        table = functools.partial(hints.look_up, key.name)
        found = diagnose(Evidence(key, case, inputs, got, right, answer, table))
        if found and (found.is_complete or not (mistake or only_sure)):
            return replace(verdict, mistake=found.name, nudge=found.words)
    return replace(verdict, mistake=mistake[0], nudge=mistake[1]) if mistake else verdict


def _grid(key: Key) -> Tolerance:
    return Tolerance(key.tolerance.relative / 10, key.tolerance.absolute / 10)


def _fits(key: Key, outcomes: list[Outcome], prints: list[str], *, loosely: bool) -> bool:
    """To within the tolerance, or else as closely as fingerprints can tell."""
    grid = _grid(key) if "table" in hints.loaded[key.name][ORDINARY] else key.first_grid
    reach = round(key.tolerance.relative / grid.relative) if loosely else 1
    pairs = zip(outcomes, prints, strict=False)
    return all(hints.fits(got, printed, grid, key.name, reach) for got, printed in pairs)


def _agreement(key: Key, known: Known, inputs: list[Inputs], got: list[Outcome]) -> list[bool]:
    return [
        _fits(key, [outcome], [printed], loosely=True)
        if (wanted := hints.look_up(key.name, each)).values is None
        else key.tolerance.agree(outcome, wanted)
        for each, outcome, printed in zip(inputs, got, known["right"], strict=False)
    ]


def _is_right(key: Key, known: Known, inputs: list[Inputs], got: list[Outcome]) -> bool:
    if not all(_agreement(key, known, inputs, got)):
        return False
    # As in the hidden test, a declared mistake is wrong even inside the tolerance.
    return (
        _fits(key, got, known["right"], loosely=False)
        or any(each.is_typed for each in got)
        or not any(p and _fits(key, got, p, loosely=False) for _, _, p in known["mistakes"])
    )


def _declared(
    key: Key, known: Known, got: list[Outcome], avoided: Collection[str] = (), *, loosely: bool
) -> list[Any] | None:
    """The likeliest mistake's name, nudge and prints. With no prints, it stands for any results."""
    matches = [
        (
            name in avoided,
            prints is None,
            not (prints and _fits(key, got, prints, loosely=False)),
            n,
        )
        for n, (name, _, prints) in enumerate(known["mistakes"])
        if prints is None or _fits(key, got, prints, loosely=loosely)
    ]
    return known["mistakes"][min(matches)[-1]] if matches else None


def _unusable(key: Key, known: Known | None, inputs: list[Inputs], got: list[Outcome]) -> str:
    """The first result that is not numbers of the right shape."""
    shapes = known["shapes"] if known else [np.shape(each.values) for each in got]  # type: ignore[arg-type]
    findings = (
        key.finding(each, outcome, Outcome(np.zeros(shape)))
        for each, outcome, shape in zip(inputs, got, shapes, strict=False)
        if outcome.values is None or outcome.values.shape != tuple(shape)
    )
    return next(findings, "")


def _first_wrong(key: Key, known: Any, inputs: list[Inputs], got: list[Outcome]) -> str:
    at = [*_agreement(key, known, inputs, got), False].index(False) % len(known["right"])
    return f"{key.what_happened(inputs[at], got[at])}, which is not right."


def hints_of(key: Key) -> dict[str, Known]:
    """What the released notebook may know about this question."""
    cases: dict[str, Known] = {}

    def prints(outcomes: list[Outcome]) -> list[str]:
        return [hints.fingerprint(each, _grid(key), key.name) for each in outcomes]

    for case in key.cases:
        inputs = key.inputs(case, hidden=False)
        right = key.right(inputs)
        varied = [] if key.is_value else experiments_on(key, inputs)
        cases[case] = {
            "shapes": [np.shape(each.values) for each in right],  # type: ignore[arg-type]
            "right": prints(right),
            "mistakes": [
                [m.name, m.nudge, printed]
                for m, wrong in visible_mistakes(key, case, inputs, right, hidden=False)
                for printed in [prints(wrong), *[None] * m.any_value]
            ],
            "table": hints.tabulate([*zip(inputs, right, strict=True), *varied]),
        }
    if key.is_value and key.numbers is None:
        cases[ORDINARY] |= {"right": [""], "table": {}}  # They would be the answer itself.
    return cases
