"""Right answers as people give them, and slips that are charged once."""

import pytest

from tests.checks.notebook import Notebook, released, sealed
from tests.checks.test_question import CHECK, RIGHT, graded, self_checked

SOLVER = "from scipy.integrate import solve_ivp\ndecay = lambda t, k, c0: solve_ivp("


@pytest.mark.parametrize("run", [graded, self_checked])
@pytest.mark.parametrize(
    "answer",
    [
        "decay = lambda t, k, c0: float(f'{c0 * math.exp(-k * t):.3g}')",
        "decay = lambda t, k, c0: c0 * (1 - k * t / 2000) ** 2000",
        SOLVER + "lambda _, c: -k * c, (0, t), [c0]).y[0, -1]",
        # These two give no result at t = 0, which one of the author's checks tries.
        SOLVER + "lambda _, c: -k * c, (0, t), [c0], t_eval=[t]).y[0][-1]",
        SOLVER + "lambda _, c: -k * c, (0, t), [c0], t_eval=np.linspace(0, t, 9)).y[0, -1]",
    ],
)
def test_a_right_method_passes_without_remark(run, answer, capsys):
    assert run(answer) is None
    assert "worth a look" not in capsys.readouterr().out


def test_a_limit_that_carries_no_marks_is_only_remarked_on(capsys):
    assert self_checked("decay = lambda t, k, c0: c0 * math.exp(-k * t) * (t > 0)") is None
    assert "the reactor starts at 2" in " ".join(capsys.readouterr().out.split())


def test_a_declared_mistake_inside_the_tolerance_still_loses_its_marks():
    check = CHECK.replace("c0 * 2 ** (-k * t)", "c0 * _left(t, k) / 1.006")
    answer = "decay = lambda t, k, c0: c0 * math.exp(-k * t) / {}"
    assert "half-life for k" in Notebook(answer.format(1.006)).failure(check)
    assert Notebook(answer.format(1.003)).failure(check) is None
    student = Notebook(answer.format(1.006), hint_text=sealed(RIGHT, check))
    assert "half-life for k" in student.failure(released(check))


FIRST = """
first = Question("pair", t=(0.5, 3), k=(0.1, 1))
first.case("late", t=(5, 6))
### BEGIN HIDDEN TESTS
first.reference(lambda t, k: [math.exp(-k * t), -math.expm1(-k * t)])
first.grade()
first.grade("late")
### END HIDDEN TESTS
first.self_check()
"""
SECOND = """
second = Question("ratio", t=(4, 6), k=(0.1, 0.5))
### BEGIN HIDDEN TESTS
second.reference(lambda t, k: math.expm1(k * t))
second.grade()
### END HIDDEN TESTS
second.self_check()
"""
NUMBERS = 'student_id = "a1"\nmy_numbers = personal("plant", k=(0.1, 1))'
DESIGN = """
third = Value("made", my_numbers)
third.reference(lambda k: 10 - 10 * math.exp(-5 * k))
third.grade()
"""
PAIR = "def pair(time, k): return np.exp(-k * time), 1 - np.exp(-k * time)"
RATIO = "def ratio(t, k):\n    a, b = pair(t, k)\n    return b / a"
SLIPS = [
    PAIR.replace("-k", "-2 * k"),
    PAIR.replace("-k * time", "-k * np.minimum(time, 3.5)"),
    "def pair(time, k): raise NotImplementedError()",
    "",
]


def after(slip):
    notebook = Notebook(slip)
    assert notebook.failure(FIRST)
    return notebook


@pytest.mark.parametrize("slip", SLIPS[:3])
@pytest.mark.parametrize(
    "later",
    [
        RATIO,
        "def ratio(t, k): return 1 / pair(k=k, time=t)[0] - 1",
        "def ratio(t, k):\n    a, b = pair(np.linspace(0, t, 5), k)\n    return (b / a)[-1]",
        "other = pair\ndef left(t, k): return other(t, k)[0]\nratio = lambda *a: 1 / left(*a) - 1",
    ],
)
def test_a_function_that_builds_on_a_slip_keeps_its_marks(slip, later):
    notebook = after(slip)
    own = notebook.names["pair"]
    notebook.run(later)
    assert notebook.failure(SECOND) is None
    assert notebook.names["pair"] is own


def test_an_earlier_answer_that_was_never_defined_is_charged_once():
    notebook = after("")
    notebook.run(RATIO)
    assert notebook.failure(SECOND) is None
    assert "pair" not in notebook.names


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize(("entry", "passes"), [(1, True), (0, False)])
def test_a_design_that_builds_on_a_slip_is_marked_on_its_method(slip, entry, passes):
    notebook = after(slip)
    notebook.run(NUMBERS)
    for cell in (f"share = pair(5, my_numbers.k)[{entry}]", "made = 10 * share"):
        try:
            notebook.run(cell)
        except (NameError, NotImplementedError):
            continue
    assert (notebook.failure(DESIGN) is None) == passes


def test_code_that_warns_as_it_compiles_does_not_warn_again_in_the_test(recwarn):
    notebook = after(SLIPS[0])
    notebook.run(NUMBERS)
    notebook.run("made = 10 * pair(5, my_numbers.k)[1]\nlabel = '$\\Delta$'\nodd = made is 1")
    recwarn.clear()
    assert notebook.failure(DESIGN) is None
    assert not recwarn


def test_a_slip_is_followed_through_two_values():
    notebook = after(SLIPS[0])
    for cell in (NUMBERS, "made = 10 * pair(5, my_numbers.k)[1]", DESIGN, "sold = made / 2"):
        notebook.run(cell)
    sold = DESIGN.replace("made", "sold").replace("10", "5")
    assert notebook.failure(sold) is None


def test_a_second_slip_is_charged_and_named_on_its_own():
    notebook = after(SLIPS[0])
    notebook.run(RATIO.replace("b / a", "a / b"))
    message = notebook.failure(SECOND)
    assert "with a right pair in place of yours" in message
    assert "a reciprocal" in message


@pytest.mark.parametrize(
    "cell",
    ["made = third._key.reference(my_numbers.k) + 0 * pair(1, 1)[0]", "made = 3 + len([pair])"],
)
def test_running_a_cell_again_gives_nothing_away(cell):
    notebook = after(SLIPS[0])
    notebook.run(NUMBERS)
    notebook.run(f"try:\n    {cell}\nexcept NameError:\n    made = 1.0")
    assert notebook.failure(DESIGN)


def test_the_self_check_points_back_to_the_slip():
    notebook = Notebook(SLIPS[0], RATIO, hint_text=sealed(PAIR, FIRST, RATIO, SECOND))
    assert notebook.failure(released(FIRST))
    assert "It uses pair, which fails its own self-check" in notebook.failure(released(SECOND))
