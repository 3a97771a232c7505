"""A course graded by coursekit is still a plain nbgrader course, with the same marks."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from nbgrader.validator import Validator
from playwright.sync_api import expect

from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.gradebook import open_gradebook
from tests.browser import chromium, jupyter_lab
from tests.classroom.grading import (
    SERIES,
    Work,
    grade_class,
    hand_in,
    new_course,
    series_master,
)

TRANSPOSED = "def rate_matrix(k1, k2):\n    return [[-k1, k1, 0], [0, -k2, k2], [0, 0, 0]]"
PURE_A_PEAK = "def peak_time(k1, k2, ca0, cb0):\n    return math.log(k2 / k1) / (k2 - k1)"
NBGRADER = (
    "from coursekit.classroom.sandbox.startup import import_quickly; import_quickly(); "
    "from nbgrader.apps.nbgraderapp import main; main()"
)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """The class as coursekit grades it. Beside it, in ``stock``, is a copy without marks."""
    folder = tmp_path_factory.mktemp("both")
    course = new_course(folder / "ours", **{SERIES: series_master()})
    release(course.assignment(SERIES))
    (master,) = course.assignment(SERIES).masters
    students = {
        "right": Work(master),
        "partly": Work(master).write("rate_matrix", TRANSPOSED).write("peak_time", PURE_A_PEAK),
        "blank": Work(master, blank=True),
    }
    for student, work in students.items():
        hand_in(course, SERIES, student, work.write("student-id", f"student_id = {student!r}"))
    shutil.copytree(course.root, folder / "stock")
    return grade_class(course, SERIES)


def automatic_marks(course):
    with open_gradebook(course) as book:
        return {
            (submission.student_id, grade.name): grade.auto_score
            for submission in book.assignment_submissions(SERIES)
            for grade in submission.notebooks[0].grades
        }


def test_autograde_gives_the_same_marks_and_its_manual_marks_are_kept(graded):
    stock = Course(graded.course.root.with_name("stock"))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, "-c", NBGRADER, "autograde", SERIES]
    subprocess.run(command, cwd=stock.root, env=os.environ | {"PATH": path}, check=True)
    marks = automatic_marks(graded.course)
    assert automatic_marks(stock) == marks
    totals = [sum(v or 0 for (s, _), v in marks.items() if s == who) for who in graded.results]
    assert dict(zip(graded.results, totals, strict=True)) == {"right": 18, "partly": 13, "blank": 0}

    with open_gradebook(stock) as book:
        book.find_grade("why-not-a-tank", SERIES, SERIES, "right").manual_score = 2
        book.db.commit()
    assert grade_class(stock, SERIES)["right"].score == 20


@pytest.mark.parametrize("student", ["right", "partly", "blank"])
def test_validate_fails_the_questions_that_lose_marks(graded, student):
    path = graded.course.root / "submitted" / student / SERIES / f"{SERIES}.ipynb"
    report = Validator().validate(str(path))
    assert report.keys() <= {"failed"}
    failed = {each["source"] for each in report.get("failed", ())}
    cells = {c["id"]: c["source"].strip() for c in json.loads(path.read_bytes())["cells"]}
    for question in graded[student].questions:
        lost = question.score + question.awaiting < question.max_score
        assert any(cells[mark.id] in failed for mark in question.marks) == lost, question.id


@pytest.mark.browser
def test_formgrader_shows_the_marks_and_takes_a_manual_one(graded, tmp_path):
    course = Course(shutil.copytree(graded.course.root, tmp_path / "course"))
    with (course.root / "nbgrader_config.py").open("a") as config:
        config.write(f"c.Exchange.root = {str(tmp_path)!r}\n")
    with open_gradebook(course) as book:
        notebook = book.find_submission_notebook(SERIES, SERIES, "partly").id

    with jupyter_lab(course.root, tmp_path / "jupyter") as url, chromium() as page:
        page.goto(url, wait_until="commit")  # This signs in; formgrader's own pages do not.
        address = urlsplit(url)._replace(query="")
        page.goto(address._replace(path=f"/formgrader/gradebook/{SERIES}/{SERIES}").geturl())
        for total in ("18 / 20", "13 / 20", "0 / 20"):
            expect(page.get_by_role("gridcell", name=total, exact=True)).to_be_visible()

        page.goto(address._replace(path=f"/formgrader/submissions/{notebook}/").geturl())
        for name, mark in graded.marks("partly").items():
            if mark.score is not None:
                box = page.locator(f"input[id='{name}']")
                expect(box).to_have_attribute("placeholder", f"{mark.score:g}")
        expect(page.locator("input.needs_manual_grade")).to_have_id("why-not-a-tank")
        page.wait_for_load_state("networkidle")
        for field, text in {"why-not-a-tank": "1.5", "why-not-a-tank-comment": "Say why."}.items():
            with page.expect_response(lambda r: r.request.method == "PUT" and r.ok):
                page.locator(f"#{field}").fill(text)
                page.locator(f"#{field}").blur()
        page.screenshot(path=tmp_path / "formgrader.png")

    again = grade_class(course, SERIES, force=True)
    assert (again["partly"].score, again["partly"].awaiting) == (14.5, 0)
    assert "14.5" in again.page("partly")
    assert "Say why." in again.page("partly")
