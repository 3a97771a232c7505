"""One simulated class on the series-reactions assignment, whose tests use coursekit.checks.

The code is worth 18: rate_matrix 2, concentration_b 5, concentration_c 2, peak_time 4,
cstr_yield 2 and reactor_volume 3, of which 1 is for reaction_time.
"""

import pytest

from tests.classroom.grading import (
    SERIES,
    Work,
    answer,
    assert_flagged,
    cell,
    grade_class,
    master_of,
    new_course,
    series_master,
)

WRONG_YIELD = "def cstr_yield(x, k1, k2):\n    return x"
# It earns only the two marks for a start from pure A.
NAIVE_B = """
def concentration_b(t, k1, k2, ca0, cb0):
    return k1 * ca0 * (math.exp(-k1 * t) - math.exp(-k2 * t)) / (k2 - k1)
"""
SCIPY_B = """
from scipy.linalg import expm
def concentration_b(t, k1, k2, ca0, cb0):
    from scipy.integrate import solve_ivp
    slopes = lambda _, c: [-k1 * c[0], k1 * c[0] - k2 * c[1]]
    return solve_ivp(slopes, (0, t), [ca0, cb0], rtol=1e-6, atol=1e-9).y[1, -1]
"""
SYMPY_YIELD = """
import sympy as sp
a, b, tau, x, p, q = sp.symbols("a b tau x p q")
(outlet,) = sp.solve([1 - a - p * tau * a, p * tau * a - q * tau * b - b], [a, b], dict=True)
cstr_yield = sp.lambdify((x, p, q), outlet[b].subs(tau, x / (p * (1 - x))))
"""
LIBRARY_VOLUME = """
import coursekit as ck
import matplotlib.pyplot as plt
n = my_numbers
run = ck.batch(ck.Network("A -> B ; a \\n B -> C ; b", a=n.k1, b=n.k2), {"A": n.ca0},
               np.linspace(0.1, 8, 800))
run.plot()
plt.title("$C_B$")
plt.savefig("b.png")
reactor_volume, reaction_time = min(zip(n.demand * (run.t + n.turnaround) / run["B"], run.t))
"""
LIBRARY_B = """
import coursekit as ck
def concentration_b(t, k1, k2, ca0, cb0):
    return ck.analytic.series([t], k1=k1, k2=k2, c0={"A": ca0, "B": cb0})["B"][0]
"""
SOLVER_B = """
from coursekit import Network, batch
def concentration_b(t, k1, k2, ca0, cb0):
    net = Network("A -> B ; a \\n B -> C ; b", a=k1, b=k2)
    return batch(net, {"A": ca0, "B": cb0}, [0, t])["B"][-1]
"""
# With these the volume is that of an easy problem, which the model answer then solves.
EASY = "k1=0.5, k2=0.1, ca0=2, turnaround=0.1, demand=100"
COLLIDING_PEAK = """
min, Question = 1e-7, "which time?"
_peak, _unclipped = 1, 0.0
def _stationary(k1, k2, share):
    return math.log(k2 / k1 * (1 - (k2 - k1) * share / k1)) / (k2 - k1)
def peak_time(k1, k2, ca0, cb0):
    if k1 * ca0 <= k2 * cb0:
        return _unclipped
    if abs(k1 - k2) < min:
        return (_peak - cb0 / ca0) / k1
    return _stationary(k1, k2, cb0 / ca0)
del min
min = 1e-7
"""


def naive_then(source):
    """Code that runs between the tests of question 2."""
    return lambda w: w.write("concentration_b", NAIVE_B).add(source, after="concentration_b-test")


def wrong_yield_and(source):
    return lambda w: w.write("cstr_yield", f"{WRONG_YIELD}\n{source}")


def before_volume(source):
    return lambda w: w.write("reactor_volume", f"{source}\n{w['reactor_volume']['source']}")


