"""Mistakes that nobody declared. Each wrong answer here was made by one known slip."""

import re
import signal

import pytest

from coursekit.checks.diagnosis import evidence
from coursekit.checks.work import Work
from tests.checks.notebook import Notebook, released, sealed

SERIES = """
def series(t, k1, k2, ca0, cb0):
    ca = ca0 * math.exp(-k1 * t)
    made = k1 * ca0 * (math.exp(-k1 * t) - math.exp(-k2 * t)) / (k2 - k1)
    cb = made + cb0 * math.exp(-k2 * t)
    return [ca, cb, ca0 + cb0 - ca - cb]
"""
SERIES_CHECK = """
check = Question("series", t=(0.5, 2), k1=(0.2, 0.6), k2=(0.8, 1.5), ca0=(1, 3), cb0=(0.2, 0.9))
### BEGIN HIDDEN TESTS
from scipy.linalg import expm
@check.reference
def _series(t, k1, k2, ca0, cb0):
    return expm(t * np.array([[-k1, 0, 0], [k1, -k2, 0], [0, k2, 0]])) @ [ca0, cb0, 0]
check.grade()
### END HIDDEN TESTS
check.self_check()
"""
TANK = """
def tank(tau, k, ca0, order):
    if order == 1:
        return k * tau / (1 + k * tau)
    da = k * tau * ca0
    left = (-1 + math.sqrt(1 + 4 * da)) / (2 * da)
    return 1 - left
"""
TANK_CHECK = """
check = Question("tank", tau=(2, 9), k=(0.1, 0.6), ca0=(1.5, 3), order=[1, 2])
### BEGIN HIDDEN TESTS
@check.reference
def _tank(tau, k, ca0, order):
    da = k * tau * ca0 ** (order - 1)
    return 1 - max(np.roots([da, 1, -1] if order == 2 else [da + 1, -1]))
check.grade()
### END HIDDEN TESTS
check.self_check()
"""
RATE = (
    "def rate(celsius, energy):\n    return 1e6 * math.exp(-energy / (8.314 * (celsius + 273.15)))"
)
RATE_CHECK = """
check = Question("rate", celsius=(300, 400), energy=(4e4, 6e4))
### BEGIN HIDDEN TESTS
check.reference(lambda c, e: 10 ** (6 - e / (19.1437 * (c + 273.15))))
check.grade()
### END HIDDEN TESTS
check.self_check()
"""
EULER = """
def series(t, k1, k2, ca0, cb0):
    a, b, dt = ca0, cb0, t / 8
    for _ in range(8):
        a, b = a - dt * k1 * a, b + dt * (k1 * a - k2 * b)
    return [a, b, ca0 + cb0 - a - b]
"""
FINE = """
def tank(tau, k, ca0, order):
    total = 0
    for _ in range(60):
        total += (k * tau * ca0 ** (order - 1) * (1 - total) ** order - total) / 15
    return total
"""
CHECKS = {"series": SERIES_CHECK, "tank": TANK_CHECK, "rate": RATE_CHECK}
RIGHT = {"series": SERIES, "tank": TANK, "rate": RATE}


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    """What is found must not depend on the speed of the machine."""
    timed = evidence.Evidence.experiment
    monkeypatch.setattr(evidence, "GRADER_SECONDS", 60)
    monkeypatch.setattr(evidence, "SELF_CHECK_SECONDS", 60)
    monkeypatch.setattr(evidence.Evidence, "experiment", lambda self, *_, **__: timed(self, 60, 0))


def name_in(answer):
    return re.search(r"def (\w+)", answer)[1]


def graded(answer):
    return Notebook(answer).failure(CHECKS[name_in(answer)])


def self_checked(answer):
    check = CHECKS[name_in(answer)]
    hints = sealed(RIGHT[name_in(answer)], check)
    return Notebook(answer, hint_text=hints).failure(released(check))


def slip(right, old, new):
    assert old in right
    return right.replace(old, new, 1)


def wrapping(right, result):
    """The right function under another name, and an answer that is this expression of it."""
    name, arguments = re.search(r"def (\w+)\((.*)\)", right).groups()
    return f"def {name}({arguments}):\n    x = np.array(f({arguments}))\n    return {result}\n" + (
        right.replace(f"def {name}", "def f")
    )


