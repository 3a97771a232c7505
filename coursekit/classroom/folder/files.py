"""The files in a folder: listing, comparing and copying them."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from fnmatch import fnmatch
from pathlib import Path

Files = Mapping[str, Path]
"""By name within their folder, with forward slashes."""

_LITTER = (".git", ".DS_Store", "._*", ".ipynb_checkpoints", "__pycache__", "__MACOSX", "*.pyc")


def visible_files(folder: Path) -> Files:
    """What goes into a student's copy: no hidden files or caches, and no linked folder."""
    found = {path.relative_to(folder): path for path in sorted(folder.rglob("*"))}
    return {
        name.as_posix(): path
        for name, path in found.items()
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def files_in(folder: Path, *, instructors: bool = False) -> dict[str, Path]:
    """What a mark depends on: no caches, and no links or hidden files but the instructor's."""

    def wanted(parent: str, name: str) -> bool:
        litter = any(fnmatch(name, pattern) for pattern in _LITTER)
        return not litter and (
            instructors or not (name[0] == "." or Path(parent, name).is_symlink())
        )

    found: list[Path] = []
    for parent, folders, names in os.walk(folder, followlinks=instructors):
        folders[:] = [name for name in folders if wanted(parent, name)]
        found += [Path(parent, name) for name in names if wanted(parent, name)]
    return {path.relative_to(folder).as_posix(): path for path in sorted(found) if path.is_file()}


def digest(files: Files, extra: Iterable[str] = ()) -> str:
    """A fingerprint of the names and contents of files."""
    parts = list(extra)
    for name, path in files.items():
        try:
            with path.open("rb") as file:
                parts += [name, hashlib.file_digest(file, "sha256").hexdigest()]
        except OSError:
            parts += [name, "unreadable"]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def copy_files(files: Files, folder: Path) -> None:
    for name, path in files.items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
        target.chmod(path.stat().st_mode & 0o755 | 0o600)
