"""From what a notebook's cells did to its marks, and to words that give no hidden test away."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from coursekit.classroom.marking.cell_match import CellMatch
from coursekit.classroom.marking.matching import Matching, match_cells
from coursekit.classroom.marking.rebuilt_notebook import RebuiltNotebook, rebuild
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.outcome import Error, Outcome, error_output
from coursekit.protocol import records_in

BROKEN = "This test could not be run. It will be marked by hand."
_MOST_FLAGS, _MOST_RECORDED = 20, 50
_MISSING = re.compile(r"✗ \w+ is (not defined|not answered yet: it has no value)")
# How numpy shows a number. nbgrader cannot read it, and gives full marks.
_NUMPY_NUMBER = re.compile(r"(?:np\.\w+|array)\(([^(),]+)(?:, dtype=\w+)?\)")


@dataclass(frozen=True)
class Score:
    points: float | None
    """None if the test could not judge, so that a person must."""
    message: str = ""
    case: str = ""
    mistake: str | None = None
    note: str = ""
    """For the instructor."""
    behaviour: list[float] | None = None
    """For a mistake that nobody declared: results by which to tell who else made it."""
    mended: list[str] = field(default_factory=list)
    """The earlier answers whose slips were not charged again."""


@dataclass
class MarkedNotebook:
    notebook: dict[str, Any]
    """As it goes into ``autograded/``."""
    flags: list[str]
    typed_id: str | None
    timed_out: bool
    scores: dict[str, Score] = field(default_factory=dict)
    """For every graded cell and task, by grade id."""
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    """Of the tests, by grade id."""
    ran: list[tuple[CellMatch, Outcome]] = field(default_factory=list)
    """Of every cell, in the order of running."""

    def flag(self, text: str) -> None:
        if text not in self.flags and len(self.flags) < _MOST_FLAGS:
            self.flags.append(text)

    def set_score(self, name: str, score: Score) -> None:
        self.scores[name] = score
        cell = next(cell for cell in self.notebook["cells"] if cells.grade_id(cell) == name)
        said = ("message", "case", "mistake", "behaviour", "mended")
        cell["metadata"]["coursekit"] |= {each: getattr(score, each) for each in said}


def score_notebook(
    rebuilt: RebuiltNotebook, outcomes: list[Outcome], ignored_stderr: str | None = None
) -> MarkedNotebook:
    """The marks, given what came of each step. The rebuilt cells receive their outputs."""
    ran = list(zip(rebuilt.order, outcomes, strict=True))
    for count, (match, outcome) in enumerate(ran, 1):
        if ignored_stderr:
            ignored = re.compile(ignored_stderr).search
            outcome.outputs = [
                o for o in outcome.outputs if not (_stderr(o) and ignored(o["text"]))
            ]
        rebuilt.cells[match] |= {"execution_count": count, "outputs": outcome.as_outputs(count)}
    ids = [
        str(record.get("id", ""))[:100]
        for match, step in zip(rebuilt.order, rebuilt.steps, strict=True)
        for record in records_in(rebuilt.cells[match])
        if step.given and record.get("kind") == "student"
    ]
    marked = MarkedNotebook(
        rebuilt.notebook_of(list(rebuilt.cells.values())),
        flags=list(dict.fromkeys([*rebuilt.flags, *_incidents(ran)]))[:_MOST_FLAGS],
        typed_id=ids[-1] if ids else None,
        timed_out=any(outcome.stopped in ("time", "allowance") for outcome in outcomes),
        ran=ran,
    )
    for group in rebuilt.master.groups:
        _score_question(group, rebuilt, dict(ran), marked)
    return marked


def score_absent(master: Master, problems: list[str]) -> MarkedNotebook:
    """A notebook that was not handed in scores 0, unless a damaged file may have been it."""
    blank = Matching(match_cells(master.released, master).matches, order=[], flags=[])
    marked = score_notebook(rebuild(master, blank), [])
    message = " ".join(["This notebook was not among the files.", *problems[:3]])
    marked.flags = [message]
    for name in marked.scores:
        marked.set_score(name, Score(None if problems else 0.0, message))
    return marked


def _score_question(
    group: cells.QuestionGroup,
    rebuilt: RebuiltNotebook,
    outcomes: dict[CellMatch, Outcome],
    marked: MarkedNotebook,
) -> None:
    master, at = rebuilt.master, {match.place: match for match in rebuilt.cells}
    asked_for = {name for names in master.asks_for.values() for name in names}
    stop = ""
    answers = (outcomes.get(at[master.place_of(cell)]) for cell in group.answers)
    cell_error = next((each.error for each in answers if each and each.error), None)
    for original in group.graded:
        name, place = cells.grade_id(original), master.place_of(original)
        match, cell = at[place], rebuilt.cells[at[place]]
        cell["metadata"]["coursekit"]["title"] = group.title
        if cells.role(cell) != "test":
            # The answer may be in a cell of the student's own, where a person will find it.
            beside = (c for c in rebuilt.cells.values() if cells.is_for(c, match.question))
            score = Score(0.0 if match.blank and not any(map(cells.squeezed, beside)) else None)
        elif match not in outcomes:
            score = Score(0.0)
        else:
            outcome = marked.outcomes[name] = outcomes[match]
            visible = master.released[place]["source"]
            score = _score_test(outcome, cells.points(original), visible, asked_for)
            score = _with_cell_error(score, cell_error)
            if stop and outcome.error and outcome.error.name == "NameError":
                score = Score(0.0, stop)
            stop = score.message if outcome.stopped else stop
            cell["outputs"] = _as_nbgrader_reads(cell["outputs"], outcome, score)
        marked.set_score(name, score)


def _score_test(outcome: Outcome, most: float, visible: str, asked_for: set[str]) -> Score:
    """Score one test cell. ``visible`` is its released text."""
    records = [r for r in records_in({"outputs": outcome.outputs}) if r.get("kind") == "test"]
    failed = [record for record in records if not record.get("passed")]
    case = str((failed or records or [{}])[-1].get("case") or "")
    error = outcome.error
    if outcome.stopped:
        return Score(0.0, outcome.stop_message, case)
    if error and error.name == "KeyBroken" and not error.student_line:
        return Score(None, BROKEN, case, note=f"could not judge: {error.message}")
    if error and failed:
        message, mistake = (str(failed[-1].get(name) or "") for name in ("message", "mistake"))
        behaviour = _list_of(float, failed[-1].get("behaviour"))
        return Score(0.0, message, case, mistake or None, behaviour=behaviour)
    if error:
        return Score(0.0, _explain(error, visible, asked_for), case)
    if any(map(_stderr, outcome.outputs)):
        return Score(0.0, "The test reported a failure.", case)
    if (value := _partial_credit(outcome)) is None:
        mended = [name for each in records for name in _list_of(str, each.get("mended")) or ()]
        return Score(most, case=case, mended=mended)
    if not math.isfinite(value):
        note = f"gave {value} as partial credit, which counts as 0."
        return Score(0.0, "The test could not make a mark from this answer.", case, note=note)
    if not 0 <= value <= most:
        note = f"passed and ended with {value:g}, which is no possible mark, so it counts in full."
        return Score(most, case=case, note=note)
    return Score(value, "" if value == most else "The answer is not fully right.", case)


def _list_of(kind: type, recorded: Any) -> list[Any] | None:
    """A record comes from the student's process, and may hold anything."""
    if not isinstance(recorded, list):
        return None
    return [each for each in recorded[:_MOST_RECORDED] if isinstance(each, kind)]


