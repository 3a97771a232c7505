"""What grading knows about a submission besides its marks, kept beside the autograded notebooks."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from fnmatch import fnmatch
from pathlib import Path

from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.saving import save

NAME = ".coursekit.json"
ANSWER_CHANGED = "The answer to {} changed,"
_FORMAT = 1
_LITTER = (".*", "__pycache__", "__MACOSX", "*.pyc")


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
        write_json(folder / NAME, {"format": _FORMAT, **asdict(self)})


def write_json(path: Path, content: object) -> None:
    save(path, json.dumps(content).encode())


def submitted(course: Course, assignment: str) -> dict[str, Path]:
    """Each student's folder of submitted files, by student ID."""
    students = sorted((course.root / "submitted").glob("[!.]*"))
    return {s.name: s / assignment for s in students if (s / assignment).is_dir()}


def autograded(course: Course, assignment: str, student: str) -> Path:
    return course.root / "autograded" / student / assignment


def files_in(folder: Path, *, links: bool = False) -> dict[str, Path]:
    """Regular files by relative name, without hidden files and caches."""

    def wanted(parent: str, name: str) -> bool:
        litter = any(fnmatch(name, pattern) for pattern in _LITTER)
        return not litter and (links or not Path(parent, name).is_symlink())

    found: list[Path] = []
    for parent, folders, names in os.walk(folder, followlinks=links):
        folders[:] = [name for name in folders if wanted(parent, name)]
        found += [Path(parent, name) for name in names if wanted(parent, name)]
    return {path.relative_to(folder).as_posix(): path for path in sorted(found) if path.is_file()}


def digest(files: dict[str, Path], extra: Iterable[str] = ()) -> str:
    """A fingerprint of the names and contents of files."""
    parts = list(extra)
    for name, path in files.items():
        try:
            with path.open("rb") as file:
                parts += [name, hashlib.file_digest(file, "sha256").hexdigest()]
        except OSError:
            parts += [name, "unreadable"]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
