import base64
import zlib

import pytest

from coursekit.checks import KeyBroken, audit, hints
from tests.checks.notebook import Notebook, released, sealed

RIGHT = "def decay(t, k, c0): return c0 * math.exp(-k * t)"
CHECK = """
check = Question("decay", t=(0.5, 3), k=(0.1, 1), c0=(1, 2))
check.case("no reaction", k=0.0)
check.expect(2, "the reactor starts at 2", t=0, k=0.3, c0=2)
check.require("A must fall", lambda f: f(2, 0.3, 2) < f(1, 0.3, 2))
### BEGIN HIDDEN TESTS
def _left(t, k):
    return min(np.exp(-k * t), 1)
check.reference(lambda t, k, c0: c0 * _left(t, k))
check.mistake("sign flipped", "Is A made?", lambda t, k, c0: c0 / _left(t, k))
check.mistake("half-life for k", "Units?", lambda t, k, c0: c0 * 2 ** (-k * t))
check.mistake("divides by k", "Try k = 0.", lambda t, k, c0: c0 * _left(t, k) * (k / k))
check.grade()
check.grade("no reaction")
### END HIDDEN TESTS
check.self_check()
"""


def graded(answer):
    return Notebook(answer).failure(CHECK)


def self_checked(answer):
    return Notebook(answer, hint_text=sealed(RIGHT, CHECK)).failure(released(CHECK))


@pytest.mark.parametrize("run", [graded, self_checked])
class TestBothSides:
    @pytest.mark.parametrize(
        "answer",
        [
            RIGHT,
            "decay = lambda a, b, c: [c * np.exp(-a * b)]",
            "decay = lambda a, b, c: np.array([[c * np.exp(-a * b)]], dtype='float32')",
            "import sympy\ndecay = lambda t, k, c0: c0 * sympy.exp(-k * t)",
            "def decay(t, k, c0):\n print(np.exp(1000.0))\n return c0 * math.exp(-k * t)",
            "from scipy.integrate import solve_ivp\ndef decay(t, k, c0):\n"
            " return solve_ivp(lambda _, c: -k * c, (0, t), [c0], rtol=1e-6).y[:, -1]",
            "from math import exp\nmin = np = 60\ndecay = lambda t, k, c0: c0 * exp(-k * t)",
        ],
    )
    def test_any_right_answer_passes(self, run, answer, capsys):
        assert run(answer) is None
        assert not capsys.readouterr().err

    @pytest.mark.parametrize(
        ("answer", "said"),
        [
            ("", "is not defined"),
            ("decay = 3", "should be a function"),
            ("def decay(t, k, c0): raise NotImplementedError()", "not answered yet"),
            ("def decay(t, k, c0): pass", "returned None"),
            ("decay = lambda *_: np.nan", "NaN"),
            ("decay = lambda *_: np.inf", "infinity"),
            ("decay = lambda *_: (-1) ** 0.5", "complex"),
            ("decay = lambda *_: '2'", "text"),
            ("decay = lambda *_: {'A': 2}", "type dict"),
            ("decay = lambda *_: (2, 2)", "2 numbers, but the question asks for a single number"),
            ("decay = lambda t, k: 2", "TypeError"),
            ("def decay(t, k, c0):\n return c0 * oops", "at `return c0 * oops`"),
            ("def decay(t, k, c0): raise SystemExit", "SystemExit"),
            ("decay = lambda *_: 2", "✗ decay("),
            ("class A:\n __eq__ = lambda *_: True\ndecay = lambda *_: A()", "type A"),
            (
                "class A(float):\n __sub__ = __rsub__ = lambda *_: 0\n __eq__ = lambda *_: True\n"
                "decay = lambda *_: A(7)",
                "returned 7",
            ),
            (
                "import coursekit as ck\n"
                "decay = lambda t, k, c0: ck.analytic.series(t, k1=k, k2=1, c0={'A': c0})['A']",
                "hands the job to coursekit",
            ),
            ("decay = lambda t, k, c0: c0 * math.exp(k * t)", "sign flipped. Is A made?"),
            ("decay = lambda t, k, c0: c0 * 0.5 ** (k * t)", "half-life for k"),
            ("decay = lambda t, k, c0: c0 * math.exp(-t / (1 / k))", "divides by k"),
            ("decay = lambda t, k, c0: c0 * 2.7 ** (-k * t)", "close, but outside the tolerance"),
        ],
    )
    def test_a_wrong_answer_is_told_why(self, run, answer, said):
        assert said in run(answer)