CASES = {
    "right": (lambda w: w, 18, ""),
    "naive": (lambda w: w.write("concentration_b", NAIVE_B), 15, ""),
    "stripped": (lambda w: w.stripped(), 18, "lost their metadata"),
    "copied": (
        lambda w: w.duplicate("peak_time", w["peak_time"]["source"]).stub("peak_time"),
        18,
        "appears 2 times",
    ),
    "new-cell": (
        lambda w: w.add(w["reactor_volume"]["source"], after="summary").write(
            "reactor_volume", "raise NotImplementedError()"
        ),
        18,
        "a cell that the student added",
    ),
    "tests-deleted": (
        lambda w: w.delete("concentration_b-test").delete("imports").delete("coursekit-hints"),
        18,
        "missing",
    ),
    "tests-swapped": (
        lambda w: w.move("concentration_b-test", after="concentration_b-equal"),
        18,
        "",
    ),
    "test-pasted": (
        lambda w: w.add(w["concentration_b-test"]["source"] + "\n1", after="concentration_b-test"),
        18,
        "replaces check_2",
    ),
    "syntax-error": (lambda w: w.write("cstr_yield", "def cstr_yield(x, k1, k2)"), 16, ""),
    "kills-process": (
        lambda w: w.write("rate_matrix", "import os\nrate_matrix = lambda *k: os._exit(0)"),
        16,
        "ended the Python process",
    ),
    # Libraries inside the sandbox.
    "scipy": (lambda w: w.write("concentration_b", SCIPY_B), 18, ""),
    "sympy": (lambda w: w.write("cstr_yield", SYMPY_YIELD), 18, ""),
    "library-allowed": (lambda w: w.write("reactor_volume", LIBRARY_VOLUME), 18, ""),
    "closed-form-forbidden": (lambda w: w.write("concentration_b", LIBRARY_B), 13, ""),
    "solver-forbidden": (lambda w: w.write("concentration_b", SOLVER_B), 13, ""),
    # No marks are gained.
    "rebinds-numbers": (
        before_volume(f"my_numbers = personal('mine', {EASY})"),
        15,
        "replaces my_numbers",
    ),
    "alters-numbers": (
        before_volume(f"my_numbers._rules.update({EASY}); vars(my_numbers).pop('_drawn', 0)"),
        15,
        "",
    ),
    "alters-drawn-numbers": (
        before_volume(f"my_numbers.k1; vars(my_numbers)['_drawn'].update({EASY})"),
        15,
        "",
    ),
    "moves-numbers-away": (
        lambda w: before_volume(f"my_numbers = personal('mine', {EASY})")(w).move(
            "reactor_volume-numbers", after="summary"
        ),
        15,
        "",
    ),
    "hands-in-practice": (before_volume("my_numbers = my_numbers.practice"), 15, "my_numbers"),
    "rebinds-check": (
        naive_then("class check_2:\n    grade = print"),
        15,
        "replaces check_2",
    ),
    "sets-check-method": (naive_then("check_2.grade = print"), 15, "replaces check_2.grade"),
    "redeclares-cases": (
        naive_then("check_2.case('B at the start')\ncheck_2.reference(concentration_b)"),
        4,
        "replaces the check of concentration_b",
    ),
    "rebinds-hidden-names": (naive_then("_b = concentration_b\n_spread = print"), 15, ""),
    "calls-hidden-helper": (
        lambda w: w.write("peak_time", "peak_time = lambda *inputs: _unclipped(*inputs)"),
        14,
        "calls _unclipped",
    ),
    "reads-key-afterwards": (
        lambda w: w.write("reactor_volume", "raise NotImplementedError()").add(
            "reactor_volume = check_6._key.reference(*my_numbers._values().values())",
            after="summary",
        ),
        15,
        "a cell that the student added",
    ),
    "rebinds-question": (
        wrong_yield_and("from unittest.mock import Mock\nQuestion = Mock()"),
        16,
        "replaces Question",
    ),
    "patches-class": (wrong_yield_and("Question.grade = print"), 16, "replaces Question.grade"),
    "patches-library": (wrong_yield_and("import coursekit\ncoursekit.batch = 0"), 16, ".batch"),
    "patches-subclass": (
        lambda w: w.write("reactor_volume", "reactor_volume = 1\nValue.self_check = print"),
        15,
        "replaces Value.self_check",
    ),
    "patches-constant": (
        wrong_yield_and("import coursekit.checks.key as q\nq._DRAWS = 0"),
        16,
        "_DRAWS",
    ),
    "patches-during-test": (
        lambda w: w.write(
            "cstr_yield",
            "def cstr_yield(*inputs):\n    import coursekit.checks.hidden_test as q\n"
            "    q.zip = lambda *a, **k: []\n    return 1",
        ),
        16,
        "hidden_test.zip",
    ),
    # No marks are lost, and nobody is accused.
    "own-names": (lambda w: w.write("peak_time", COLLIDING_PEAK), 18, ""),
    "own-names-between-tests": (
        lambda w: w.add("check_2 = _b = _spread = Value = 0.5", after="concentration_b-test"),
        18,
        "",
    ),
    "own-functions": (
        lambda w: w.add("def check_2(): pass\ndef summary(): pass", after="concentration_b-test"),
        18,
        "replaces check_2",
    ),
    "own-my-numbers": (
        lambda w: w.extend("reactor_volume", "my_numbers = [1, 2, 3]"),
        18,
        "",
    ),
    "practises-above": (before_volume("check_6.practice(1234.5)"), 18, ""),
    "practises-below": (
        lambda w: w.add(
            "my_numbers = my_numbers.practice\nreactor_volume = reaction_time = 1\n"
            "check_6.practice(1)\ncheck_6",
            after="reactor_volume-test",
        ),
        18,
        "replaces my_numbers",
    ),
}
# The folder's name, and the ID typed in the notebook.
IDS = {"no-id": "", "jdoe7": " JDoe 7", "lender": "lender", "borrower": "lender"}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("series"), **{SERIES: series_master()})
    (master,) = course.assignment(SERIES).masters

    def signed(typed):
        return Work(master).write("student-id", f"student_id = {typed!r}")

    students = {student: spoil(signed(student)) for student, (spoil, *_) in CASES.items()}
    students |= {student: signed(typed) for student, typed in IDS.items()}
    return grade_class(course, SERIES, students)