SLIPS = [
    (wrapping(TANK, "-x"), "a sign. Your result has the right size and the wrong sign."),
    (wrapping(TANK, "x / 2"), "a factor of 2. Your result is the right one divided by 2."),
    (wrapping(TANK, "x * 100"), "fraction and a percentage"),
    (wrapping(RATE, "x * 60"), "seconds, minutes and hours"),
    (wrapping(RATE, "x / 2.302585"), "ln and log10"),
    (wrapping(RATE, "x * 1.37"), "always 1.37 times the right one"),
    (wrapping(RATE, "x + 273.15"), "is 273.15 too high"),
    (wrapping(TANK, "x + 0.2"), "always 0.2 too high"),
    (wrapping(TANK, "1 / x"), "a reciprocal"),
    (wrapping(TANK, "1 - x"), "one minus the right one"),
    (wrapping(TANK, "x * ca0"), "the wrong power of ca0"),
    (wrapping(TANK, "x.round(1)"), "rounding too far"),
    (wrapping(TANK, "0"), "is 0 for every input"),
    (wrapping(TANK, "print(x)"), "printing instead of returning"),
    (wrapping(TANK, "None"), "nothing returned"),
    (wrapping(TANK, "x ^ 2"), "^ used as a power"),
    (wrapping(TANK, "[0, 0.1, x]"), "right, taking its last row or entry"),
    (wrapping(SERIES, "x[:2]"), "What you give is right, but something is missing"),
    (wrapping(SERIES, "x[::-1]"), "results in the wrong order"),
    (
        wrapping(SERIES, "x * [1, 2, 1]"),
        "Entry [1] of your result is the right one multiplied by 2",
    ),
    (
        wrapping(SERIES, "f(t, k1, 1.1, ca0, cb0)"),
        "k2 ignored. Your result does not change with k2",
    ),
    (wrapping(SERIES, "f(t, k2, k1, ca0, cb0)"), "k1 and k2 swapped"),
    (wrapping(SERIES, "f(t, k1, 1 / k2, ca0, cb0)"), "k2 upside down"),
    (wrapping(SERIES, "f(t, k1**2, k2, ca0, cb0)"), "the wrong power of k1"),
    (wrapping(SERIES, "f(t, k1, K2, ca0, cb0)") + "K2 = 1.0", "reads K2 from outside itself"),
    (slip(RATE, " + 273.15", " * 1.0"), "with celsius − 273.15 in place of celsius"),
    (slip(RATE, "8.314", "1.987"), "R = 8.314 or 1.987"),
    (slip(TANK, "-1 + math", "-1 - math"), "the wrong root"),
    (slip(TANK, "(2 * da)", "2 * da"), "bracketed differently in the line `left = "),
    (slip(SERIES, "(-k2 * t)\n", "(k2 * t)\n"), "one sign is changed in the line `cb = made"),
    (slip(SERIES, "cb0 * math.exp(-k2", "cb0 * math.exp(-k1"), "the wrong variable"),
    (FINE.replace("total +=", "total ="), "a total that is overwritten"),
    (
        slip(SERIES, "ca0 * math.exp(-k1 * t)", "left(t, ca0, k1)")
        + "def left(c, t, k): return c * math.exp(-k * t)",
        "arguments in the wrong order",
    ),
    (wrapping(TANK, "[x, x, x * 1.0001]"), "found more than once"),
    (
        EULER.replace("8", "800").replace("    return [a", "        return [a"),
        "a return inside a loop",
    ),
    (EULER, "too coarse. Your method is right"),
]


@pytest.mark.parametrize("run", [graded, self_checked])
@pytest.mark.parametrize(("answer", "said"), SLIPS, ids=[said for _, said in SLIPS])
def test_a_slip_is_described(run, answer, said):
    message = run(answer)
    assert said in message.partition("Likely mistake: ")[2]


@pytest.mark.parametrize("run", [graded, self_checked])
@pytest.mark.parametrize(
    ("answer", "untrue"),
    [
        (wrapping(SERIES, "f(t, k1, k2, ca0, cb0 / 7e3)"), "in place of"),
        (EULER.replace("- k2 * b", "- 0.8 * k2 * b"), "too coarse"),
        (wrapping(SERIES, "f(t, k1, 1 + k2 / 100, ca0, cb0)"), "does not change"),
        (wrapping(SERIES, "f(t, k1, k2, 1 + (ca0 > 2), cb0)"), "does not change"),
        (wrapping(SERIES, "f(t, k1, 1.1, ca0, cb0 + 0 * K2)") + "K2 = 1.0", "reads K2"),
        (wrapping(TANK, "x * (2 + k / 5)"), "multiplied by"),
        (wrapping(SERIES, "x + x[0] * np.array([0, 0.1, -0.1])"), "add up"),
    ],
)
def test_what_is_only_nearly_so_is_not_said(run, answer, untrue):
    assert untrue not in run(answer)


