"""A student's notebook rebuilt around the master's tests, ready to run."""

from dataclasses import dataclass

from coursekit.classroom.marking.cell_match import CellMatch
from coursekit.classroom.marking.matching import Matching
from coursekit.classroom.notebooks.cells import Cell, role
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox.runner import Step


@dataclass(frozen=True)
class RebuiltNotebook:
    master: Master
    cells: dict[CellMatch, Cell]
    """In the notebook's order."""
    order: list[CellMatch]
    steps: list[Step]
    """What to run, for each of ``order``."""
    flags: list[str]


def rebuild(master: Master, matching: Matching) -> RebuiltNotebook:
    built = {match: _cell(master, match, at) for at, match in enumerate(matching.matches)}
    order = [
        match
        for match in matching.order
        if built[match]["cell_type"] == "code"
        if built[match]["source"].strip() or role(built[match]) == "test"
    ]
    steps = [_step(master, match, built[match]["source"]) for match in order]
    return RebuiltNotebook(master, built, order, steps, matching.flags)


def _cell(master: Master, match: CellMatch, position: int) -> Cell:
    if match.place is None:
        assert match.written is not None
        text, kind = match.written, match.written["cell_type"]
        said = {"added": True, "for": "" if match.blank else match.question}
        metadata = {"coursekit": said}
    else:
        original = master.cells[match.place]
        text = original if master.is_given(match.place) else match.written or original
        kind = (text if role(original) == "plain" else original)["cell_type"]
        said = {"position": match.place, "blank": match.blank}
        metadata = {**original["metadata"], "coursekit": said}
    if match.also_answers:
        said["also_for"] = match.also_answers
    cell = {"cell_type": kind, "id": f"cell-{position}", "metadata": metadata}
    cell["source"] = text["source"]
    if kind == "code":
        return cell | {"execution_count": None, "outputs": []}
    return cell | ({"attachments": text["attachments"]} if "attachments" in text else {})


def _step(master: Master, match: CellMatch, source: str) -> Step:
    if match.place is None:
        return Step(source, "added")
    kind = master.role(match.place)
    if kind == "test" or kind == "locked":
        return Step(source, kind, match.question)
    unchanged = kind == "plain" and source == master.cells[match.place]["source"]
    return Step(source, "verbatim" if unchanged else "own", match.question)
