"""What grading knows about a submission besides its marks, kept beside the autograded notebooks."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from coursekit.classroom.folder.saving import save_record

NAME = ".coursekit.json"
ANSWER_CHANGED = "The answer to {} changed,"


@dataclass
class Receipt:
    submission: str = ""
    """Digest of the submitted files."""
    tests: str = ""
    """Digest of what they were marked against; empty if the next run should try again."""
    timed_out_at: float | None = None
    """The time limit, if a cell reached it."""
    cause: str = ""
    """Why the submission was not graded."""
    typed_id: str | None = None
    """The ID in the notebook; None if the assignment asks for none."""
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)
    """Manual marks that were given to an earlier version of an answer."""
    overruling: dict[str, float] = field(default_factory=dict)
    """By cell, manual marks that were given before the result of its test changed."""

    def still_set_aside(self, marked_by_hand: Iterable[str]) -> list[str]:
        """The notes on removed marks, less those on cells that a person has marked since."""
        settled = tuple(ANSWER_CHANGED.format(cell) for cell in marked_by_hand)
        return [note for note in self.set_aside if not note.startswith(settled)]

    @classmethod
    def read(cls, folder: Path) -> "Receipt | None":
        try:
            stored = json.loads((folder / NAME).read_bytes())
            return cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})
        except (OSError, ValueError, TypeError):
            return None

    def write(self, folder: Path) -> None:
        save_record(folder / NAME, asdict(self))
