"""The files in a zip archive or a folder, without litter and without anything unsafe."""

import json
import os
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO

from coursekit.classroom.folder.course import CourseError

LARGEST_FILE = 100 << 20
LARGEST_DOWNLOAD = 10 << 30
MOST_FILES = 100_000

ESCAPES = "a path that leads out of its folder"
UNREADABLE = (OSError, EOFError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error)
_LITTER = re.compile(r"\..*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini", re.IGNORECASE)


@dataclass(frozen=True)
class DownloadItem:
    name: str
    """The path within the download, with forward slashes."""
    size: int
    open: Callable[[], IO[bytes]] = field(repr=False)
    refusal: str = ""
    """Why it must not be opened, if so."""
    packed: int | None = None
    """The time on its zip entry as a number, good only for telling two downloads apart."""


def is_notebook(name: str) -> bool:
    return ".ipynb" in name.lower()


def is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


@contextmanager
def opened(path: Path) -> Iterator[list[DownloadItem]]:
    """The items of a download, which can be read while it is open."""
    if path.is_dir():
        yield within_limits(_in_folder(path), path.name, LARGEST_DOWNLOAD, MOST_FILES)
    elif not path.is_file():
        raise CourseError(f"There is no file or folder {path}.")
    elif is_notebook(path.name) and path.suffix.lower() != ".zip":
        yield [_on_disk(path.resolve(), path.name)]
    else:
        try:
            archive = zipfile.ZipFile(path)
        except UNREADABLE as error:
            raise CourseError(
                f"{path.name} is not a whole zip archive ({error}). If the download was cut "
                "short, fetch it again. Unpack any other kind of archive and name the folder."
            ) from error
        with archive:
            yield within_limits(in_archive(archive), path.name, LARGEST_DOWNLOAD, MOST_FILES)


def within_limits(
    items: Iterator[DownloadItem], name: str, room: int, most: int
) -> list[DownloadItem]:
    kept, size = [], 0
    for item in items:
        kept.append(item)
        size += 0 if item.refusal else item.size
        if size > room:
            raise CourseError(f"{name} holds more than the limit of {room >> 20:,} MB.")
        if len(kept) > most:
            raise CourseError(f"{name} holds more than the limit of {most:,} files.")
    return kept


def in_archive(archive: zipfile.ZipFile) -> Iterator[DownloadItem]:
    for entry in archive.infolist():
        name = entry.filename
        if not entry.flag_bits & 0x800:  # macOS writes UTF-8 names without saying so.
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        name = unicodedata.normalize("NFC", name).replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if ".." in parts or re.match(r"/|[A-Za-z]:/", name):
            refusal = ESCAPES
        elif name.endswith("/") or not parts or any(map(_LITTER.fullmatch, parts)):
            continue
        else:
            name, refusal = "/".join(parts), _refusal(entry.external_attr >> 16, entry.file_size)
        if entry.flag_bits & 1:
            refusal = refusal or "locked with a password"
        elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Those unpack without a bound on memory.
            refusal = refusal or "compressed in an unusual way"
        packed = int("{:04}{:02}{:02}{:02}{:02}{:02}".format(*entry.date_time))
        yield DownloadItem(name, entry.file_size, partial(archive.open, entry), refusal, packed)


def _in_folder(folder: Path) -> Iterator[DownloadItem]:
    def unreadable(error: OSError) -> None:
        raise CourseError(f"Cannot read {error.filename}: {error.strerror}.")

    for parent, folders, files in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not _LITTER.fullmatch(name))
        links = [name for name in folders if Path(parent, name).is_symlink()]
        for name in sorted(files + links):
            if not _LITTER.fullmatch(name):
                path = Path(parent, name)
                yield _on_disk(path, path.relative_to(folder).as_posix())


def _on_disk(path: Path, name: str) -> DownloadItem:
    status = path.lstat()
    name = unicodedata.normalize("NFC", name.encode(errors="replace").decode())
    refusal = _refusal(status.st_mode, status.st_size)
    return DownloadItem(name, status.st_size, lambda: path.open("rb"), refusal)


def _refusal(mode: int, size: int) -> str:
    if stat.S_ISLNK(mode):
        return "a link"
    if stat.S_IFMT(mode) not in (0, stat.S_IFREG):
        return "not an ordinary file"
    return f"larger than {LARGEST_FILE >> 20} MB" if size > LARGEST_FILE else ""


def peek(item: DownloadItem) -> str:
    """The start of a file as text; nothing if it cannot be read."""
    with suppress(*UNREADABLE):
        if not item.refusal:
            with item.open() as file:
                start = file.read(2 << 20)
            return start.decode(json.detect_encoding(start), errors="replace")
    return ""
