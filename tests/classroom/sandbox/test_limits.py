"""One answer that runs away costs its own question and no other.

The questions are worth 1 (left), 2 (half) and 4 (tau).
"""

import pytest

from coursekit.classroom.sandbox import isolation
from tests.classroom.grading import (
    PLAIN,
    Work,
    assert_flagged,
    grade_class,
    new_course,
    plain_master,
)

pytestmark = pytest.mark.skipif(
    not isolation.SystemFeatures.here().fork, reason="the limits need Linux"
)

SWALLOWS = """while True:
        try:
            while True: time.sleep(0.01)
        except KeyboardInterrupt:
            pass"""
# What the answer does, and words of the flag. The memory is claimed but never touched.
RUNAWAYS = {
    "loops": ("while True: pass", "ran out of time"),
    "sleeps": ("time.sleep(600)", "ran out of time"),
    "swallows-interrupt": (SWALLOWS, "ran out of time"),
    "prints-for-ever": ("while True: print('x' * 1000)", "ran out of time"),
    "exits": ("os._exit(0)", "ended the Python process"),
    "kills-itself": ("os.kill(os.getpid(), 9)", "ended the Python process"),
    "asks-for-too-much": ("np.empty(10**9)", "more than 2 GB"),
    "hoards-memory": ("while True: hoard.append(np.empty(10**6))", "more than 2 GB"),
    "writes-large-file": (
        "f = open('big', 'wb'); f.seek(200 << 20); f.write(b'x'); f.close()",
        "File too large",
    ),
    "fills-disk": ("for n in range(9): open(f'f{n}', 'wb').truncate(90 << 20)", "too much to disk"),
    "starts-processes": (
        "for n in range(40): hoard.append(subprocess.Popen(['sleep', '60']))",
        "too many processes",
    ),
}
HEAD = "import os, subprocess, time\nhoard = []\n"
PLACES = {
    "cell": HEAD + "if True:\n    {}\n    time.sleep(0.3)\nhalf = lambda k: np.log(2) / k",
    "test": HEAD + "def half(k):\n    {}\n    time.sleep(0.15)\n    return np.log(2) / k",
}
# Later questions must still find the imports of the cell that was stopped, and have room to work.
HUNGRY_TAU = "def tau(k, x):\n    np.empty(10**7), os.sep\n    return x / (k * (1 - x))"


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("limits"), decay=plain_master())
    (master,) = course.assignment(PLAIN).masters
    students = {
        f"{name}-in-{place}": Work(master).write("half", form.format(code)).write("tau", HUNGRY_TAU)
        for name, (code, _) in RUNAWAYS.items()
        for place, form in PLACES.items()
    }
    students["scratch-loops"] = Work(master).add("while True: pass", after="left")
    students["scratch-fills-disk"] = (
        Work(master)
        .add(RUNAWAYS["fills-disk"][0], after="left")
        .extend("half", "import time; time.sleep(0.3)")
    )
    return grade_class(course, PLAIN, students, timeout=0.8, jobs=6)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("name", RUNAWAYS)
def test_only_that_question_is_lost(graded, name, place):
    result = graded[f"{name}-in-{place}"]
    # A kernel would have been allowed these, so they are for a person to judge.
    is_our_limit = name in ("writes-large-file", "fills-disk", "starts-processes")
    assert (result.score, result.awaiting) == (5, 8 + 2 * is_our_limit), result
    assert_flagged(result, RUNAWAYS[name][1])


@pytest.mark.parametrize("student", ["scratch-loops", "scratch-fills-disk"])
def test_runaway_scratch_cell_costs_nothing(graded, student):
    assert graded[student].score == 7
    (flag,) = graded[student].flags
    assert "a cell outside the answers" in flag


def test_endless_printing_is_capped(graded):
    assert len(graded.printed("prints-for-ever-in-cell")) < 200_000


def test_student_is_told_why(graded):
    assert "stopped after 0.8 seconds" in graded.marks("loops-in-test")["half-test"].message
