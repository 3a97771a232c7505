import hashlib

import pytest

from coursekit.checks import audit
from tests.checks.notebook import Notebook, released, sealed

NUMBERS = 'my_numbers = personal("tank", k=(0.1, 1), x=(0.5, 0.9))'
RIGHT = "tau = my_numbers.x / (my_numbers.k * (1 - my_numbers.x))"
BATCH = "tau = -math.log(1 - my_numbers.x) / my_numbers.k"
CHECK = """
check = Value("tau", my_numbers)
check.require("a time is positive", lambda tau: tau > 0)
check.require("that is ages", lambda tau, n: tau < 100 / n.k)
### BEGIN HIDDEN TESTS
check.reference(lambda k, x: x / (1 - x) / k)
check.mistake("batch formula", "Is it a batch?", lambda k, x: -math.log(1 - x) / k)
check.grade()
### END HIDDEN TESTS
check.self_check()
"""


def student(typed, *cells, **options):
    return Notebook(f"student_id = {typed!r}", NUMBERS, *cells, **options)


def test_personal_numbers_follow_their_published_recipe():
    digest = hashlib.sha256(b"tank|jdoe7|k|1").hexdigest()
    expected = 0.1 + 0.9 * int(digest[:12], 16) / 16**12
    assert student("jdoe7").names["my_numbers"].k == round(expected, 3)


def test_the_way_an_id_is_typed_does_not_matter():
    spellings = ["1234", 1234, " 12 34\u200b", "１２３４"]
    assert len({repr(student(typed).names["my_numbers"]) for typed in spellings}) == 1


def test_own_answer_passes_and_a_classmates_fails():
    mine = student("a1", RIGHT)
    assert mine.failure(CHECK) is None
    assert "too" in student("b2", f"tau = {mine.names['tau']}").failure(CHECK)


def test_hidden_test_names_the_mistake():
    assert "batch formula" in student("a1", BATCH).failure(CHECK)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ("", "not answered yet"),
        ("tau = -1", "tau is -1, but a time is positive."),
        ("tau = 1e6", "ages"),
        ("tau = [1, 2]", "asks for a single number"),
        ("tau = '3 h'", "is text"),
        ("my_numbers = 3", "Run the cell that shows them again"),
    ],
)
def test_self_check(answer, said):
    text = sealed(NUMBERS, RIGHT, CHECK)
    assert said in student("a1", answer, hint_text=text).failure(released(CHECK))


@pytest.mark.parametrize(
    ("method", "said"),
    [
        (RIGHT, "✓ That is right"),
        (BATCH, "batch formula"),
        ("tau = 1", "not right"),
        (f"{RIGHT} * 1.009", "✓ That is right"),
        (f"{RIGHT} * 1.02", "is close"),
        (f"{RIGHT} * 60", "multiplied by 60"),
    ],
)
def test_practice(method, said, capsys):
    notebook = student("a1", "tau = 9", released(CHECK), hint_text=sealed(NUMBERS, RIGHT, CHECK))
    assert "my_numbers.practice and call check.practice" in capsys.readouterr().out
    notebook.run(method.replace("my_numbers", "my_numbers.practice") + "\ncheck.practice(tau)")
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([RIGHT], "✓ tau is plausible, and its cell is right"),
        ([BATCH], "Likely mistake: batch formula"),
        ([f"{RIGHT} / 2"], "divided by 2"),
        ([f"{RIGHT} + 0.7"], "? tau is plausible, but"),
        # Each of these holds a number of this student's, so the practice numbers say nothing.
        (["tau = {x} / (my_numbers.k * (1 - {x}))"], "Only the hidden test"),
        (["tau = {ratio:.4g} / my_numbers.k"], "Only the hidden test"),
        (["x = my_numbers.x", "tau = x / (my_numbers.k * (1 - x))"], "Only the hidden test"),
    ],
)
def test_the_self_check_tries_a_general_cell_on_the_practice_numbers(cells, said, capsys):
    x = student("a1").names["my_numbers"].x
    cells = [cell.format(x=x, ratio=x / (1 - x)) for cell in cells]
    notebook = student("a1", *cells, hint_text=sealed(NUMBERS, RIGHT, CHECK))
    tau = notebook.names["tau"]
    assert said in (notebook.failure(released(CHECK)) or capsys.readouterr().out)
    assert notebook.names["tau"] is tau


def test_a_cell_that_is_run_again_draws_nothing_again():
    cell = f"import matplotlib.pyplot as plt\nfigure, ax = plt.subplots()\n{RIGHT}"
    notebook = student("a1", cell, hint_text=sealed(NUMBERS, RIGHT, CHECK))
    pyplot = notebook.names["plt"]
    before = pyplot.get_fignums()
    notebook.run(released(CHECK))
    assert notebook.names["check"]._key.rehearsal
    assert pyplot.get_fignums() == before
    pyplot.close("all")


def test_no_typed_id_gives_the_practice_numbers():
    numbers = student("PRACTICE").names["my_numbers"]
    assert numbers.k != numbers.practice.k


def test_an_id_stays_text_in_the_table():
    assert "<script>" not in student("<script>").names["my_numbers"]._repr_html_()


def test_summary_warns_of_a_missing_or_changed_id(capsys):
    student("", RIGHT, released(CHECK), "summary()")
    assert "ID is missing" in capsys.readouterr().out
    student("a1", RIGHT, released(CHECK), "student_id = 'b2'", "summary()")
    assert "another ID" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("", "", None),
        ("k=(0.1, 1), x=(0.5, 0.9)", "k=[1, 2], x=0.5", "a classmate's answer"),
        ('"tau", my_numbers', '"tau", my_numbers, rtol=2e-3', "loses marks for the ID"),
        ("100 / n.k", "3 / n.k", "the right answer fails a self-check"),
        ("-math.log(1 - x) / k", "max(x, 0.7) / (1 - x) / k", "loses no marks"),
    ],
)
def test_audit(old, new, problem):
    notebook = Notebook(NUMBERS.replace(old, new), RIGHT, CHECK.replace(old, new))
    problems = "\n".join(audit.problems_of(notebook.names["check"]._key))
    assert problem in problems if problem else not problems


# It gives the right time where x is 0.7, and so for a few IDs only.
CROSSING = 'check.mistake("fixed", "Is x fixed?", lambda k, x: 0.7 / 0.3 / k)'
SECOND = """
left = 1 - my_numbers.x
second = Value("left", my_numbers)
second.reference(lambda k, x: 1 - x)
second.mistake("fixed", "Is x fixed?", lambda k, x: {})
second.grade()
"""


@pytest.mark.parametrize(
    ("second", "is_proved"), [("", False), (SECOND.format(0.3), False), (SECOND.format(0.7), True)]
)
def test_a_mistake_that_is_right_for_some_ids_needs_a_second_quantity(second, is_proved):
    notebook = Notebook(NUMBERS, RIGHT, CHECK, CROSSING, second)
    problems = list(audit.problems_of(notebook.names["check"]._key))
    assert any("'fixed' loses no marks for the ID" in each for each in problems) != is_proved


def test_practising_between_the_tests_of_two_values_costs_nothing():
    own, second = SECOND.format(0.7).strip().split("\n", 1)
    practice = own.replace("my_numbers", "my_numbers.practice")
    assert student("a1", f"{RIGHT}\n{own}", CHECK, practice).failure(second) is None
    assert student("a1", f"{RIGHT}\n{practice}", CHECK).failure(second)


def test_three_figures_are_enough_for_every_id():
    for number in range(100):
        assert student(number, RIGHT, "tau = float(f'{tau:.3g}')").failure(CHECK) is None
