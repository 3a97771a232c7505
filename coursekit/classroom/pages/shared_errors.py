"""Grouping students by what their wrong answers do, whether or not the mistake has a name."""

import math
from collections import Counter
from dataclasses import dataclass, field

from coursekit.classroom.records.results import Mark, QuestionResult

# Two routes to one wrong formula differ by a solver's error.
_SAME = 5e-3


@dataclass
class SharedError:
    case: str
    behaviour: list[float] | None
    """None for a declared mistake."""
    message: str
    example: str
    """The first student's code."""
    names: Counter[str | None] = field(default_factory=Counter)

    @property
    def students(self) -> int:
        return self.names.total()

    @property
    def name(self) -> str:
        return next((name for name, _ in self.names.most_common() if name), "no name yet")

    def covers(self, mark: Mark) -> bool:
        if not (self.behaviour and mark.behaviour):
            return self.behaviour == mark.behaviour and mark.mistake in self.names
        return (self.case, len(self.behaviour)) == (mark.case, len(mark.behaviour)) and all(
            math.isclose(ours, theirs, rel_tol=_SAME, abs_tol=1e-12)
            for ours, theirs in zip(self.behaviour, mark.behaviour, strict=True)
        )


def count_errors(errors: list[SharedError], question: QuestionResult) -> None:
    """Add one student's errors to the question's. One that fails several tests counts once."""
    marks = [mark for mark in question.marks if mark.mistake or mark.behaviour]
    for mark in {mark.mistake: mark for mark in reversed(marks)}.values():
        error = next((each for each in errors if each.covers(mark)), None)
        if error is None:
            error = SharedError(mark.case, mark.behaviour, mark.message, question.source)
            errors.append(error)
        error.names[mark.mistake] += 1
