"""Ctrl-C and kill -9 in the middle of a class."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

from coursekit.classroom.records import ledger
from coursekit.classroom.records.results import Status
from coursekit.classroom.sandbox import process
from tests.classroom.grading import (
    GRADE,
    PLAIN,
    Work,
    grade_class,
    hand_in,
    new_course,
    plain_master,
)
from tests.classroom.stored import read_results

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="written for Linux's signals")
STUCK = "import subprocess; subprocess.run(['sleep', '600'])"


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def family_with_sleeper(pid):
    with suppress(psutil.Error):
        family = psutil.Process(pid).children(recursive=True)
        return any(each.name() == "sleep" for each in family) and family


def is_gone(member):
    with suppress(psutil.NoSuchProcess):
        return member.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def course(tmp_path):
    return new_course(tmp_path / "course", decay=plain_master())


@pytest.mark.parametrize(
    ("stop", "without"),
    [(signal.SIGINT, ""), (signal.SIGKILL, ""), (signal.SIGKILL, "fork,sandbox")],
    ids=["ctrl-c", "kill-9", "kill-9-as-on-macos"],
)
def test_next_run_finishes_the_job(course, tmp_path, stop, without):
    (master,) = course.assignment(PLAIN).masters
    for student in "abc":
        work = Work(master).add(STUCK if student == "b" else "", after="left")
        hand_in(course, PLAIN, student, work)
    (temporary := tmp_path / "temporary").mkdir()
    with subprocess.Popen(
        [*GRADE, PLAIN, "--jobs", "1", "--timeout", "600"],
        cwd=course.root,
        env=os.environ | {"TMPDIR": str(temporary), "COURSEKIT_DISABLE": without},
        stderr=subprocess.PIPE,
        # A shell starts background jobs, and so perhaps these tests, deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as grader:
        try:
            family = wait_for(lambda: family_with_sleeper(grader.pid))
            wait_for(lambda: read_results(course.assignment(PLAIN))[0].score == 7)
            grader.send_signal(stop)
            assert b"Traceback" not in grader.communicate(timeout=240)[1]
        finally:
            grader.kill()
    assert grader.returncode != 0
    wait_for(lambda: all(map(is_gone, family)) and not any(temporary.iterdir()))
    with closing(sqlite3.connect(course.root / "gradebook.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert [result.score for result in read_results(course.assignment(PLAIN))] == [7, None, None]

    graded = grade_class(course, PLAIN, timeout=0.5)
    assert graded.run.ran == 2
    assert [graded[student].score for student in "abc"] == [7, 7, 7]


def test_run_that_stops_between_the_gradebook_and_the_notebook_is_repeated(course, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    work = Work(course.assignment(PLAIN).masters[0])
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ledger, "save", interrupt)
        grade_class(course, PLAIN, {"ann": work})
    assert read_results(course.assignment(PLAIN))[0].status is Status.PENDING
    assert grade_class(course, PLAIN)["ann"].score == 7


def test_killing_the_warm_parent_costs_nobody_a_mark(course):
    def kill_after_first(done, _):
        if done == 1:
            process.warm_parent().process.kill()

    work = Work(course.assignment(PLAIN).masters[0]).add(
        "import time; time.sleep(0.3)", after="left"
    )
    first = grade_class(
        course, PLAIN, dict.fromkeys("abc", work), jobs=1, progress=kill_after_first
    )
    assert {first[student].score for student in "abc"} <= {7, None}
    assert {result.score for result in grade_class(course, PLAIN).results.values()} == {7}
