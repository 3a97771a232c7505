"""Finding which of a student's files is which notebook, and what may lie beside it."""

import importlib.util
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from coursekit.classroom.folder.files import Files
from coursekit.classroom.marking.encodings import CODE_PAGES, WESTERN, has_only_signs, readings
from coursekit.classroom.marking.matching import questions_answered, resemblance
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master

LARGEST_NOTEBOOK = 100 << 20
MOST_CELLS = 5_000
MOST_BESIDE = 500 << 20
_ENOUGH, _CERTAIN = 0.5, 2.7
_FORMATS = {b"%PDF": "a PDF file", b"PK\x03\x04": "a zip archive or an Office document"}
_DOCUMENTS = (".pdf", ".html", ".htm", ".zip", ".docx")


class UnusableFile(ValueError):
    """A file is not a notebook that can be marked. The message completes "FILE is ..."."""


@dataclass
class FoundFiles:
    notebooks: dict[str, list[Cell]] = field(default_factory=dict)
    """By the name of their master."""
    beside: dict[str, Path] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    """About files that were perhaps meant as a notebook."""
    flags: list[str] = field(default_factory=list)


def find_notebooks(
    files: Files, masters: Sequence[Master], rivals: Callable[[], dict[str, Master]]
) -> FoundFiles:
    """Find each master's notebook among the files. ``rivals`` gives other assignments' masters."""
    found = FoundFiles()
    candidates: dict[str, list[tuple[tuple[bool, bool, int, float], str, list[Cell]]]] = {}
    doubts: dict[str, str] = {}
    for name, path in files.items():
        try:
            notebook, doubts[name] = _read_cells(path, masters)
            master, score = _master_of(notebook, path.stem, masters, rivals)
        except UnusableFile as reason:
            if ".ipynb" in name.lower() or name.lower().endswith(_DOCUMENTS):
                found.problems.append(f"{name} is {reason}.")
            if not name.lower().endswith(".ipynb"):
                found.beside[name] = path
            continue
        stubs = {cell["source"].strip() for cell in master.released}
        written = sum(c["source"].strip() not in stubs and not cells.is_hints(c) for c in notebook)
        rank = (written > 0, name == f"{master.name}.ipynb", written, score)
        candidates.setdefault(master.name, []).append((rank, name, notebook))
    for master in masters:
        if not (copies := candidates.get(master.name)):
            continue
        # Browsers number repeated downloads, so the file with the right name may be the oldest.
        answered = {
            name: questions_answered(each, master) for _, name, each in copies if len(copies) > 1
        }
        _, name, found.notebooks[master.name] = max(
            copies, key=lambda each: (answered.get(each[1], 0), each[0])
        )
        if doubts[name]:
            found.flags.append(f"{name} {doubts[name]}. Check that its text and marks are right.")
        if passed_over := [other for _, other, _ in copies if other != name]:
            found.flags.append(f"{name} was marked, and not its twin {', '.join(passed_over)}.")
    if not found.notebooks and not found.problems:
        names = ", ".join([name for name in files if name != "timestamp.txt"][:5])
        found.problems.append(f"There is no notebook among the files: {names or 'none'}.")
    return found


def _master_of(
    notebook: list[Cell],
    stem: str,
    masters: Sequence[Master],
    rivals: Callable[[], dict[str, Master]],
) -> tuple[Master, float]:
    scores = [
        (resemblance(notebook, master) + 0.25 * (stem == master.name), master) for master in masters
    ]
    score, best = max(scores, key=lambda pair: pair[0])
    if score < _CERTAIN:
        for assignment, rival in rivals().items():
            if resemblance(notebook, rival) > max(score, _ENOUGH):
                raise UnusableFile(f"the notebook of another assignment, {assignment}")
    if score < _ENOUGH:
        raise UnusableFile("not this assignment's notebook: it has none of its questions")
    return best, score


def _read_cells(path: Path, masters: Sequence[Master]) -> tuple[list[Cell], str]:
    """The cells of a notebook, whatever the file's name and encoding, and any doubt about them."""
    with path.open("rb") as file:
        start = file.read(1024)
        for signature, what in _FORMATS.items():
            if start.startswith(signature):
                raise UnusableFile(f"{what}, not a notebook")
        encoding = json.detect_encoding(start)
        opening = start.decode(encoding, errors="ignore").lstrip()
        if not opening:
            raise UnusableFile("empty")
        if not opening.startswith("{"):
            raise UnusableFile(
                "an HTML page, not a notebook" if opening[0] == "<" else "not a notebook"
            )
        if path.stat().st_size > LARGEST_NOTEBOOK:
            raise UnusableFile(f"larger than {LARGEST_NOTEBOOK >> 20} MB")
        data = start + file.read()
    try:
        return _parse(data.decode(encoding)), ""
    except UnicodeDecodeError:
        familiar = " ".join(cell["source"] for master in masters for cell in master.released)
    for guess, text in readings(data, encoding, familiar):
        # A wrong code page may take half of a character for a backslash, which spoils the JSON.
        with suppress(UnusableFile):
            notebook = _parse(text)
            return notebook, _doubt(guess, text, notebook)
    return _parse(text), ""  # It fails again, with the cause.


