"""Keeping a set of files up to date in a folder that also holds other people's."""

import hashlib
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.folder.saving import load_record, save, save_record

RECORD = ".coursekit-published.json"


@dataclass(frozen=True)
class Changes:
    written: list[str]
    removed: list[str]
    kept: list[str]
    """Files that someone else made or edited, and that were left as they are."""


class Mirror:
    """A folder with a record of what was written there. Nothing else in it is ever changed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: dict[str, Any] = load_record(folder / RECORD)
        self._digests: dict[str, str] = self.notes.pop("files", {})

    def update(self, files: Mapping[str, bytes], *, optional: Collection[str]) -> Changes:
        """Write ``files``, and remove those written earlier that are not among them.

        If someone else's file is in the way, nothing is done, unless its name is in ``optional``.
        """
        digests = {name: _digest(content) for name, content in files.items()}
        found = {name: self._found(name) for name in sorted({*files, *self._digests})}
        kept = [
            name
            for name, digest in found.items()
            if digest not in (None, digests.get(name), self._digests.get(name))
        ]
        if in_the_way := [name for name in kept if name in files and name not in optional]:
            raise CourseError(
                f"Nothing was published. These files in {self.folder} were made or changed by "
                "someone else, and would be overwritten:\n  "
                + "\n  ".join(in_the_way)
                + "\nMake any change that you want in the course folder. "
                "Then delete them here, and publish again."
            )
        written = [name for name in files if name not in kept and found[name] != digests[name]]
        removed = [name for name in found if found[name] and name not in (*files, *kept)]
        for name in removed:
            (self.folder / name).unlink()
            for parent in PurePosixPath(name).parents[:-1]:
                with suppress(OSError):
                    (self.folder / parent).rmdir()
        for name in written:
            save(self.folder / name, files[name])
            if files[name].startswith(b"#!"):
                (self.folder / name).chmod(0o755)
        self._digests = {name: digests[name] for name in sorted(files) if name not in kept}
        save_record(self.folder / RECORD, {**self.notes, "files": self._digests})
        return Changes(written, removed, kept)

    def wrote(self, name: str) -> bool:
        return name in self._digests

    def _found(self, name: str) -> str | None:
        """The digest of the file, None if its place is free, or "" if it is blocked."""
        path = self.folder / name
        is_ours = path.resolve() == path and path.is_relative_to(self.folder)
        if not is_ours or ".git" in PurePosixPath(name).parts:
            return ""
        if path.is_file():
            return _digest(path.read_bytes())
        return "" if os.path.lexists(path) or any(p.is_file() for p in path.parents) else None


def _digest(content: bytes) -> str:
    # Git may change line endings on the way to another clone.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
