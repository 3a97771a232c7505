"""`coursekit verify` passes the example in the manual, and fails each way of spoiling it."""

import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from typer.testing import CliRunner

from coursekit.cli import app

MANUAL = Path(__file__).parents[3] / "docs" / "writing-a-question.md"
MARKED = {1: "remaining", 2: "remaining-test", 3: "exhausted", 6: "batch_time", 7: "design-test"}


def example():
    cells = []
    for place, source in enumerate(re.findall(r"```python\n(.*?)\n```", MANUAL.read_text(), re.S)):
        cells.append(new_code_cell(source))
        if place in MARKED:
            is_test = "HIDDEN" in source
            cells[-1].metadata.nbgrader = {
                "grade": is_test,
                "grade_id": MARKED[place],
                "locked": is_test,
                "schema_version": 3,
                "solution": not is_test,
                **({"points": 1} if is_test else {}),
            }
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


@pytest.fixture
def verify(tmp_path, monkeypatch):
    def run(notebook, **files):
        folder = tmp_path / "source" / "example"
        folder.mkdir(parents=True)
        (tmp_path / "nbgrader_config.py").write_text("")
        nbformat.write(notebook, folder / "example.ipynb")
        for name, text in files.items():
            (folder / f"{name}.py").write_text(text)
        monkeypatch.chdir(tmp_path)
        return CliRunner().invoke(app, ["verify"])

    return run


def test_the_example_in_the_manual_is_sound(verify, tmp_path):
    result = verify(example())
    assert result.exit_code == 0, result.output
    assert "3 automatic and 0 manual marks, 2 mistakes" in result.output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["nbgrader_config.py", "source"]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("max(ca0 - k * t, 0.0)", "ca0 - k * t", "remaining: the master gets 0 of 1"),
        ('check_1.grade("exhausted")', "pass", "remaining: a blank notebook gets 1 of 1"),
        (
            "lambda t, k, ca0: ca0 - k * t,",
            "lambda t, k, ca0: max(0, ca0 - t * k),",
            "remaining: the mistake 'not stopped at exhaustion' loses no marks",
        ),
        ("check_1.expect(2,", "check_1.expect(3,", "remaining: the model answer misses one"),
        (
            "summary()",
            "summary()  # batch_time = 0.9 * my_numbers.ca0 / my_numbers.k",
            "batch_time: in the released notebook, the solution",
        ),
        (
            "0.9 * my_numbers.ca0 / my_numbers.k",
            "1.0 if student_id else 0.9 * my_numbers.ca0 / my_numbers.k",
            "batch_time: the model answer with another student ID gets 0 of 1",
        ),
    ],
)
def test_a_fault_is_reported_with_its_question(verify, old, new, problem):
    notebook = example()
    (cell,) = [cell for cell in notebook.cells if cell.source.rstrip().count(old) == 1]
    cell.source = cell.source.replace(old, new)
    result = verify(notebook)
    assert result.exit_code == 1
    assert problem in result.output


def test_a_test_without_marks_and_a_solution_in_another_file(verify):
    notebook = example()
    notebook.cells[3].metadata.nbgrader.points = 0
    result = verify(notebook, answers=notebook.cells[6].source)
    assert result.exit_code == 1
    assert "remaining: it is graded in exhausted, which carries no marks" in result.output
    assert "batch_time: in answers.py, the solution" in result.output


def test_a_notebook_without_marks_proves_nothing(verify):
    result = verify(new_notebook(cells=[new_code_cell("x = 1")]))
    assert result.exit_code == 1
    assert "No cell carries marks" in result.output
