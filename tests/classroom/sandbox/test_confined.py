"""Where the sandbox is what stops an answer, a person gives the mark.

The questions are worth 1 (left), 2 (half) and 4 (tau), and the essay 8.
"""

import socket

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
    bool(isolation.SystemFeatures.here().notices()), reason="needs Linux 6.12 or newer"
)

HEAD = """import multiprocessing as mp, os, socket, sqlite3, subprocess
from concurrent.futures import ProcessPoolExecutor
def value(k): return np.log(2) / k
def count(shared):
    for _ in range(500):
        with shared.get_lock(): shared.value += 1
def half(k):
    """
ALLOWED = {
    "pool": "with mp.Pool() as pool: return pool.map(value, [k] * 9)[8]",
    "executor": "with ProcessPoolExecutor(2) as pool: return pool.submit(value, k).result()",
    "lock": """total = mp.Value('i', 0)
    both = [mp.Process(target=count, args=[total]) for _ in 'ab']
    [p.start() for p in both], [p.join() for p in both]
    return value(k) * total.value / 1000""",
    "noisy-child": "os.system('echo note >&2'); return value(k)",
}
REFUSED = {
    "writes": "open(OUTSIDE, 'w').close(); return value(k)",
    "makes-folder": "os.mkdir(OUTSIDE); return value(k)",
    "swallows": "try: open(OUTSIDE, 'w')\n    except OSError: return 0\n    return value(k)",
    "connects": "socket.create_connection(SERVER).close(); return value(k)",
    "swallows-socket": "try: socket.socket()\n    except OSError: return 0\n    return value(k)",
    "shell": "return 0 if os.system(f'echo > {OUTSIDE}') else value(k)",
    "captured": "subprocess.run(['mkdir', OUTSIDE], check=True, capture_output=True)",
    "database": "sqlite3.connect(OUTSIDE); return value(k)",
}
WRONG = {
    "own-error": "raise PermissionError('Permission denied')",
    "no-such-file": "return open('absent.csv')",
    "failing-program": "subprocess.run(['ls', 'absent'], check=True)",
    "wrong-in-pool": "with mp.Pool(2) as pool: return pool.map(abs, [k])[0]",
}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("confined"), decay=plain_master())
    (master,) = course.assignment(PLAIN).masters
    outside = tmp_path_factory.mktemp("outside") / "new"
    with socket.create_server(("127.0.0.1", 0)) as server:
        head = f"OUTSIDE, SERVER = {str(outside)!r}, {server.getsockname()}\n{HEAD}"
        students = {
            name: Work(master).write("half", head + body).write("tau", "tau = lambda k, x: 0")
            for name, body in (ALLOWED | REFUSED | WRONG).items()
        }
        students["needed-later"] = (
            Work(master)
            .extend("left", f"open({str(outside)!r}, 'w')\nLN2 = np.log(2)")
            .write("half", "half = lambda k: LN2 / k")
        )
        return grade_class(course, PLAIN, students)


def marks(graded, student):
    return [graded.marks(student)[f"{name}-test"].score for name in ("left", "half", "tau")]


@pytest.mark.parametrize("student", ALLOWED)
def test_processes_work_inside_the_limits(graded, student):
    assert marks(graded, student) == [1, 2, 0]
    assert_flagged(graded[student], "")


@pytest.mark.parametrize("student", REFUSED)
def test_refusal_leaves_that_question_to_a_person_and_no_other(graded, student):
    assert marks(graded, student) == [1, None, 0]
    assert_flagged(graded[student], "refused something by the sandbox")


@pytest.mark.parametrize("student", WRONG)
def test_failure_of_the_answers_own_making_is_zero(graded, student):
    assert marks(graded, student) == [1, 0, 0]


def test_question_that_lacks_what_a_refused_cell_was_to_define_goes_to_a_person(graded):
    assert marks(graded, "needed-later") == [1, None, 4]


def test_these_are_not_run_again(graded):
    assert grade_class(graded.course, PLAIN).run.ran == 0
