"""Keeping a model answer's pictures as secret as its text. nbgrader removes only the text."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath
from typing import Protocol
from urllib.parse import unquote

from nbgrader.utils import compute_checksum

from coursekit.classroom.folder.files import Files
from coursekit.classroom.notebooks.cells import ANSWERS, Cell, role

_PICTURE = re.compile(r"\.(a?png|jpe?g|gif|svg|webp|avif|heic|bmp|tiff?|eps|pdf|mp4|webm)$", re.I)
_MAY_SHOW_PICTURES = (".md", ".txt", ".html", ".tex", ".py", ".csv", ".json", ".yml", ".yaml")
_LARGEST_TEXT = 5_000_000
# Markdown may give a picture's address, or all its data, on a line apart from where it shows.
_DEFINITION = re.compile(r"^ {0,3}(\[[^\]\n]+\]):\s*(<[^>\n]*>|\S+).*\n?", re.MULTILINE)


class Versions(Protocol):
    @property
    def solved(self) -> list[Cell]: ...

    @property
    def released(self) -> list[Cell]: ...


def mentions(text: str, name: str) -> bool:
    """Whether a text has this name of a file, however a link escapes it.

    >>> mentions("![](figures/my%20key.png)", "my key.png"), mentions("monkey.png", "key.png")
    (True, False)
    """
    whole = re.compile(rf"(?<![\w-]){re.escape(unicodedata.normalize('NFC', name))}(?!\.?[\w-])")
    unescaped = unquote(html.unescape(re.sub(r"\\(?=[^\w\s])", "", text)))
    return any(whole.search(unicodedata.normalize("NFC", each)) for each in (text, unescaped))


def drop_hidden_pictures(cell: Cell, solved: Cell) -> None:
    """Take from a cell the pictures and outputs that belong to text which it no longer has."""
    if cell["cell_type"] == "code":
        if role(cell) in ANSWERS or cell["source"] != solved["source"]:
            cell["outputs"], cell["execution_count"] = [], None
        return
    if cell["source"] != solved["source"]:
        shown = _DEFINITION.sub("", cell["source"]).casefold()
        source = _DEFINITION.sub(lambda m: m[0] * (m[1].casefold() in shown), cell["source"])
        if source != cell["source"]:
            cell["source"] = source
            if "checksum" in cell["metadata"].get("nbgrader", ()):
                cell["metadata"]["nbgrader"]["checksum"] = compute_checksum(cell)
    keep_attachments(cell, cell["source"])


def keep_attachments(cell: Cell, shown: str) -> None:
    """Leave a cell only the attachments that this text shows."""
    for name in list(cell.get("attachments", ())):
        if not mentions(shown, f"attachment:{name}"):
            del cell["attachments"][name]
    if not cell.get("attachments"):
        cell.pop("attachments", None)


def secret_pictures(files: Files, masters: Sequence[Versions], *, in_code: bool) -> set[str]:
    """The pictures among an assignment's files that only hidden text names.

    ``in_code`` adds those that hidden code names, which it may need when it runs.
    """
    solved = [cell for master in masters for cell in master.solved]
    prose = _text(cell for cell in solved if cell["cell_type"] != "code")
    code = _text(cell for cell in solved if cell["cell_type"] == "code")
    pictures = [name for name in files if _PICTURE.search(name)]
    named = [name for name in pictures if _names(f"{prose}\n{code}", name, pictures)]
    if not named:
        return set()
    public = _text(cell for master in masters for cell in master.released) + "".join(
        "\n" + path.read_text("utf-8", errors="replace")
        for path in files.values()
        if path.suffix in _MAY_SHOW_PICTURES and path.stat().st_size <= _LARGEST_TEXT
    )
    hidden = [name for name in named if not _names(public, name, pictures)]
    for name in named:
        public = public.replace(name, "")

    def may_be_data(path: PurePosixPath) -> bool:
        """Students may be sent to it by a pattern or by its folder, without its name."""
        return path.suffix in public or any(mentions(public, part) for part in path.parts[:-1])

    return {
        name
        for name in hidden
        if not _names(code, name, pictures) or (in_code and not may_be_data(PurePosixPath(name)))
    }


def _names(text: str, name: str, pictures: list[str]) -> bool:
    """Whether a text means this picture, and not its namesake in another folder."""
    # On most people's computers a link works in any case of letters.
    text, name = text.lower(), name.lower()
    last, pictures = name.rpartition("/")[2], [each.lower() for each in pictures]
    if last.rpartition(".")[2] not in text:
        return False
    namesakes = [each for each in pictures if each != name and f"/{each}".endswith(f"/{last}")]
    for other in namesakes:
        if not name.endswith(other):
            text = text.replace(other, "")
    return mentions(text.replace("attachment:", "attachment_"), name if namesakes else last)


def _text(cells: Iterable[Cell]) -> str:
    return "\n".join(cell["source"] for cell in cells)
