"""Small assignments, and simulated work on them, composed from the tables in ``idioms/``.

An idiom starts with its title in brackets. Each line has a keyword in its first eight columns,
or goes on from the line above. The names ``ans`` and ``given`` get a number for each idiom.

plain, locked, test   The instructor's cells. A test is worth 2, and ``hidden`` adds to it.
answer                A model answer. ``manual``, ``essay`` and ``task`` are marked by a person.
added                 A cell that only students have.
or                    What a student may have instead. An answer may also be left blank.
file                  A file's name, and below it the text. A student hands in ``ownfile``.
later                 The cells that follow are in the second notebook.
last                  The idiom goes at the end, as it would bear on the marks after it.
differs               With the version above, nbgrader's mark and then ours, for each graded cell.
ifblank               The same, for the answer left blank.
"""

import random
import re
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from tests.classroom.grading import cell, hidden, master_of

ASSIGNMENT = "hw"
BLANK = "(left blank)"
ROLES = {
    "locked": {},
    "test": {"points": 2},
    "answer": {"solution": True},
    "manual": {"solution": True, "points": 2},
    "essay": {"solution": True, "points": 2, "markdown": True},
    "task": {"task": True, "points": 2, "markdown": True},
}
SKIP = "# tagged to skip"
"""A student's cell with this comment is tagged ``skip-execution``."""


@dataclass
class Part:
    role: str
    id: str
    notebook: str
    versions: list[str]
    """The master's comes first."""
    differences: dict[int, list[str]] = field(default_factory=dict)

    def choices(self):
        return self.versions + [BLANK] * ("solution" in ROLES.get(self.role, ()))


@dataclass
class Idiom:
    title: str
    parts: list[Part] = field(default_factory=list)
    is_last: bool = False


def read_idiom(text):
    title, _, body = text.partition("]\n")
    idiom, notebook, slug = Idiom(title), "part1", re.sub(r"\W+", "-", title)
    for word, lines in re.findall(r"^(\w+) *(.*(?:\n {8}.*)*)", body, re.MULTILINE):
        source = lines.replace("\n" + " " * 8, "\n")
        if word == "later":
            notebook = "part2"
        elif word == "last":
            idiom.is_last = True
        elif word == "or":
            idiom.parts[-1].versions.append(source)
        elif word == "hidden":
            idiom.parts[-1].versions[0] += "\n" + hidden(source)
        elif word == "differs":
            part = idiom.parts[-1]
            part.differences[len(part.versions) - 1] = source.split(", ")
        elif word == "ifblank":
            idiom.parts[-1].differences[len(idiom.parts[-1].versions)] = source.split(", ")
        else:
            idiom.parts.append(Part(word, f"{slug[:55]}-{len(idiom.parts)}", notebook, [source]))
    return idiom


def read_tables(folder):
    tables, count = {}, 0
    for path in sorted(folder.glob("*.txt")):
        texts = re.split(r"^\[", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]
        tables[path.stem] = [
            read_idiom(re.sub(r"\b(ans|given)(?![a-z])", rf"\g<1>{number}", text))
            for number, text in enumerate(texts, count)
        ]
        count += len(texts)
    return tables


TABLES = read_tables(Path(__file__).with_name("idioms"))


@dataclass
class Plan:
    idioms: list[Idiom]
    students: dict[str, dict[str, int]]
    """Which version of each part a student has."""

    def __post_init__(self):
        self.idioms = sorted(self.idioms, key=lambda idiom: idiom.is_last)

    @property
    def parts(self):
        return [part for idiom in self.idioms for part in idiom.parts]

    def write_source(self, folder):
        folder.mkdir(parents=True)
        notebooks = {}
        for idiom in self.idioms:
            for name in {part.notebook for part in idiom.parts if "file" not in part.role}:
                notebooks.setdefault(name, []).append(new_markdown_cell(f"## {idiom.title}"))
            for part in idiom.parts:
                if part.role == "file":
                    _write_file(folder, part.versions[0])
                elif part.role != "ownfile":
                    notebooks[part.notebook].append(_masters_cell(part))
        for name, cells in notebooks.items():
            kept = [each for each in cells if each]
            nbformat.write(master_of(*kept), folder / f"{name}.ipynb")

    def write_submission(self, student, released, folder):
        folder.mkdir(parents=True)
        notebooks = {path.stem: nbformat.read(path, 4) for path in released.glob("*.ipynb")}
        place = 0
        for part in reversed(self.parts):
            version = self.students[student][part.id]
            source = part.choices()[version]
            if part.role == "ownfile":
                _write_file(folder, source)
            elif part.role != "file":
                cells = notebooks[part.notebook].cells
                if part.role == "added":
                    cells.insert(place, new_code_cell(id=part.id))
                place = [each.id for each in cells].index(part.id)
                if SKIP in source:
                    cells[place].metadata.tags = ["skip-execution"]
                if source not in (BLANK, SKIP) and (version or part.role not in ("test", "locked")):
                    cells[place].source = source
        for name, notebook in notebooks.items():
            nbformat.write(notebook, folder / f"{name}.ipynb")

    def differences(self):
        """By student and cell, the two marks that are meant to differ."""
        return {
            (student, graded.id): tuple(None if x == "None" else float(x) for x in pair.split())
            for student, chosen in self.students.items()
            for idiom in self.idioms
            for part in idiom.parts
            if (pairs := part.differences.get(chosen[part.id]))
            for graded, pair in zip(_graded(idiom), pairs, strict=True)
        }


def _graded(idiom):
    return [part for part in idiom.parts if "points" in ROLES.get(part.role, ())]


def _masters_cell(part):
    if part.role == "plain":
        return new_code_cell(part.versions[0], id=part.id)
    return part.role != "added" and cell(part.id, part.versions[0], **ROLES[part.role])


def _write_file(folder, text):
    name, _, content = text.partition("\n")
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(content + "\n", encoding="utf-8")


def whole_table(name):
    """Every idiom of a table, with enough students to hand in every version of every cell."""
    parts = [part for idiom in TABLES[name] for part in idiom.parts]
    size = max(len(part.versions) for part in parts)
    students = {f"s{n}": {p.id: n % len(p.choices()) for p in parts} for n in range(size)}
    return Plan(TABLES[name], students)


def drawn(seed):
    """Eight idioms from all the tables, and two students who choose at random."""
    chance = random.Random(seed)
    idioms = chance.sample([idiom for table in TABLES.values() for idiom in table], 8)
    parts = [part for idiom in idioms for part in idiom.parts]
    students = {s: {p.id: chance.randrange(len(p.choices())) for p in parts} for s in ("s0", "s1")}
    return Plan(idioms, students)
