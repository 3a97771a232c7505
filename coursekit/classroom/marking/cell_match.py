"""What a student wrote in a cell, and which of the master's cells it stands for."""

from dataclasses import dataclass, field

from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.sandbox.names import is_unfinished


@dataclass(eq=False)
class CellMatch:
    written: Cell | None
    """The student's cell; None if it had to be put back."""
    place: int | None = None
    """The master's cell that it stands for; None if the student added it."""
    copy_of: int | None = None
    blank: bool = False
    question: str = ""
    also_answers: list[str] = field(default_factory=list)
    """Questions whose answer the student wrote here instead of in its own cell."""

    @property
    def source(self) -> str:
        return str(self.written["source"]) if self.written else ""

    def is_stub(self, wanted: set[str]) -> bool:
        """Whether the cell leaves the names that its question asks for unanswered."""
        return self.blank or is_unfinished(self.source, wanted)
