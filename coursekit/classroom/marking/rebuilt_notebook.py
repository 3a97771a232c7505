"""A student's notebook rebuilt around the master's tests, ready to run."""

import json
from dataclasses import dataclass
from typing import Any

from coursekit.classroom.marking.cell_match import CellMatch
from coursekit.classroom.marking.matching import Matching
from coursekit.classroom.notebooks.cells import Cell, role
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox.names import bindings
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

    def as_the_student_has_it(self) -> str:
        """The notebook's file, with no hidden test in it."""
        cells = [
            cell | {"source": self.master.released[match.place]["source"]}
            if match.place is not None and self.master.is_given(match.place)
            else cell
            for match, cell in self.cells.items()
        ]
        return json.dumps(self.notebook_of(cells))

    def notebook_of(self, cells: list[Cell]) -> dict[str, Any]:
        return {
            "nbformat": 4,
            "nbformat_minor": 5,
            "metadata": self.master.metadata,
            "cells": cells,
        }


def rebuild(master: Master, matching: Matching, skipped_tag: str = "") -> RebuiltNotebook:
    """A cell with ``skipped_tag`` is not run, unless it is a test."""
    built = {match: _cell(master, match, at) for at, match in enumerate(matching.matches)}
    order = [
        match
        for match in matching.order
        if built[match]["cell_type"] == "code"
        if role(built[match]) == "test"
        or (built[match]["source"].strip() and skipped_tag not in _tags(master, match))
    ]
    # An unlocked cell that was edited may pass for an added one, which then stands in for it.
    lost = set(range(len(master.cells))) - {match.place for match in matching.matches}
    spare = [name for place in lost for name in _assigned_at(master, place)]
    steps = [_step(master, match, built[match]["source"], spare) for match in order]
    return RebuiltNotebook(master, built, order, steps, matching.flags)


def _tags(master: Master, match: CellMatch) -> list[str]:
    cell = match.written
    if match.place is not None and (master.is_given(match.place) or not cell):
        cell = master.cells[match.place]
    return list(cell["metadata"].get("tags", ())) if cell else []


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


def _step(master: Master, match: CellMatch, source: str, spare: list[str]) -> Step:
    place = match.copy_of if match.place is None else match.place
    if place is None:
        return Step(source, "added", spare)
    kind, binds = master.role(place), bindings(master.solved[place]["source"])
    if match.place is not None and (kind == "test" or kind == "locked"):
        return Step(source, kind, binds, shown=master.released[place]["source"])
    if kind in ("plain", "locked") and source == master.cells[place]["source"]:
        return Step(source, "verbatim", binds)
    if match.place is None:
        return Step(source, "added", spare)
    return Step(source, "own", _assigned_at(master, place))


def _assigned_at(master: Master, place: int) -> list[str]:
    cell = master.solved[place]
    names = bindings(cell["source"]) if cell["cell_type"] == "code" else ()
    return [name for name in names if name not in master.names.imports]
