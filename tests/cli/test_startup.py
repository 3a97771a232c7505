"""Each command loads only what it uses. benchmarks/startup.py times that."""

import subprocess
import sys

import pytest

from tests.classroom.grading import PLAIN, Work, grade_class, new_course, plain_master

LISTS_MODULES = (
    "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    "from coursekit.cli import main; main()"
)
LIBRARY = {"numpy", "coursekit.kinetics", "coursekit.checks", "matplotlib", "sympy"}
PAGES = {"coursekit.classroom.pages", "markdown_it"}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("startup") / "course", decay=plain_master())
    work = Work(course.assignment(PLAIN).masters[0])
    grade_class(course, PLAIN, {"ann": work})
    course.root.with_name("bob.ipynb").write_text(work.text(), encoding="utf-8")
    return course


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("--help", {"nbformat", "nbgrader", "rich.console", "psutil"} | PAGES),
        ("init ../new", {"nbgrader", "psutil"} | PAGES),
        (f"release {PLAIN}", {"coursekit.classroom.marking"} | PAGES),
        (f"collect {PLAIN} ../bob.ipynb", {"coursekit.classroom.marking", "psutil"} | PAGES),
        (f"grade {PLAIN}", {"coursekit.classroom.publishing"}),
        (f"export {PLAIN}", {"coursekit.classroom.marking.marker", "psutil"} | PAGES),
    ],
)
def test_a_command_leaves_the_rest_unloaded(course, command, unused):
    program = [sys.executable, "-c", LISTS_MODULES, *command.split()]
    said = subprocess.run(program, cwd=course.root, capture_output=True, text=True, check=True)
    loaded = set(said.stdout.splitlines()[-1].split())
    assert "coursekit.cli" in loaded
    assert loaded & (LIBRARY | unused) == set()