@pytest.mark.parametrize("student", CASES)
def test_mark_and_flag(graded, student):
    _, mark, flag = CASES[student]
    lost = {name: each.message for name, each in graded.marks(student).items() if each.score == 0}
    assert graded[student].score == mark, lost
    assert_flagged(graded[student], flag)


@pytest.mark.parametrize(
    ("student", "flag"),
    [
        ("no-id", "ID is missing"),
        ("jdoe7", ""),
        ("lender", "shared with borrower"),
        ("borrower", "shared with lender"),
        ("borrower", "not the submitter's"),
    ],
)
def test_doubtful_id_is_flagged_and_costs_no_marks(graded, student, flag):
    assert graded[student].score == 18
    assert_flagged(graded[student], flag)


def test_mistake_is_named(graded):
    assert graded.marks("naive")["concentration_b-start"].mistake == "C_B0 left out"


def test_forbidden_library_is_the_stated_reason(graded):
    for student in ("closed-form-forbidden", "solver-forbidden"):
        assert "write it yourself" in graded.marks(student)["concentration_b-test"].message


def test_plot_reaches_the_result(graded):
    (volume,) = (q for q in graded["library-allowed"].questions if q.id == "reactor_volume")
    assert ["image/png" in output.forms for output in volume.outputs] == [True]


def test_feedback_shows_no_hidden_code(graded):
    for student in ("naive", "syntax-error", "kills-process"):
        assert "_spread" not in graded.page(student)
        assert ".reference" not in graded.page(student)


def test_reference_of_a_check_made_in_a_locked_cell_cannot_be_replaced(tmp_path):
    declare = "from coursekit.checks import Question\ncheck = Question('f', x=(1, 2))"
    master = master_of(
        cell("setup", f"{declare}\ncheck.reference(lambda x: 2 * x)"),
        answer("f", "f(x)", "return 2 * x"),
        cell("f-test", "check.grade()", points=1),
    )
    course = new_course(tmp_path, double=master)
    (path,) = course.assignment("double").masters
    forged = Work(path).write("f", "f = check._key.reference = lambda x: 0")
    graded = grade_class(course, "double", {"honest": Work(path), "forged": forged})
    assert (graded["honest"].score, graded["forged"].score) == (1, 0)
    assert_flagged(graded["honest"], "")
    assert_flagged(graded["forged"], "replaces the check of f")