def _with_cell_error(score: Score, error: Error | None) -> Score:
    """An answer is missing because its cell stopped, which the test cannot know."""
    if not error or error.name == "NotImplementedError" or not _MISSING.match(score.message):
        return score
    mistake = "an error in the answer's cell"
    cause = f"It stops with {error.name}: {error.message[:300].rstrip('.')}"
    where = f" ({error.student_line})" if error.student_line else ""
    message = f"{score.message}\n  Likely mistake: {mistake}. {cause}{where}."
    return replace(score, message=message, mistake=mistake, behaviour=[])


def _stderr(output: dict[str, Any]) -> str:
    return str(output["text"]) if output.get("name") == "stderr" else ""


def _partial_credit(outcome: Outcome) -> float | None:
    """The cell's first result, if it is shown as a number."""
    results = (each["data"] for each in outcome.outputs if each["output_type"] == "execute_result")
    text = next((data.get("text/plain", "") for data in results), "")
    try:
        return float(found[1] if (found := _NUMPY_NUMBER.fullmatch(text)) else text)
    except ValueError:
        return None


def _explain(error: Error, visible: str, asked_for: set[str]) -> str:
    if error.name == "NotImplementedError":
        return "This question is not answered yet: the code still raises NotImplementedError."
    if error.student_line:
        what = f"{error.name}: {error.message[:300]}".removesuffix(": ")
        return f"Your code raised {what} ({error.student_line})."
    if error.name == "CheckFailed":
        return error.message
    undefined = re.fullmatch(r"name '(\w+)' is not defined", error.message)
    if undefined and undefined[1] in asked_for:
        return f"{undefined[1]} is not defined. Did its cell run without an error?"
    shown = {line.strip() for line in visible.splitlines()}
    if error.given_lines and shown.issuperset(error.given_lines):
        return f"This check failed with {error.name}: {error.given_lines[0]}"
    if error.name == "AssertionError":
        return "A hidden test failed."
    return f"A hidden test could not use your answer ({error.name})."


def _incidents(ran: list[tuple[CellMatch, Outcome]]) -> Iterator[str]:
    for match, outcome in ran:
        # The mark may then say more about this machine than about the student.
        error = outcome.error
        if error and error.student_line and error.name == "ModuleNotFoundError":
            yield f"The notebook imports what is not installed here: {error.message[:200]}."
        elif error and "MemoryError" in f"{error.name} {error.message}":
            yield f"The notebook asked for more than {isolation.MEMORY >> 30} GB of memory."
        if outcome.stopped:
            where = match.question if match.place is not None else ""
            what = "ran out of time." if outcome.stopped == "time" else outcome.stop_reason
            yield f"The code of {where or 'a cell outside the answers'} {what}"


def _as_nbgrader_reads(
    outputs: list[dict[str, Any]], outcome: Outcome, score: Score
) -> list[dict[str, Any]]:
    """A test's outputs, reworded so that nbgrader's own rule gives the same mark."""
    reworded = []
    for output in outputs:
        if output["output_type"] == "execute_result":
            if score.points is not None and _partial_credit(outcome) == score.points:
                output = output | {"data": {"text/plain": repr(score.points)}}
            else:
                output = {"output_type": "display_data", "data": output["data"], "metadata": {}}
        reworded.append(output)
    if score.note and score.points == 0:
        reworded.append(error_output("PartialCredit", f"The test {score.note}"))
    return reworded
