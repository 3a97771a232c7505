import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from coursekit.classroom.folder.course import material
from coursekit.classroom.notebooks.leaks import SearchableText, Secrets, find_leaks
from coursekit.classroom.notebooks.student_version import student_version

ANSWER = """\
def conversion(k, tau):
    ### BEGIN SOLUTION
    import math
    if not tau:
        return 0.0
    damkohler = k * tau  # The one group that matters.
    return damkohler / (1 + damkohler)
    ### END SOLUTION"""
TEST = """\
assert conversion(1, 1) == 0.5
### BEGIN HIDDEN TESTS
assert conversion(1, 1) == 0.5
assert conversion(3, 1) == 0.75
### END HIDDEN TESTS"""
ESSAY = "The tank works at its outlet composition. So it is slower than the tube."
TASK = "Sketch it.\n=== BEGIN MARK SCHEME ===\nOne mark for the asymptote.\n=== END MARK SCHEME ==="


def graded(make, source, name, **flags):
    return make(source, metadata={"nbgrader": {"grade_id": name, **flags}})


def master(answer=ANSWER, test=TEST):
    return new_notebook(
        cells=[
            graded(new_code_cell, answer, "answer", solution=True),
            graded(new_code_cell, test, "test", grade=True),
            graded(new_markdown_cell, ESSAY, "essay", solution=True, grade=True),
            graded(new_markdown_cell, TASK, "task", task=True),
        ]
    )


def found(leaks):
    return [(leak.kind, leak.cell) for leak in leaks]


def test_a_master_shows_all_its_secrets():
    assert found(find_leaks(master(), master())) == [
        ("solution", "answer"),
        ("hidden test", "test"),
        ("solution", "essay"),
        ("mark scheme", "task"),
    ]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("# return damkohler/(1+damkohler)", "answer"),
        ("damkohler = (\n)\ndamkohler = k*tau", "answer"),
        ("assert conversion(3,\n    1) == 0.75", "test"),
        ("Hint. So it is slower\nthan the tube.", "essay"),
    ],
)
def test_one_line_is_found_however_it_is_spaced(text, cell):
    assert [leak.cell for leak in find_leaks(master(), text)] == [cell]


@pytest.mark.parametrize(
    "text",
    [
        "import math\nreturn 0.0",
        "def conversion(k, tau):\n    # YOUR CODE HERE\n    raise NotImplementedError()",
        "assert conversion(1, 1) == 0.5",
        "assert conversion(3, 1) == 0.751",
    ],
)
def test_innocent_lines_raise_no_alarm(text):
    assert find_leaks(master(), text) == []


def test_a_very_short_solution_counts_when_all_of_it_shows():
    short = master(answer="order = 2")
    assert found(find_leaks(short, "order = 2")) == [("solution", "answer")]
    assert find_leaks(short, "order = 20") == []


def test_outputs_and_pictures_are_searched():
    output = new_output("stream", text="assert conversion(3, 1) == 0.75")
    assert find_leaks(master(), new_notebook(cells=[new_code_cell(outputs=[output])]))

    drawn = master()
    drawn.cells[2].source = "![](attachment:curve.png)"
    drawn.cells[2].attachments = {"curve.png": {"image/png": "iVBORw0KGgoAAAANSUhEUg"}}
    blanked = new_markdown_cell("YOUR ANSWER HERE", attachments=drawn.cells[2].attachments)
    leaks = find_leaks(drawn, new_notebook(cells=[blanked]))
    assert found(leaks) == [("solution's picture", "essay")]


@pytest.mark.parametrize("marker", ["HIDDEN TEST", "hidden tests", "HIDDEN_TESTS"])
def test_a_marker_that_nbgrader_would_miss_still_marks_a_secret(marker):
    test = TEST.replace("HIDDEN TESTS", marker)
    assert found(find_leaks(master(test=test), test)) == [("hidden test", "test")]


def test_a_course_may_rename_the_markers():
    test = TEST.replace("BEGIN HIDDEN TESTS", "ANFANG").replace("END HIDDEN TESTS", "ENDE")
    config = {"ClearHiddenTests": {"begin_test_delimeter": "ANFANG", "end_test_delimeter": "ENDE"}}
    assert find_leaks(master(test=test), test) == []
    assert found(find_leaks(master(test=test), test, config)) == [("hidden test", "test")]


def test_a_solution_repeated_in_a_visible_test_is_given_away():
    answer = "outlet = inlet * math.exp(-k * tau)"
    leaks = find_leaks(master(answer, f"def expected():\n    {answer}"), "")
    assert found(leaks) == [("solution", "answer")]


def test_another_file_may_share_a_formula_but_not_a_passage():
    secrets = Secrets(master())
    assert secrets.copied_into(SearchableText("damkohler = k * tau")) == []
    assert found(secrets.copied_into(SearchableText(ANSWER))) == [("solution", "answer")]
    assert secrets.copied_into(SearchableText(ANSWER), innocent=SearchableText(ANSWER)) == []


def test_a_real_release_is_clean_until_a_line_is_put_back():
    path = material() / "exercises/05-series-reactions/05-series-reactions.ipynb"
    solved, released = nbformat.read(path, 4), student_version(path)
    assert find_leaks(solved, released) == []
    released.cells[0].source += "\ntau = conversion / (k1 * (1 - conversion))"
    assert found(find_leaks(solved, released)) == [("solution", "cstr_yield")]
