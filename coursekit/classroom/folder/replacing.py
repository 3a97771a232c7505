"""Replacing a whole folder, so that it is always either the old one or the new one."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nbgrader.utils import rmtree

_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE


@contextmanager
def replacing(folder: Path) -> Iterator[tuple[Path, Callable[[], None]]]:
    """An empty draft, and a function that puts it in place. An error brings the old one back."""
    draft, aside = (folder.with_name(f".{folder.name}.{end}") for end in ("part", "old"))
    if aside.exists() and not folder.exists():  # A run was killed between two renames.
        aside.rename(folder)
    for litter in (draft, aside):
        with suppress(FileNotFoundError):
            rmtree(litter)
    draft.mkdir(parents=True)
    new = draft.stat()
    try:
        yield draft, lambda: _swap(draft, folder, aside)
    except BaseException:
        if aside.exists() and not draft.exists():
            aside.rename(draft)
        if folder.exists() and os.path.samestat(folder.stat(), new):
            _swap(draft, folder, aside)
        if aside.exists() and not folder.exists():
            aside.rename(folder)
        raise
    finally:
        with suppress(OSError):
            rmtree(draft)


def _swap(draft: Path, folder: Path, aside: Path) -> None:
    if not _exchanged(draft, folder):
        for old, new in ((folder, aside), (draft, folder), (aside, draft)):
            if old.exists():
                old.rename(new)


def _exchanged(one: Path, other: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return rename is not None and not rename(_HERE, bytes(one), _HERE, bytes(other), _EXCHANGE)
