"""What is true of the difference between a wrong answer and the reference, found by experiment.

A cause that accounts for the whole difference is sought first. Failing that, the answer's
behaviour is described. Nothing here has any say in a mark.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from coursekit.checks.answers import Inputs, Outcome, outcome_of, quiet_and_seeded
from coursekit.checks.diagnosis import arguments, behaviour, form, repairs, responses, results
from coursekit.checks.diagnosis.evidence import SELF_CHECK_SECONDS, Diagnosis, Evidence
from coursekit.checks.diagnosis.timer import time_limit
from coursekit.checks.guard import own_helpers
from coursekit.checks.key import Key

__all__ = ["Diagnosis", "Evidence", "diagnose", "experiments_on"]

Step = Callable[[Evidence], Iterator[Diagnosis]]

_MOST_FACTS = 4

# Each with its seconds of processor time, and the calls that it may make however slow they are.
_CAUSES: list[tuple[Step, float, int]] = [
    (form.wrong_shape, 0, 0),
    (results.related, 0, 0),
    (repairs.in_a_loop, 0.01, 12),
    (arguments.ignored, 0.01, 16),
    (arguments.misused, 0.008, 0),
    (repairs.one_edit_away, 0.02, 30),
    (arguments.misplaced, 0.005, 0),
    (form.no_numbers, 0, 0),
]
_FACTS: list[tuple[Step, float, int]] = [
    (behaviour.impossible, 0, 0),
    (responses.wrong_response, 0.005, 10),
    (behaviour.unmet_limit, 0.005, 0),
    (responses.scaling, 0.005, 2),
    (behaviour.ends, 0.005, 2),
    (behaviour.right_in_a_limit, 0.005, 8),
    (behaviour.extent, 0, 0),
    (behaviour.nearness, 0, 0),
    (responses.at_fault, 0, 0),
]


def diagnose(evidence: Evidence) -> Diagnosis | None:
    def found_by(steps: list[tuple[Step, float, int]]) -> Iterator[Diagnosis]:
        for step, seconds, calls in steps:
            found = None
            with evidence.experiment(seconds, calls):
                found = next(step(evidence), None)
            yield from filter(None, [found])

    with quiet_and_seeded(), own_helpers(evidence.key.notebook):
        found = list(islice(found_by(_CAUSES), 1))
        evidence.start_clock()
        found = found or list(islice(found_by(_FACTS), _MOST_FACTS))
    words = [each.words for each in found]
    if evidence.case:
        words.insert(0, f'Ordinary inputs are right, and the case "{evidence.case}" is not.')
        found.append(Diagnosis("a special case not covered", ""))
    elif words and len(evidence.key.cases) > 1:
        words[0] = re.sub(
            r"^(Your|Entry|Each) ", lambda m: f"On ordinary inputs, {m[0].lower()}", words[0]
        )
    return replace(found[0], words=" ".join(words)) if found else None


def experiments_on(key: Key, inputs: list[Inputs]) -> list[tuple[Inputs, Outcome]]:
    """The reference's results that a self-check needs in order to describe an answer."""
    found = []
    with quiet_and_seeded():
        for each in behaviour.points(inputs):
            with time_limit(SELF_CHECK_SECONDS):
                found.append((each, outcome_of(key.reference, each)))  # type: ignore[arg-type]
    return found
