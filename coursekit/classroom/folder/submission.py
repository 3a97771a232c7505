"""A folder of work that a student handed in."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from nbgrader.utils import parse_utc

from coursekit.classroom.folder.files import Files, digest, files_in

TIMESTAMP = "timestamp.txt"


@dataclass(frozen=True)
class Submission:
    files: Files
    digest: str
    timestamp: datetime | None
    """When it was handed in, if its ``timestamp.txt`` says. In UTC, without a zone."""

    @classmethod
    def read(cls, folder: Path) -> "Submission":
        files = files_in(folder)
        try:
            timestamp = parse_utc((folder / TIMESTAMP).read_text("utf-8-sig").strip())
        except (OSError, ValueError, OverflowError):
            timestamp = None
        return cls(files, digest(files), timestamp)