def test_a_table_of_every_visible_call_earns_nothing():
    recorder = (
        "table = {}\n"
        "def decay(t, k, c0): return table.setdefault((t, k, c0), c0 * math.exp(-k * t))"
    )
    table = Notebook(recorder, released(CHECK)).names["table"]
    answer = f"decay = lambda *inputs: {table!r}.get(inputs, 1.0)"
    assert graded(answer)


def test_calling_the_hidden_reference_earns_nothing():
    assert "hidden reference" in graded("decay = lambda *inputs: check._key.reference(*inputs)")


def test_random_code_always_gets_the_same_verdict():
    answer = "import random\ndecay = lambda *_: random.random() + np.random.rand()"
    assert graded(answer) == graded(answer)


def test_a_broken_reference_is_not_the_students_failure():
    with pytest.raises(KeyBroken, match="ZeroDivisionError"):
        Notebook(RIGHT, CHECK.replace("c0 * _left(t, k))", "1 / 0)"))


def test_hints_hold_no_code():
    text = zlib.decompress(base64.b64decode(sealed(RIGHT, CHECK))).decode()
    assert "sign flipped" in text
    assert not any(word in text for word in ("exp(", "lambda", "_left"))


def test_damaged_hints_only_lose_the_diagnosis(capsys):
    notebook = Notebook("decay = lambda t, k, c0: c0 * math.exp(k * t)", hint_text="abc")
    assert "damaged" in capsys.readouterr().out
    assert not hints.loaded
    assert notebook.failure(released(CHECK)).endswith("but A must fall.")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("", "", None),
        ('check.grade("no reaction")', "", "no test cell grades the case 'no reaction'"),
        ("c0 * 2 ** (-k * t)", "c0 * _left(t, k)", "'half-life for k' loses no marks"),
        ("c0 * 2 ** (-k * t)", "c0 / _left(t, k)", "takes the mistake 'half-life for k' for"),
        ("c0 * _left(t, k))", "decay(t, k, c0))", "its reference uses decay"),
        ("c0=(1, 2))", "c0=(1, 2), rtol=1e-3)", "typed to 3 figures loses marks"),
        ("c0=(1, 2))", "c0=(1, 2), rtol=1e-3)\ncheck.figures(4)", None),
        ("c0=(1, 2))", "c0=(1, 1.005))", "an answer that ignores c0 earns its marks"),
        ("c0 * 2 ** (-k * t)", "c0 * _left(t, k) * 1.008", "'half-life for k' loses no marks"),
        ("t=(0.5, 3), k=(0.1, 1), c0=(1, 2)", "t=1, k=0.5, c0=1", "a constant earns"),
    ],
)
def test_audit(old, new, problem):
    notebook = Notebook(RIGHT)
    notebook.failure(CHECK.replace(old, new))
    problems = "\n".join(audit.problems_of(notebook.names["check"]._key))
    assert problem in problems if problem else not problems


def test_summary_lists_every_question(capsys):
    other = CHECK.replace('"decay"', '"growth"')
    text = sealed(RIGHT, "growth = decay", CHECK, other)
    Notebook(RIGHT, released(CHECK), "summary()", hint_text=text)
    printed = capsys.readouterr().out
    assert "? growth: its self-check cell has not been run" in printed
    assert "1 of 2 self-checks pass" in printed
