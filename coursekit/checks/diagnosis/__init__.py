"""What is true of the difference between a wrong answer and the reference, found by experiment.

A cause that accounts for the whole difference is sought first. Failing that, the answer's
behaviour is described. Nothing here has any say in a mark.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from coursekit.checks.answers import Inputs, Outcome, outcome_of, quiet_and_seeded
from coursekit.checks.diagnosis import arguments, behaviour, form, repairs, results
from coursekit.checks.diagnosis.evidence import Diagnosis, Evidence, time_limit
from coursekit.checks.key import Key

__all__ = ["Diagnosis", "Evidence", "diagnose", "experiments_on"]

Step = Callable[[Evidence], Iterator[Diagnosis]]

# Of processor time. A class waits for the grader, and one student for a self-check.
GRADER_SECONDS, SELF_CHECK_SECONDS = 0.06, 1.0
_MOST_FACTS = 3

# Each with the share of the time by which it must end.
_CAUSES: list[tuple[Step, float]] = [
    (form.wrong_shape, 1),
    (results.related, 1),
    (arguments.ignored, 0.35),
    (arguments.misused, 0.5),
    (repairs.one_edit_away, 0.8),
    (form.no_numbers, 1),
]
_FACTS: list[Step] = [
    behaviour.impossible,
    behaviour.wrong_response,
    behaviour.unmet_limit,
    behaviour.ends,
    behaviour.right_in_a_limit,
    behaviour.extent,
    behaviour.worst_response,
]


def diagnose(evidence: Evidence) -> Diagnosis | None:
    seconds = SELF_CHECK_SECONDS if evidence.table else GRADER_SECONDS
    start = time.process_time()

    def first(step: Step, share: float) -> Diagnosis | None:
        evidence.deadline = start + share * seconds
        # An experiment that goes wrong only shows nothing.
        with time_limit(start + seconds - time.process_time()), suppress(Exception):
            return next(step(evidence), None)
        return None

    with quiet_and_seeded():
        if cause := next(filter(None, (first(*each) for each in _CAUSES)), None):
            return cause
        facts: list[Diagnosis] = []
        for step in _FACTS:
            if len(facts) < _MOST_FACTS and (fact := first(step, 1)):
                facts.append(fact)
    return Diagnosis(facts[0].name, " ".join(fact.words for fact in facts)) if facts else None


def experiments_on(key: Key, inputs: list[Inputs]) -> list[tuple[Inputs, Outcome]]:
    """The reference's results that a self-check needs in order to describe an answer."""
    found = []
    with quiet_and_seeded():
        for each in behaviour.points(inputs):
            with time_limit(SELF_CHECK_SECONDS):
                found.append((each, outcome_of(key.reference, each)))  # type: ignore[arg-type]
    return found
