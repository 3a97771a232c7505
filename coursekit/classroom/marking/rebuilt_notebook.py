"""One rebuilt notebook: the cells to run, and the autograded notebook that results."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from coursekit.checks.records import records_in
from coursekit.classroom.marking import matching
from coursekit.classroom.marking.matching import Plan
from coursekit.classroom.marking.placed_cell import Entry
from coursekit.classroom.marking.scoring import Score, score_test
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox.outcome import Outcome, error_output
from coursekit.classroom.sandbox.runner import Step

_MOST_FLAGS = 20
_WANTS = {
    "ModuleNotFoundError": "imports something that is not installed here",
    "PermissionError": "was refused something that the sandbox forbids",
}


@dataclass
class Marked:
    """One notebook, run and marked."""

    notebook: dict[str, Any]
    """As it goes into ``autograded/``."""
    scores: dict[str, Score]
    """For every graded cell and task, by grade id."""
    flags: list[str] = field(default_factory=list)
    typed_id: str | None = None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    """Of the tests, by grade id."""
    timed_out: bool = False

    def rescore(self, name: str, score: Score) -> None:
        self.scores[name] = score
        cell = next(cell for cell in self.notebook["cells"] if cells.grade_id(cell) == name)
        cell["metadata"]["coursekit"] |= {
            "message": score.message,
            "case": score.case,
            "mistake": score.mistake,
        }


class Sheet:
    def __init__(self, master: Master, plan: Plan) -> None:
        self._master, self._plan = master, plan
        self._cells = {entry: self._build(entry, at) for at, entry in enumerate(plan.entries)}
        self._order = [
            entry
            for entry in plan.order
            if self._cells[entry]["cell_type"] == "code"
            if self._cells[entry]["source"].strip() or cells.role(self._cells[entry]) == "test"
        ]
        self.steps = [self._step(entry) for entry in self._order]

    def _build(self, entry: Entry, position: int) -> Cell:
        if entry.place is None:
            assert entry.written is not None
            text, kind = entry.written, entry.written["cell_type"]
            said = {"added": True, "for": "" if entry.blank else entry.question}
            metadata = {"coursekit": said}
        else:
            original = self._master.cells[entry.place]
            own = cells.role(original) in ("answer", "manual", "plain")
            text = entry.written if own and entry.written else original
            kind = (text if cells.role(original) == "plain" else original)["cell_type"]
            said = {"position": entry.place, "blank": entry.blank}
            metadata = {**original["metadata"], "coursekit": said}
        if entry.also_answers:
            said["also_for"] = entry.also_answers
        cell = {"cell_type": kind, "id": f"cell-{position}", "metadata": metadata}
        cell["source"] = text["source"]
        if kind == "code":
            return cell | {"execution_count": None, "outputs": []}
        return cell | ({"attachments": text["attachments"]} if "attachments" in text else {})

    def _step(self, entry: Entry) -> Step:
        cell = self._cells[entry]
        if entry.place is None:
            return Step(cell["source"], "added")
        role = cells.role(cell)
        if role == "test" or role == "locked":
            return Step(cell["source"], role, entry.question)
        unchanged = role == "plain" and cell["source"] == self._master.cells[entry.place]["source"]
        return Step(cell["source"], "verbatim" if unchanged else "own", entry.question)

    def marked(self, outcomes: list[Outcome]) -> Marked:
        """The result, given what came of each step."""
        ran = list(zip(self._order, outcomes, strict=True))
        for count, (entry, outcome) in enumerate(ran, 1):
            self._cells[entry] |= {"execution_count": count, "outputs": outcome.as_outputs(count)}
        ids = [
            str(record.get("id", ""))[:100]
            for entry, step in zip(self._order, self.steps, strict=True)
            for record in records_in(self._cells[entry])
            if step.given and record.get("kind") == "student"
        ]
        notebook = {"nbformat": 4, "nbformat_minor": 5, "metadata": self._master.metadata}
        marked = Marked(
            notebook | {"cells": list(self._cells.values())},
            scores={},
            flags=list(dict.fromkeys([*self._plan.flags, *_incidents(ran)]))[:_MOST_FLAGS],
            typed_id=ids[-1] if ids else None,
            timed_out=any(outcome.stopped in ("time", "allowance") for outcome in outcomes),
        )
        for group in self._master.groups:
            self._score(group, dict(ran), marked)
        return marked

    def _score(self, group: cells.Group, outcomes: dict[Entry, Outcome], marked: Marked) -> None:
        master = self._master
        at = {entry.place: entry for entry in self._plan.entries}
        asked_for = {name for names in master.asks_for.values() for name in names}
        stop = ""
        for original in group.graded:
            name, most = cells.grade_id(original), cells.points(original)
            place = master.places[name]
            entry, cell = at[place], self._cells[at[place]]
            cell["metadata"]["coursekit"]["title"] = group.title
            if cells.role(cell) != "test":
                # The answer may be in a cell of the student's own, where a person will find it.
                beside = any(self._is_answer_beside(other, entry) for other in self._plan.entries)
                score = Score(0.0 if entry.blank and not beside else None)
            elif entry not in outcomes:
                score = Score(0.0)
            else:
                outcome = marked.outcomes[name] = outcomes[entry]
                score = score_test(outcome, most, master.released[place]["source"], asked_for)
                if stop and outcome.error and outcome.error.name == "NameError":
                    score = Score(0.0, stop)
                stop = score.message if outcome.stopped else stop
                cell["outputs"] = _as_nbgrader_reads(cell["outputs"], outcome, score)
            marked.rescore(name, score)

    def _is_answer_beside(self, other: Entry, answer: Entry) -> bool:
        cell = self._cells[other]
        return cells.is_for(cell, answer.question) and bool(cell["source"].strip())


def absent(master: Master, problems: list[str]) -> Marked:
    """A notebook that was not handed in scores 0, unless a damaged file may have been it."""
    plan = matching.plan(master.released, master)
    marked = Sheet(master, Plan(plan.entries, [], [])).marked([])
    message = " ".join(["This notebook was not among the files.", *problems[:3]])
    marked.flags = [message]
    for name in marked.scores:
        marked.rescore(name, Score(None if problems else 0.0, message))
    return marked


def _incidents(ran: list[tuple[Entry, Outcome]]) -> Iterator[str]:
    for entry, outcome in ran:
        yield from outcome.flags
        # The mark may then say more about this machine than about the student.
        if (error := outcome.error) and error.student_line and error.name in _WANTS:
            yield f"The notebook {_WANTS[error.name]}: {error.message[:200]}."
        if outcome.stopped:
            where = entry.question if entry.place is not None else ""
            what = "ran out of time." if outcome.stopped == "time" else outcome.stop_reason
            yield f"The code of {where or 'a cell outside the answers'} {what}"


def _as_nbgrader_reads(
    outputs: list[dict[str, Any]], outcome: Outcome, score: Score
) -> list[dict[str, Any]]:
    """A test's outputs, reworded so that nbgrader's own rule gives the same mark."""
    reworded = []
    for output in outputs:
        if output.get("name") == "stderr":
            output = output | {"name": "stdout"}
        elif output["output_type"] == "execute_result":
            if outcome.value is not None and outcome.value == score.points:
                output = output | {"data": {"text/plain": repr(score.points)}}
            else:
                output = {"output_type": "display_data", "data": output["data"], "metadata": {}}
        reworded.append(output)
    if score.note and score.points == 0:
        reworded.append(error_output("PartialCredit", f"The test {score.note}"))
    return reworded
