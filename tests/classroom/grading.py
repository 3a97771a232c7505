"""What the tests of grading share: a plain nbgrader assignment, and simulated work on it."""

import copy
import json
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from coursekit.classroom.commands.grade import GradeRun, grade
from coursekit.classroom.folder.course import Course, material
from coursekit.classroom.notebooks.student_version import student_version
from tests.classroom.stored import read_results

SERIES = "05-series-reactions"
SERIES_MASTER = material() / "exercises" / SERIES / f"{SERIES}.ipynb"
PLAIN = "decay"
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
HIDDEN_WORD = "0.34657359"
GRADE = [sys.executable, "-c", "from coursekit.cli import main; main()", "grade"]


def cell(name, source, *, solution=False, points=None, task=False, markdown=False):
    """An nbgrader cell: locked, unless it is a solution."""
    flags = {
        "grade_id": name,
        "schema_version": 3,
        "solution": solution,
        "locked": not solution,
        "grade": points is not None and not task,
        "task": task,
    } | ({} if points is None else {"points": points})
    new = new_markdown_cell if markdown else new_code_cell
    return new(source, id=name, metadata={"nbgrader": flags})


def answer(name, signature, body):
    source = f"def {signature}:\n    ### BEGIN SOLUTION\n    {body}\n    ### END SOLUTION"
    return cell(name, source, solution=True)


def hidden(source):
    return f"### BEGIN HIDDEN TESTS\n{source}\n### END HIDDEN TESTS"


def master_of(*cells):
    return new_notebook(cells=list(cells), metadata=copy.deepcopy(KERNEL))


def plain_master():
    """Three code questions worth 1, 2 and 4, so that a total says which passed, and an essay."""
    return master_of(
        new_code_cell("import numpy as np\nfrom numpy.testing import assert_allclose", id="tools"),
        cell("helper", "def close(a, b):\n    return abs(a - b) < 1e-6"),
        new_markdown_cell("## What is left", id="left-prompt"),
        answer("left", "left(k, t)", "return np.exp(-k * t)"),
        cell(
            "left-test",
            "assert close(left(1, 0), 1)\n"
            + hidden("np.testing.assert_allclose(left(2, 1), 0.1353352832)"),
            points=1,
        ),
        new_markdown_cell("## Half-life", id="half-prompt"),
        answer("half", "half(k)", "return np.log(2) / k"),
        cell(
            "half-test",
            "assert half(1) > (lambda _key: 0)(1)\n"
            + hidden(f"def _key(k):\n    return {HIDDEN_WORD} * 2 / k\n")
            + "\n"
            + hidden("assert_allclose(half(2), _key(2))"),
            points=2,
        ),
        new_markdown_cell("## Space time", id="tau-prompt"),
        answer("tau", "tau(k, x)", "return x / (k * (1 - x))"),
        cell("tau-test", "assert close(tau(2, 0.5), 0.5)\nassert close(tau(1, 0.8), 4)", points=4),
        new_markdown_cell("## Why", id="why-prompt"),
        cell("why", "Because of dilution.", solution=True, points=8, markdown=True),
        new_markdown_cell("The end.", id="end"),
    )


def new_course(folder, **masters):
    """A course with these masters, by name."""
    folder = Path(folder)
    for name, master in masters.items():
        (folder / "source" / name).mkdir(parents=True)
        nbformat.write(master, folder / "source" / name / f"{name}.ipynb")
    (folder / "nbgrader_config.py").write_text("c = get_config()\n", encoding="utf-8")
    return Course(folder.resolve())


def series_master():
    return nbformat.read(SERIES_MASTER, as_version=4)


@cache
def _released(path):
    return json.dumps(student_version(path))


class Work:
    """A student's notebook. It starts with every answer right, and each method spoils it a bit."""

    def __init__(self, master_path, *, blank=False):
        self.master_path, self.name = master_path, master_path.name
        self.notebook = json.loads(_released(master_path))
        self.cells = self.notebook["cells"]
        for each in [] if blank else nbformat.read(master_path, as_version=4).cells:
            if each.metadata.get("nbgrader", {}).get("solution"):
                lines = each.source.split("\n")
                self.write(each.id, "\n".join(x for x in lines if not x.endswith(" SOLUTION")))
        self.files = {}

    def __getitem__(self, name):
        return next(each for each in self.cells if each.get("id") == name)

    def write(self, name, source):
        return self.change(name, source=source)

    def change(self, name, **fields):
        self[name].update(fields)
        return self

    def extend(self, name, source):
        return self.write(name, f"{self[name]['source']}\n{source}")

    def stub(self, name):
        first = self[name]["source"].split("\n")[0]
        return self.write(name, f"{first}\n    # YOUR CODE HERE\n    raise NotImplementedError()")

    def add(self, source, *, after, **fields):
        added = dict(new_code_cell(source)) | fields
        self.cells.insert(self.cells.index(self[after]) + 1, added)
        return self

    def duplicate(self, name, source, *, after=None):
        return self.add(source, after=after or name, metadata=self[name]["metadata"])

    def delete(self, name):
        self.cells.remove(self[name])
        return self

    def move(self, name, *, after):
        moved = self[name]
        self.cells.remove(moved)
        self.cells.insert(self.cells.index(self[after]) + 1, moved)
        return self

    def stripped(self):
        for number, each in enumerate(self.cells):
            each.update(metadata={}, id=f"other-{number}")
        return self

    def beside(self, name, text):
        self.files[name] = text.encode()
        return self

    def text(self):
        return json.dumps(self.notebook, indent=1, ensure_ascii=False)


def hand_in(course, assignment, student, work):
    """``work`` is a `Work`, or the contents of files by name."""
    files = work.files | {work.name: work.text().encode()} if isinstance(work, Work) else work
    folder = course.root / "submitted" / student / assignment
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


@dataclass
class Graded:
    course: Course
    assignment: str
    run: GradeRun
    results: dict

    def __getitem__(self, student):
        return self.results[student]

    def marks(self, student):
        return {m.id: m for question in self[student].questions for m in question.marks}

    def page(self, student):
        (path,) = (self.course.root / "feedback" / student / self.assignment).glob("*.html")
        return path.read_text(encoding="utf-8")

    def notebook(self, student):
        folder = self.course.root / "autograded" / student / self.assignment
        return nbformat.read(folder / f"{self.assignment}.ipynb", as_version=4)

    def printed(self, student):
        outputs = (o for each in self.notebook(student).cells for o in each.get("outputs", ()))
        return "".join(output.get("text", "") for output in outputs)


def grade_class(course, assignment, students=None, **options):
    for student, work in (students or {}).items():
        hand_in(course, assignment, student, work)
    run = grade(course.assignment(assignment), **options)
    return Graded(
        course, assignment, run, {r.id: r for r in read_results(course.assignment(assignment))}
    )


def assert_flagged(result, words):
    """One flag has these words. With none given, there is no flag at all."""
    if words:
        assert any(words in flag for flag in result.flags), result.flags
    else:
        assert result.flags == ()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}
