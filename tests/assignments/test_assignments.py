"""Every stock assignment, through the same steps as an instructor's own."""

import json
import re
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory
from nbgrader.validator import Validator

from coursekit.classroom.commands.grade import grade
from coursekit.classroom.commands.init import init
from coursekit.classroom.commands.release import release
from coursekit.classroom.commands.verify import verify
from coursekit.classroom.folder.course import material
from coursekit.classroom.folder.gradebook import settings
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.marker import Marker
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.release_steps import read_notebook
from coursekit.classroom.notebooks.student_version import filled_in
from coursekit.classroom.sandbox.runner import run_trusted

HERE = Path(__file__).parent
NAMES = sorted(folder.name for folder in (material() / "exercises").glob("[0-9]*"))


class Assignment:
    def __init__(self, name, folder):
        self.name, self.course = name, init(folder)
        self.master = read_notebook(self.course.assignment(name).masters[0])
        self.released = read_notebook(release(self.course.assignment(name))[0])
        self.key = AnswerKey.read(self.course.assignment(name))
        self.marker = Marker(self.key)
        groups = self.key.masters[0].groups
        self.questions = [group for group in groups if cells.role(group.graded[0]) == "test"]
        self.full = {cells.grade_id(c): cells.points(c) for q in self.questions for c in q.graded}
        self.stubs = {cells.grade_id(cell): cell.source for cell in self.released.cells}

    def answered(self, student, answers):
        return filled_in(self.released, self.master, student, answers)

    def marks(self, notebook):
        scores = self.marker.mark_notebook(self.key.masters[0], notebook).scores
        return {name: scores[name].points for name in self.full}

    def without(self, questions):
        return self.full | {cells.grade_id(cell): 0 for q in questions for cell in q.graded}


@pytest.fixture(scope="module", params=NAMES)
def assignment(request, tmp_path_factory):
    return Assignment(request.param, tmp_path_factory.mktemp("course"))


def test_verify_passes(assignment):
    proof = verify(assignment.course.assignment(assignment.name))
    assert proof.problems == []
    assert (proof.automatic_marks, proof.manual_marks) == (18, 2)
    assert len(assignment.questions) >= 5
    assert proof.mistakes >= 10


def test_the_text_states_every_tolerance_that_is_not_the_usual_one(assignment):
    text = " ".join(c.source for c in assignment.released.cells if c.cell_type == "markdown")
    made = " ".join(c.source for c in assignment.released.cells if "self_check()" in c.source)
    stated = {float(each) for each in re.findall(r"([\d.]+)\s*%", text)}
    given = re.findall(r"= (?:Question|Value)\([^()]*?rtol=([\d.e-]+)", made)
    # Where rtol is tiny, the text gives the absolute allowance alone.
    assert {1, *(round(100 * float(each), 6) for each in given if float(each) > 4e-3)} <= stated


def test_each_question_has_a_folded_self_check(assignment):
    folded = [c for c in assignment.released.cells if c.metadata.get("jupyter", {})]
    checks = [cell for cell in folded if cell.source.startswith("# Self-check")]
    made = [c for c in assignment.released.cells if re.search(r"= (Question|Value)\(", c.source)]
    assert checks == made
    assert len(checks) >= len(assignment.questions)
    assert all(cell.metadata.jupyter.source_hidden for cell in checks)


def test_a_second_solution_earns_full_marks(assignment):
    """Each was written from the released text alone."""
    text = (HERE / "second_solutions" / f"{assignment.name}.py").read_text(encoding="utf-8")
    parts = re.split(r"^# %% (\S+)\n", text, flags=re.MULTILINE)
    answers = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert set(answers) == {question.id for question in assignment.questions}
    for student in ("s1048576", "Zoë 7"):
        assert assignment.marks(assignment.answered(student, answers)) == assignment.full


def test_an_unanswered_question_costs_no_other(assignment):
    for question in assignment.questions:
        notebook = assignment.answered("s1", {question.id: assignment.stubs[question.id]})
        assert assignment.marks(notebook) == assignment.without([question]), question.id


def test_personal_numbers_never_change(assignment):
    """The file records what students were given. Add to it, and never change it."""
    given = json.loads((HERE / "personal_numbers.json").read_text(encoding="utf-8"))
    for student, shown in given[assignment.name].items():
        assert numbers_shown(assignment, student) == shown


def numbers_shown(assignment, student):
    ran = run_trusted(assignment.answered(student, {}), assignment.course.root)
    (cell,) = [c for c in ran.cells if c.cell_type == "code" and "= personal(" in c.source]
    (table,) = [output for output in cell.outputs if output.output_type == "execute_result"]
    return table.data["text/plain"].splitlines()


@pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")
def test_stock_nbgrader_gives_the_same_marks(assignment, monkeypatch):
    name, root = assignment.name, assignment.course.root
    skipped = assignment.questions[1::2]
    blanks = {question.id: assignment.stubs[question.id] for question in skipped}
    expected = assignment.without(skipped)
    handed_in = root / "submitted" / "s1" / name / f"{name}.ipynb"
    handed_in.parent.mkdir(parents=True)
    nbformat.write(assignment.answered("s1", blanks), handed_in)

    def recorded():
        with Gradebook(f"sqlite:///{assignment.course.gradebook}") as book:
            grades = book.find_submission_notebook(name, name, "s1").grades
            return {each.name: each.score for each in grades if each.name in expected}

    monkeypatch.chdir(root)
    config = settings(assignment.course)
    Autograde(CourseDirectory(config=config, assignment_id=name), config=config).start()
    assert recorded() == expected

    # The autograded copy has the hidden tests, so validating it judges what the marks rest on.
    autograded = root / "autograded" / "s1" / name / handed_in.name
    failed = [cell["source"] for cell in Validator().validate(str(autograded))["failed"]]
    sources = {cells.grade_id(cell): cell.source.strip() for cell in assignment.master.cells}
    assert failed == [sources[test] for test, mark in expected.items() if mark == 0]

    grade(assignment.course.assignment(name), force=True)
    assert recorded() == expected
