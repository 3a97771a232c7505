"""However a notebook's cells were shuffled, no work is lost and every test is the master's."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coursekit.classroom.folder.gradebook import settings
from coursekit.classroom.marking import matching
from coursekit.classroom.marking.finding import tidy_cells
from coursekit.classroom.marking.rebuilt_notebook import rebuild
from coursekit.classroom.marking.scoring import score_notebook
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox.outcome import Outcome
from tests.classroom.grading import PLAIN, Work, answer, cell, master_of, new_course, plain_master

ANSWERS = ("left", "half", "tau")
JUNK = st.recursive(
    st.none() | st.integers() | st.text(max_size=5) | st.sampled_from(["half", "half-test"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["nbgrader", "grade_id", "checksum", "grade"]), inner)
    ),
    max_leaves=4,
)
PLACE = st.integers(0, 99)
EDITS = st.lists(
    st.tuples(st.sampled_from(["delete", "copy", "move", "strip"]), PLACE, PLACE)
    | st.tuples(st.sampled_from(["metadata", "id", "cell_type", "attachments"]), PLACE, JUNK),
    max_size=8,
)


@pytest.fixture(scope="module")
def assignment(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("matching"), decay=plain_master())
    (path,) = course.assignment(PLAIN).masters
    return path, Master.read(path, settings(course))


def rebuilt_from(work, master):
    return rebuild(master, matching.match_cells(tidy_cells(work.notebook), master))


@given(edits=EDITS)
def test_no_work_is_lost_and_every_test_runs(assignment, edits):
    path, master = assignment
    work = Work(path)
    for edit, at, other in edits:
        at %= len(work.cells)
        if edit == "delete":
            del work.cells[at]
        elif edit in ("copy", "move"):
            moved = dict(work.cells[at]) if edit == "copy" else work.cells.pop(at)
            work.cells.insert(other % len(work.cells), moved)
        else:
            work.cells[at].update({"metadata": {}} if edit == "strip" else {edit: other})
    rebuilt = rebuilt_from(work, master)
    marked = score_notebook(rebuilt, [Outcome() for _ in rebuilt.steps])
    json.dumps(marked.notebook)

    tests = {cell["source"] for cell in master.cells if cells.role(cell) == "test"}
    assert {step.source for step in rebuilt.steps if step.kind == "test"} == tests
    written = {
        cell["source"]
        for cell in work.cells
        if cell["source"].startswith(tuple(f"def {name}" for name in ANSWERS))
        if "half-test" not in json.dumps(cell["metadata"])
    }
    assert written <= {cell["source"] for cell in marked.notebook["cells"]}


def test_blank_answer_borrows_nothing_from_a_question_that_asks_for_the_same_name(tmp_path):
    questions = [
        each
        for name in ("rough", "exact")
        for each in (answer(name, "rate(c)", "return c"), cell(f"{name}-test", "rate(1)", points=1))
    ]
    course = new_course(tmp_path, decay=master_of(*questions))
    (path,) = course.assignment(PLAIN).masters
    work = Work(path).stub("exact")
    steps = rebuilt_from(work, Master.read(path, settings(course))).steps
    assert [step.source for step in steps] == [each["source"] for each in work.cells]


@given(blank=st.sets(st.sampled_from(ANSWERS)), helper_after=st.sampled_from(["tools", *ANSWERS]))
def test_stripped_metadata_changes_nothing_that_runs(assignment, blank, helper_after):
    path, master = assignment
    work = Work(path).add("scale = 2", after=helper_after)
    for name in blank:
        work.stub(name)
    whole = rebuilt_from(work, master).steps
    assert rebuilt_from(work.stripped(), master).steps == whole
