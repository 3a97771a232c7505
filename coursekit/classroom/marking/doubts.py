"""Marks that the run cannot vouch for. Each is left to a person, with the reason."""

import builtins
import re
from collections.abc import Collection, Mapping

from coursekit.classroom.marking.cell_match import CellMatch
from coursekit.classroom.marking.scoring import BROKEN, MarkedNotebook, Score
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.master import Master, words
from coursekit.classroom.sandbox.names import bindings, undefined_in

# An answer was tried and found wrong. Any other error may only mean that something is missing.
VERDICTS = ("AssertionError", "CheckFailed", "NotImplementedError", "Failed")
# How a check words such an error.
_LACKING = re.compile("is not defined|stopped with|has no value")
_BY_HAND = "This test will be marked by hand."
_CONFINED = f"The grader did not allow something that your code does. {_BY_HAND}"
_OUR_LIMITS = ("processes", "disk", "allowance")


def withhold_broken(marked: MarkedNotebook, broken: Mapping[str, str]) -> None:
    """Take back the zeros of tests that cannot run even on the model answers."""
    for name, outcome in marked.outcomes.items():
        if (outcome.error or outcome.stopped) and name in broken:
            note = f"cannot run even on the model answer: {broken[name]}"
            marked.set_score(name, Score(None, BROKEN, note=note))


def withhold_confined(marked: MarkedNotebook, master: Master, usual: Collection[str]) -> None:
    """Take back the marks lost where the sandbox stood in the way of the student's code."""
    refusals: dict[str, str] = {}
    for match, outcome in marked.ran:
        if outcome.stopped in _OUR_LIMITS:
            refusals[match.question] = f"a cell {outcome.stop_reason}".rstrip(".")
        elif outcome.refused and outcome.refused not in usual:
            refusals[match.question] = f"the sandbox refused: {outcome.refused}"
            marked.flag(f"The notebook was refused something by the sandbox: {outcome.refused}.")
        name = _test_at(match, master)
        if refusals and name and marked.outcomes[name] is outcome and marked.scores[name].message:
            error = outcome.error
            lacks = error and (error.name not in VERDICTS or _LACKING.search(error.message))
            why = refusals.get(match.question) or (lacks and next(iter(refusals.values())))
            if why and marked.scores[name].points is not None:
                marked.set_score(name, Score(None, _CONFINED, note=f"is unmarked, since {why}."))


def replaced_in(marked: MarkedNotebook, usual: Collection[str]) -> list[str]:
    """What the tests rely on and the notebook has replaced, though the model answers do not."""
    return sorted({name for _, outcome in marked.ran for name in outcome.replaced} - {*usual})


def withhold_unconfirmed(
    marked: MarkedNotebook, on_originals: MarkedNotebook, usual: Collection[str]
) -> None:
    """Take back the marks that were not earned again when the tests were lent their own tools."""
    if not (replaced := replaced_in(marked, usual)):
        return
    listed = ", ".join(replaced[:5])
    marked.flag(f"The notebook replaces {listed}, on which the tests rely.")
    for name, outcome in on_originals.outcomes.items():
        earned, again = marked.scores[name].points, on_originals.scores[name].points
        if earned and ((again or 0) < earned or {*outcome.replaced} - {*usual}):
            note = f"passes, but only with the notebook's own {listed}. It is left unmarked."
            marked.set_score(name, Score(None, _BY_HAND, note=note))


def withhold_borrowed(marked: MarkedNotebook, master: Master) -> None:
    """Look into any name that the student's code has in common with a hidden test's helper."""
    own = [m for m, _ in marked.ran if m.place is None or not master.is_given(m.place)]
    if not (suspects := [m for m in own if words(m.source) & master.hidden_helpers]):
        return
    defined = {name for match in own for name in bindings(match.source)}
    has_star = any("*" in bindings(match.source) for match, _ in marked.ran)
    is_failing = any(o.error and o.error.name != "CheckFailed" for o in marked.outcomes.values())
    if is_failing and (clashes := ", ".join(sorted(defined & master.hidden_helpers))):
        marked.flag(f"A hidden test overwrites the notebook's own {clashes}. Check the lost marks.")
    for match in suspects:
        borrowed = undefined_in(match.source) & master.hidden_helpers - defined
        # Python itself, or a star import, may be where the name comes from.
        borrowed -= {*dir(builtins), "display"}
        if not (names := ", ".join(sorted(n for n in borrowed if n[0] == "_" or not has_star))):
            continue
        marked.flag(f"The notebook calls {names}, which only a hidden test defines.")
        for test, _ in marked.ran:
            name = _test_at(test, master)
            if name and match.question in (test.question, "") and marked.scores[name].points:
                note = f"passes, but the answer calls the hidden {names}. It is left unmarked."
                marked.set_score(name, Score(None, _BY_HAND, note=note))


def _test_at(match: CellMatch, master: Master) -> str:
    if match.place is None or master.role(match.place) != "test":
        return ""
    return cells.grade_id(master.cells[match.place])
