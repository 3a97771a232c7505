"""A simulated class with undeclared mistakes, from the sandbox to the pages."""

import re

import pytest
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory

from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.gradebook import settings
from tests.classroom.grading import SERIES, Work, grade_class, new_course, series_master

YIELD = "def cstr_yield(x, k1, k2):\n    return {}"
RIGHT_YIELD = "x / (1 + k2 * x / (k1 * (1 - x)))"
SOLVED_YIELD = """
from scipy.optimize import brentq
def cstr_yield(x, k1, k2):
    return brentq(lambda y: y * (1 + k2 / k1) - x * (1 - x), 0, 1, xtol=1e-7)
"""
DOUBLED_B = """
def concentration_b(t, k1, k2, ca0, cb0):
    return 2 * k1 * ca0 * (np.exp(-k1 * t) - np.exp(-k2 * t)) / (k2 - k1) + cb0 * np.exp(-k2 * t)
"""
C_FROM_B = """
def concentration_c(t, k1, k2, ca0, cb0, cc0):
    return ca0 + cb0 + cc0 - ca0 * math.exp(-k1 * t) - concentration_b(t, k1, k2, ca0, cb0)
"""
DESIGN_FROM_B = """
n, times = my_numbers, np.linspace(0.05, 6, 400)
volumes = n.demand * (times + n.turnaround) / concentration_b(times, n.k1, n.k2, n.ca0, 0)
reactor_volume, reaction_time = volumes.min(), times[volumes.argmin()]
"""
# One edit of this loop never ends.
STEPPING = """
def cstr_yield(x, k1, k2):
    step = 0
    while step < 3:
        step = step + 1
    return x * (1 - x) * k1 / (k1 + 3 * k2) ** 0.7
"""
ANSWERS = {
    "formula": {"cstr_yield": YIELD.format("x * (1 - x) / (1 + k2 / k1)")},
    "rearranged": {"cstr_yield": YIELD.format("k1 * (x - x**2) / (k1 + k2)")},
    "solver": {"cstr_yield": SOLVED_YIELD},
    "percent": {"cstr_yield": YIELD.format(f"100 * {RIGHT_YIELD}  # <b>per cent</b>")},
    "loop": {"cstr_yield": STEPPING},
    "unclosed": {"cstr_yield": YIELD.format("(x")},
    "builds": {
        "concentration_b": DOUBLED_B,
        "concentration_c": C_FROM_B,
        "reactor_volume": DESIGN_FROM_B,
    },
}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("course"), **{SERIES: series_master()})
    release(course.assignment(SERIES))
    students = {name: Work(course.assignment(SERIES).masters[0]) for name in ANSWERS}
    for name, work in students.items():
        work.cells[2]["source"] = f"student_id = {name!r}"
        for cell, source in ANSWERS[name].items():
            work.write(cell, source)
    return grade_class(course, SERIES, students)


def test_each_student_loses_one_question_and_nobody_is_flagged(graded):
    scores = {name: result.score for name, result in graded.results.items()}
    assert scores == dict.fromkeys(ANSWERS, 18 - 2) | {"builds": 18 - 5}
    assert not any(result.flags or result.notes for result in graded.results.values())


@pytest.mark.parametrize(
    ("student", "said"),
    [
        ("percent", "<b>Likely mistake: a factor of 100.</b>"),
        ("unclosed", "It stops with SyntaxError"),
        ("builds", "This passes with a right concentration_b in place of yours"),
    ],
)
def test_the_feedback_page_says_what_was_found(graded, student, said):
    assert said in graded.page(student)


def test_the_report_groups_three_routes_to_one_error(graded):
    report = graded.run.report.read_text(encoding="utf-8")
    assert re.findall(r"(\d+) students made this same error", report) == ["3"]
    assert "&lt;b&gt;per cent" in report


@pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")
def test_stock_nbgrader_charges_a_slip_once_too(graded, monkeypatch):
    monkeypatch.chdir(graded.course.root)
    config = settings(graded.course)
    folders = CourseDirectory(config=config, assignment_id=SERIES, student_id="builds")
    Autograde(folders, config=config, force=True).start()
    with Gradebook(f"sqlite:///{graded.course.gradebook}") as book:
        assert book.find_submission(SERIES, "builds").score == 18 - 5
