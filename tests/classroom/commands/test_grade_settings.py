"""nbgrader's settings, from the file to the mark, and the short cut when nothing has changed."""

import os
import shutil

import pytest
from typer.testing import CliRunner

from coursekit.classroom.commands import grade as grade_command
from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.cli import app
from tests.classroom.grading import (
    PLAIN,
    Work,
    answer,
    cell,
    grade_class,
    hand_in,
    master_of,
    new_course,
    plain_master,
)


def configured(folder, setting, master):
    course = new_course(folder, decay=master)
    (course.root / "nbgrader_config.py").write_text(f"c = get_config()\n{setting}\n", "utf-8")
    return course, course.assignment(PLAIN).masters[0]


def said(course, monkeypatch, *options):
    monkeypatch.chdir(course.root)
    result = CliRunner().invoke(app, ["grade", PLAIN, *options], catch_exceptions=False)
    return result.output


def test_time_limit_is_the_courses_unless_one_is_typed(tmp_path, monkeypatch):
    course, master = configured(tmp_path, "c.ExecutePreprocessor.timeout = 1", plain_master())
    hand_in(course, PLAIN, "ann", Work(master).write("half", "import time; time.sleep(1.6)"))
    assert "ran out of time" in " ".join(said(course, monkeypatch).replace("│", "").split())
    assert "ran" not in said(course, monkeypatch, "--timeout", "30").split()


def test_only_the_ignored_message_on_stderr_is_forgiven(tmp_path):
    test = "import logging\nlogging.error('tuning')\nif f() != 1: logging.error('wrong')"
    master = master_of(answer("f", "f()", "return 1"), cell("t", test, points=1))
    setting = "c.IgnorePattern.enabled = True\nc.IgnorePattern.pattern = 'tun.ng'"
    course, path = configured(tmp_path, setting, master)
    graded = grade_class(course, PLAIN, {"a": Work(path), "b": Work(path).write("f", "f = int")})
    assert (graded["a"].score, graded["b"].score) == (1, 0)


def test_excluded_student_is_named_and_not_marked(tmp_path):
    course, master = configured(
        tmp_path, "c.CourseDirectory.student_id_exclude = 'b'", plain_master()
    )
    graded = grade_class(course, PLAIN, dict.fromkeys("ab", Work(master)))
    assert (graded["a"].score, graded["b"].score) == (7, None)
    assert any(
        "student_id_exclude: b" in notice.replace(" (1)", "") for notice in graded.run.notices
    )


def test_test_that_asks_what_is_imported_sees_only_the_notebooks_imports(tmp_path):
    test = "import sys\nassert f() == 1 and 'numpy' not in sys.modules"
    master = master_of(answer("f", "f()", "return 1"), cell("t", test, points=1))
    course, path = configured(tmp_path, "", master)
    students = {"a": Work(path), "b": Work(path).extend("f", "import numpy")}
    graded = grade_class(course, PLAIN, students)
    assert (graded["a"].score, graded["b"].score) == (1, 0)


@pytest.fixture(scope="module")
def unmarked(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("again"), decay=plain_master())
    hand_in(course, PLAIN, "ann", Work(course.assignment(PLAIN).masters[0]))
    return course


def mark_by_hand(course):
    with open_gradebook(course) as book:
        book.find_grade("why", PLAIN, PLAIN, "ann").manual_score = 3
        book.db.commit()


def edit(name, old, new):
    def change(course):
        """Neither its size nor its date gives the change away."""
        path = course.root / name
        before = path.stat()
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    return change


CHANGES = {
    "manual mark": mark_by_hand,
    "answer": edit("submitted/ann/decay/decay.ipynb", "np.log(2)", "np.log(3)"),
    "test": edit("source/decay/decay.ipynb", "0.8), 4)", "0.8), 5)"),
    "setting": edit("nbgrader_config.py", "()\n", "()\nc.Execute.timeout = 9\n"),
    "new student": lambda course: hand_in(course, PLAIN, "bob", {}),
    "page lost": lambda course: shutil.rmtree(course.root / "feedback/ann"),
    "report lost": lambda course: shutil.rmtree(course.root / "reports"),
    "notebook lost": lambda course: (course.root / "autograded/ann/decay/decay.ipynb").unlink(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_last_answer_is_repeated_until_something_changes(unmarked, tmp_path, monkeypatch, change):
    course = Course(shutil.copytree(unmarked.root, tmp_path.resolve() / "course"))
    first, runs, real = said(course, monkeypatch), [], grade_command.grade
    monkeypatch.setattr(grade_command, "grade", lambda *a, **k: runs.append(1) or real(*a, **k))
    assert said(course, monkeypatch) == first.replace("run: 1", "run: 0").lstrip("\n")
    assert not runs
    CHANGES[change](course)
    said(course, monkeypatch)
    assert runs
