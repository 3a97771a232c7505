"""A cell of a rebuilt notebook: what the student wrote, and which of the master's it stands for."""

from dataclasses import dataclass, field

from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master


@dataclass(eq=False)
class Entry:
    """A cell of the rebuilt notebook."""

    written: Cell | None
    """The student's cell; None if it had to be put back."""
    place: int | None = None
    """The master's cell that it stands for; None if the student added it."""
    copy_of: int | None = None
    blank: bool = False
    question: str = ""
    also_answers: list[str] = field(default_factory=list)
    """Questions whose answer the student wrote here instead of in its own cell."""


def squeezed(cell: Cell) -> str:
    return "".join(cell["source"].split())


def is_given(master: Master, place: int) -> bool:
    return cells.role(master.cells[place]) in ("test", "locked", "task")


def source_of(entry: Entry) -> str:
    return str(entry.written["source"]) if entry.written else ""


def still_raises(entry: Entry) -> bool:
    lines = source_of(entry).splitlines()
    return any(line.strip().startswith("raise NotImplementedError") for line in lines)
