"""Stock nbgrader and coursekit mark copies of one course, and must agree cell by cell.

``DIFFERENTIAL=300 pytest tests/classroom/differential`` adds 300 assignments drawn at random.
Each is a test named after its seed, so ``-k seed-17-`` repeats one.
"""

import os
import shutil

import pytest
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory

from coursekit.classroom.commands.grade import grade
from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.gradebook import open_gradebook
from tests.classroom.differential.generator import ASSIGNMENT, TABLES, drawn, whole_table
from tests.classroom.grading import new_course

SEEDS = range(int(os.environ.get("DIFFERENTIAL", "0")))

pytestmark = pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # nbgrader's own


def marks_in(root):
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        return {
            (submission.student_id, each.name): each.auto_score
            for submission in book.assignment_submissions(ASSIGNMENT)
            for notebook in submission.notebooks
            for each in notebook.grades
        }


def mark_twice(plan, folder):
    """nbgrader's marks and ours."""
    stock, ours = folder / "stock", folder / "ours"
    (folder / "outside.txt").write_text("7")
    plan.write_source(stock / "source" / ASSIGNMENT)
    for path in stock.glob("source/*/*.ipynb"):
        path.write_text(path.read_text().replace("OUTSIDE", (folder / "outside.txt").as_posix()))
    with open_gradebook(new_course(stock)):
        pass  # nbgrader takes seconds to make an empty gradebook.
    shutil.copytree(stock, ours)
    directory = CourseDirectory(root=str(stock), assignment_id=ASSIGNMENT)
    GenerateAssignment(coursedir=directory).start()
    for student in plan.students:
        submitted = stock / "submitted" / student / ASSIGNMENT
        plan.write_submission(student, stock / "release" / ASSIGNMENT, submitted)
    shutil.copytree(stock / "submitted", ours / "submitted")
    Autograde(coursedir=directory).start()
    grade(Course(ours).assignment(ASSIGNMENT), jobs=1)
    return marks_in(stock), marks_in(ours)


@pytest.fixture
def compare(tmp_path, monkeypatch):
    def compare(plan):
        # With this set, ipykernel would not capture what other programs write.
        monkeypatch.delenv("PYTEST_CURRENT_TEST")
        for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "TMPDIR"):
            monkeypatch.setenv(name, str(tmp_path))
        stock, ours = mark_twice(plan, tmp_path)
        assert ours.keys() == stock.keys()
        meant = {key: (mark, mark) for key, mark in stock.items()} | plan.differences()
        disagreements = [
            f"{key}: nbgrader gives {stock[key]} and we give {ours[key]}, not {marks}"
            for key, marks in meant.items()
            if (stock[key], ours[key]) != marks
        ]
        assert not disagreements, "\n".join(disagreements)
        return list(stock.values())

    return compare


@pytest.mark.parametrize("table", TABLES)
def test_every_version_of_every_idiom(compare, table):
    marks = compare(whole_table(table))
    assert min(marks.count(0), marks.count(2)) > len(marks) / 5


if SEEDS:

    @pytest.mark.parametrize("seed", SEEDS, ids="seed-{}-".format)
    def test_drawn_assignment(compare, seed):
        compare(drawn(seed))