def _doubt(encoding: str, text: str, notebook: list[Cell]) -> str:
    if encoding not in CODE_PAGES:
        line = text.count("\n", 0, text.find("\ufffd")) + 1
        return f"has a damaged character at line {line} of the file, which was read as \ufffd"
    if encoding == WESTERN and has_only_signs(text, notebook):
        return ""
    return f"is not in UTF-8, and was read as {CODE_PAGES[encoding]}"


def _parse(text: str) -> list[Cell]:
    try:
        content = json.loads(text.rstrip("\x00\x1a \r\n"), strict=False)
    except RecursionError:
        raise UnusableFile("nested too deeply to read: about 900 levels is the limit") from None
    except ValueError as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise UnusableFile(f"cut short or damaged{where}") from None
    return tidy_cells(content)


def tidy_cells(notebook: Mapping[str, Any]) -> list[Cell]:
    """Only what grading needs of each cell, in a known shape. Outputs are left out."""
    stored = notebook.get("cells")
    if not isinstance(stored, list):
        old = "worksheets" in notebook
        raise UnusableFile("in a notebook format older than version 4" if old else "not a notebook")
    if len(stored) > MOST_CELLS:
        raise UnusableFile(f"longer than {MOST_CELLS} cells")
    return [_tidy(cell) for cell in stored if isinstance(cell, dict)]


def _tidy(cell: dict[str, Any]) -> Cell:
    kind = cell.get("cell_type")
    marks = _mapping(_mapping(cell.get("metadata")).get("nbgrader"))
    flat = {key: value for key, value in marks.items() if not isinstance(value, dict | list)}
    tidy: Cell = {
        "cell_type": kind if kind in ("code", "markdown") else "raw",
        "source": _text(cell.get("source")).replace("\r\n", "\n"),
        "id": _text(cell.get("id")),
        "metadata": {"nbgrader": flat},
    }
    if isinstance(tags := _mapping(cell.get("metadata")).get("tags"), list):
        tidy["metadata"]["tags"] = [tag for tag in tags if isinstance(tag, str)]
    attachments = {
        _text(name): {_text(kind): _text(data) for kind, data in _mapping(bundle).items()}
        for name, bundle in _mapping(cell.get("attachments")).items()
    }
    return tidy | {"attachments": attachments} if attachments else tidy


def _text(value: object) -> str:
    """A notebook keeps text whole or in lines. Half of a surrogate pair could not be saved."""
    lines = value if isinstance(value, list) else [value]
    text = "".join(str(line) for line in lines if isinstance(line, str | int | float))
    return text.encode(errors="replace").decode()


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def files_beside(found: FoundFiles, given: Files, editable: Sequence[str]) -> Files:
    """The assignment's files, and those of the student's that replace none and shadow no module."""
    files, room = dict(given), MOST_BESIDE
    folded = {name.casefold() for name in given}
    given_folders = {parent.as_posix() for name in folded for parent in Path(name).parents}
    given_modules = {_module(name) for name in given}
    for name, path in found.beside.items():
        parents = {parent.as_posix() for parent in Path(name.casefold()).parents}
        module = _module(name)
        if name in editable:
            files[name] = path
        elif name.casefold() in folded | given_folders or parents & folded:
            continue
        elif module and (module in given_modules or _is_installed(module)):
            found.flags.append(f"{name} was left out, since it would replace a module.")
        elif (size := path.stat().st_size) > room:
            found.flags.append(f"{name} was left out: the files exceed {MOST_BESIDE >> 20} MB.")
        else:
            files[name], room = path, room - size
    return files


def _module(name: str) -> str:
    """The top-level module that a file would provide, if any."""
    first, *rest = name.split("/")
    importable = name.endswith((".py", ".so", ".pyd"))
    return (
        first.split(".")[0] if importable and (not rest or rest[0].startswith("__init__.")) else ""
    )


@cache
def _is_installed(module: str) -> bool:
    if module in sys.stdlib_module_names or module.startswith("__"):
        return True
    try:
        found = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return False
    return found is not None and found.origin is not None