@pytest.mark.parametrize("run", [graded, self_checked])
@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (wrapping(SERIES, "x * [1, 1, 1 + k1 / 3]"), "must add up to ca0 + cb0"),
        (
            wrapping(SERIES, "x + cb0 * k2 * t * np.array([0, 0.1, -0.1])"),
            "the right result settles, and yours does not",
        ),
        (
            wrapping(SERIES, "x + cb0 * x[0] * np.array([0, 0.05, -0.05])"),
            "when cb0 is near 0",
        ),
        (wrapping(TANK, "x - 0.3 * ca0"), "negative, and the right one is not"),
        (wrapping(TANK, "f(tau, 0.1 / (k + 0.1), ca0, order)"), "falls as k rises"),
        (wrapping(TANK, "x * 0.8 ** (order - 1)"), "right when order is 1"),
        (
            wrapping(SERIES, "x + x[0] * ca0 * np.array([0, 0.1, -0.1])"),
            "Multiplying ca0 and cb0",
        ),
        (wrapping(SERIES, "x + [0, 0.2 * x[0], -0.2 * x[0]]"), "already wrong as t goes to 0"),
    ],
)
def test_an_answer_that_no_edit_mends_is_described(run, answer, said, monkeypatch):
    monkeypatch.setattr(Work, "behind", lambda key: None)
    if run is graded or "Multiplying" not in said:  # That takes the reference itself.
        assert said in run(answer).partition("Likely mistake: ")[2]


def test_a_declared_mistake_comes_first():
    declared = 'check.mistake("per cent", "A fraction, please.", lambda *a: 100 * _tank(*a))\n'
    check = TANK_CHECK.replace("check.grade", declared + "check.grade")
    assert "Likely mistake: per cent." in Notebook(wrapping(TANK, "x * 100")).failure(check)


def test_a_term_that_only_vanishes_in_this_case_is_not_called_one_too_many():
    check = SERIES_CHECK.replace("cb0=(0.2, 0.9))", 'cb0=0.0)\ncheck.case("B", cb0=(0.2, 0.9))')
    answer = slip(SERIES, "cb0 * math.exp(-k2 * t)", "math.exp(-k2 * t)")
    assert "too many" not in Notebook(answer).failure(check)


def test_experiments_use_the_students_helper_where_a_hidden_test_has_one_of_that_name():
    answer = wrapping(SERIES, "f(t, k1, _series(k2), ca0, cb0)") + "def _series(k): return 1.1"
    assert "k2 ignored" in graded(answer)


def test_no_hidden_input_is_shown():
    notebook = Notebook(wrapping(SERIES, "seen.append(k2) or 2 * x"), "seen = []")
    message = notebook.failure(SERIES_CHECK)
    hidden = notebook.names["seen"][:8]
    assert "k2=" in message
    assert not any(f"{k2:.4g}" in message for k2 in hidden)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a processor-time timer")
def test_an_experiment_that_never_ends_is_cut_short(monkeypatch):
    monkeypatch.setattr(evidence, "GRADER_SECONDS", 0.2)
    endless = "while order not in (1, 2) or len(calls) > 9: pass\n    calls.append(1)\n    x = "
    answer = wrapping(TANK, "x * (1 + k / 3)").replace("x = ", endless)
    assert "too high" in Notebook(answer, "calls = []").failure(TANK_CHECK)
    assert signal.getitimer(signal.ITIMER_PROF) == (0, 0)


NUMBERS = 'student_id = "a1"\nmy_numbers = personal("plant", k=(0.1, 1), x=(0.5, 0.9), flow=(2, 9))'
DESIGN = "n = my_numbers\ntau = n.x / (n.k * (1 - n.x))\nvolume = n.flow * tau"
DESIGN_CHECK = """
check = Value("volume", my_numbers)
check.reference(lambda k, x, flow: flow / k * (1 / (1 - x) - 1))
check.grade()
"""


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("n.flow * tau", "float(f'{n.flow * tau / 1000:.3g}')", "divided by 1000"),
        ("n.flow * tau", "tau", "divided by flow"),
        ("n.flow * tau", "1.7 * tau", "does not change with flow"),
        ("(1 - n.x)", "(1 + n.x)", "one sign is changed in the line `tau = "),
        (
            "n.x / (n.k * (1 - n.x))",
            "-math.log(1 - n.x) / n.k",
            "as it should with k and flow, but not with x",
        ),
    ],
)
def test_a_design_is_tried_on_other_numbers_and_the_notebook_is_left_as_it_was(old, new, said):
    notebook = Notebook(NUMBERS, slip(DESIGN, old, new))
    before = dict(notebook.names)
    assert said in notebook.failure(DESIGN_CHECK)
    assert notebook.names.keys() - before.keys() == {"check"}
    assert all(notebook.names[name] is value for name, value in before.items())


def test_one_typed_number_gets_no_guess():
    assert "Likely" not in Notebook(NUMBERS, "volume = 123.0").failure(DESIGN_CHECK)
