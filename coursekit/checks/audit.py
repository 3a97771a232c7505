"""Run at the end of a master: seal its hints for release, and prove its questions."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from coursekit.checks import hints
from coursekit.checks.answers import Answer, call
from coursekit.checks.diagnosis import hidden_verdict
from coursekit.checks.errors import KeyBroken
from coursekit.checks.key import ORDINARY, Key, Mistake, Verdict, defined
from coursekit.checks.self_check import hints_of, practice_verdict, self_verdict
from coursekit.protocol import emit

SIMULATED_IDS = [f"simulated-{number}" for number in range(30)]
# Two mistakes, or two students, may land on one number now and then.
_MOST_CONFUSED_VARIANTS = 0.1
_MOST_SHARED_ANSWERS = 0.03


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
    if not key.is_value:
        yield from _free_marks(key)
    for mistake in key.mistakes:
        verdicts = [hidden_verdict(key, mistake.function, case) for case in key.graded]
        if not any(verdicts):
            yield f"the mistake '{mistake.name}' loses no marks"
            continue
        for verdict in filter(None, verdicts):
            yield from _misnamed("a hidden test", mistake.name, verdict)
        yield from _misnamed("the self-check", mistake.name, self_verdict(key, mistake.function))


def _misnamed(where: str, mistake: str, verdict: Verdict | None) -> Iterator[str]:
    named = verdict.mistake if verdict else None
    if named is None:
        yield f"{where} does not recognise the mistake '{mistake}'"
    elif named != mistake:
        yield f"{where} takes the mistake '{mistake}' for '{named}'"


def _constant(value: object) -> Answer:
    return lambda *_: value


def _free_marks(key: Key) -> Iterator[str]:
    first = key.right(key.inputs(ORDINARY, hidden=True))[0]
    if hidden_verdict(key, _constant(first.values), ORDINARY) is None:
        yield "a constant earns its marks"


def _variant_problems(key: Key) -> Iterator[str]:
    assert key.numbers is not None
    practice = key.numbers.practice._values()
    for mistake in key.mistakes:
        verdict = practice_verdict(key, call(mistake.function, practice).values)
        yield from _misnamed("the practice check", mistake.name, verdict)

    own, answers = key.numbers, []
    verdicts: dict[str, list[Verdict | None]] = {m.name: [] for m in key.mistakes}
    try:
        for student in SIMULATED_IDS:
            # In place, since the self-checks read the numbers from this key.
            key.numbers = own._for(student)
            (inputs,) = key.inputs(ORDINARY, hidden=True)
            answers += key.right([inputs])
            right = _constant(answers[-1].values)
            if refusal := self_verdict(key, right):
                yield f"for the ID {student} the right answer fails a self-check: {refusal.finding}"
                return
            # Each function is worked out once per ID, since a design may need a solver.
            wrong = [
                Mistake(m.name, m.nudge, _constant(call(m.function, inputs).values))
                for m in key.mistakes
            ]
            variant = replace(key, reference=right, mistakes=wrong)
            for mistake in wrong:
                verdicts[mistake.name].append(hidden_verdict(variant, mistake.function, ORDINARY))
    finally:
        key.numbers = own

    for name, found in verdicts.items():
        if None in found:
            yield f"the mistake '{name}' loses no marks for {SIMULATED_IDS[found.index(None)]}"
        elif sum(v.mistake != name for v in found if v) > _MOST_CONFUSED_VARIANTS * len(found):
            yield f"for many IDs the mistake '{name}' is not recognised as itself"
    pairs = list(itertools.combinations(answers, 2))
    if sum(key.tolerance.agree(*pair) for pair in pairs) > _MOST_SHARED_ANSWERS * len(pairs):
        yield "a classmate's answer is too often right: widen the ranges or tighten rtol"
