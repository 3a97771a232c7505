"""Without a gradebook, the steps give the same cells as nbgrader's own converter."""

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell

from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.gradebook import open_gradebook, settings
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.notebooks.student_version import student_version
from tests.classroom.grading import PLAIN, master_of, new_course, plain_master


@pytest.mark.parametrize(
    "setting",
    ["", "c.IncludeHeaderFooter.header = 'header.ipynb'", "c.ClearHiddenTests.enabled = False"],
)
def test_release_verify_and_grade_see_one_notebook(tmp_path, setting):
    course = new_course(tmp_path, decay=plain_master())
    nbformat.write(master_of(new_markdown_cell("Read me.", id="head")), tmp_path / "header.ipynb")
    (tmp_path / "nbgrader_config.py").write_text(f"c = get_config()\n{setting}\n")
    assignment, config = course.assignment(PLAIN), settings(course)
    (path,) = release(assignment)
    theirs = nbformat.read(path, as_version=4).cells

    master = Master.read(assignment.masters[0], config)
    assert master.released == student_version(assignment.masters[0], config).cells == theirs
    with open_gradebook(course) as book:
        stored = {cell.name: cell.source for cell in book.find_notebook(PLAIN, PLAIN).source_cells}
    assert {name: master.cells[at]["source"] for name, at in master.places.items()} == stored


def test_authors_toolbar_is_not_passed_on_to_graded_notebooks(tmp_path):
    master = plain_master()
    master.metadata["celltoolbar"] = "Create Assignment"
    course = new_course(tmp_path, decay=master)
    (path,) = course.assignment(PLAIN).masters
    assert "celltoolbar" not in Master.read(path, settings(course)).metadata
