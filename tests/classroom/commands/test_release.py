"""A release is nbgrader's own, less the model answers' pictures, and is all or nothing."""

import json
import os
import shutil
import sqlite3
from contextlib import closing, nullcontext

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output, new_raw_cell
from nbgrader.converters import GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from sqlalchemy.engine import Connection

from coursekit.classroom.commands.release import release
from coursekit.classroom.folder import replacing
from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.files import files_in
from coursekit.classroom.folder.gradebook import open_gradebook, settings
from coursekit.classroom.marking.answer_key import AnswerKey
from tests.classroom import small_course
from tests.classroom.small_course import graded

EXTRA = graded(new_code_cell("assert True"), "extra", grade=True, locked=True, points=1)
WRITTEN = {"grade": True, "solution": True, "points": 1}
OWN_STEP = """
from nbgrader.preprocessors import NbGraderPreprocessor
class Sign(NbGraderPreprocessor):
    def preprocess(self, nb, resources):
        nb.cells[0].source += open("signature.txt").read() + resources["nbgrader"]["assignment"]
        return nb, resources
"""


def tanks(root, setting="", *cells, files=()):
    course = small_course.make(root, setting)
    edit(root, lambda notebook: notebook.cells.extend(cells))
    for name in files:
        (path := root / "source/tanks" / name).parent.mkdir(exist_ok=True)
        path.write_text("content")
    return Course(course.root).assignment("tanks")


def edit(root, change):
    notebook = nbformat.read(path := root / "source/tanks/tanks.ipynb", 4)
    change(notebook)
    nbformat.write(notebook, path)


def stock_release(assignment):
    config = settings(assignment.course)
    open_gradebook(assignment.course).close()  # nbgrader takes seconds to make one.
    directory = CourseDirectory(config=config, assignment_id=assignment.name)
    GenerateAssignment(directory, config=config, force=True).start()


def state(course):
    """What students get, and what the gradebook knows of it."""
    files = {name: path.read_text() for name, path in files_in(course.folder("release")).items()}
    with closing(sqlite3.connect(course.gradebook)) as book:
        cells = book.execute("SELECT name, source, checksum, locked FROM source_cell ORDER BY 1")
        return files, cells.fetchall(), book.execute("SELECT max_score FROM grade_cells").fetchall()


@pytest.mark.parametrize(
    "setting",
    [
        "c.ClearSolutions.code_stub = {'python': 'pass'}; c.LockCells.lock_all_cells = True",
        "c.IncludeHeaderFooter.footer = 'foot.ipynb'; c.ClearHiddenTests.enabled = False",
        "c.CourseDirectory.ignore.append('*.csv'); c.CourseDirectory.release_directory = 'out'",
        "c.Assign.preprocessors.prepend(['own_step.Sign'])",
        "c.Exporter.preprocessors = ['own_step.Sign']",
        "c.BaseConverter.pre_convert_hook = lambda **_: open('source/tanks/new', 'w').close()",
    ],
)
def test_release_and_gradebook_are_as_nbgrader_makes_them(tmp_path, monkeypatch, setting):
    assignment = tanks(tmp_path, setting)
    (tmp_path / "own_step.py").write_text(OWN_STEP)
    (tmp_path / "signature.txt").write_text("Good luck with ")
    small_course.write_notebook(tmp_path / "foot.ipynb", EXTRA)
    release(assignment)
    ours = state(assignment.course)
    monkeypatch.syspath_prepend(tmp_path)
    stock_release(assignment)
    assert ours == state(assignment.course)


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("c.GenerateAssignment.create_assignment = False", "create_assignment"),
        ("c.GenerateAssignment.exporter_class = 'nbconvert.HTMLExporter'", "exporter_class"),
        ("c.GenerateAssignment.preprocessors.append('absent.Step')", "absent.Step"),
        ("c.GenerateAssignment.pre_convert_hook = lambda **_: 1 / 0", "pre_convert_hook"),
        ("c.CourseDirectory.notebook_id = 'other*'", "notebook_id"),
        ("c.IncludeHeaderFooter.header = 'absent.ipynb'", "absent.ipynb"),
        ("c.CourseDirectory.feedback_directory = 'release/tanks/x'", "it would replace"),
    ],
)
def test_a_setting_that_stops_a_release_is_named(tmp_path, setting, named):
    with pytest.raises(CourseError, match=named):
        release(tanks(tmp_path, setting))
    assert not list(tmp_path.glob("release/*"))


def test_files_that_the_exchange_would_keep_back_still_serve_the_tests(tmp_path):
    setting = (
        "c.CourseDirectory.include = ['*.ipynb', '*.txt']; c.GenerateAssignment.no_database = 1"
    )
    assignment, said = tanks(tmp_path, setting, files=["a.txt", "old.IPYNB"]), []
    release(assignment, said.append)
    assert list(files_in(tmp_path / "release/tanks")) == ["a.txt", "tanks.ipynb"]
    assert "CourseDirectory.include (1): data/solution.csv" in said[0]
    assert "data/solution.csv" in AnswerKey.read(assignment).given
    assert not assignment.course.gradebook.exists()


@pytest.mark.parametrize("can_exchange", [True, False])
def test_an_interruption_anywhere_leaves_release_and_gradebook(tmp_path, monkeypatch, can_exchange):
    assignment = tanks(tmp_path)
    release(assignment)
    before = state(assignment.course)
    edit(tmp_path, lambda notebook: notebook.cells.append(EXTRA))
    if not can_exchange:
        monkeypatch.setattr(replacing, "_exchanged", lambda *_: False)
    calls = [0]

    def interruptible(function):
        def call(*arguments, **options):
            calls[0] -= 1
            if calls[0] == 0:
                raise KeyboardInterrupt
            return function(*arguments, **options)

        return call

    writers = [(nbformat, "write"), (shutil, "copyfile"), (os, "rename"), (os, "chmod")]
    for owner, name in (*writers, (Connection, "_commit_impl")):
        monkeypatch.setattr(owner, name, interruptible(getattr(owner, name)))
    for point in range(1, 30):
        calls[0] = point
        try:
            release(assignment)
            break
        except KeyboardInterrupt:
            assert state(assignment.course) == before
    assert point > 5
    assert [row[0] for row in state(assignment.course)[1]] == ["answer", "extra", "intro", "test"]
    assert [path.name for path in (tmp_path / "release").iterdir()] == ["tanks"]


@pytest.mark.filterwarnings("ignore:Object of type")  # From nbgrader's add_submission.
def test_dropping_a_marked_cell_and_a_notebook_keeps_a_copy_of_the_marks(tmp_path):
    tanks(tmp_path, "", EXTRA)
    small_course.write_notebook(second := tmp_path / "source/tanks/second.ipynb", EXTRA)
    course = Course(tmp_path)
    release(course.assignment("tanks"))
    with open_gradebook(course) as book:
        book.add_student("ann")
        book.add_submission("tanks", "ann")
        book.find_grade("extra", "tanks", "tanks", "ann").manual_score = 0.5
        book.find_grade("test", "tanks", "tanks", "ann").manual_score = 2
        book.db.commit()
    edit(tmp_path, lambda notebook: notebook.cells.pop())
    second.unlink()
    release(course.assignment("tanks"), (said := []).append)
    with open_gradebook(course) as book:
        submission = book.find_submission("tanks", "ann")
        assert (submission.score, submission.max_score) == (2, 3)
    (backup,) = tmp_path.glob("gradebook-*")
    assert backup.name in said[0]
    with closing(sqlite3.connect(backup)) as book:
        assert book.execute("SELECT sum(manual_score) FROM grade").fetchone() == (2.5,)
    assert not (tmp_path / "release/tanks/second.ipynb").exists()


@pytest.mark.parametrize("name", ["A+B [1] *?", "-{x} %20.v2", "é 題", "two\nlines", "n" * 201])
def test_a_name_works_or_is_refused(tmp_path, name):
    folder = tanks(tmp_path, files=[".ipynb_checkpoints/tanks-checkpoint.ipynb"]).source
    (folder / "tanks.ipynb").rename(folder / f"{name}.ipynb")
    folder.rename(folder.with_name(name))
    is_refused = name[0] in "tn"
    with pytest.raises(CourseError, match="Rename") if is_refused else nullcontext():
        (path,) = release(Course(tmp_path).assignment(name))
        assert path == tmp_path / "release" / name / f"{name}.ipynb"
        assert {each.name for each in path.parent.iterdir()} == {path.name, "data"}


def test_old_metadata_is_brought_up_to_date(tmp_path):
    assignment = tanks(tmp_path)
    edit(tmp_path, lambda notebook: notebook.cells[2].metadata.nbgrader.update(schema_version=1))
    (path,) = release(assignment)
    assert nbformat.read(path, 4).cells[2].metadata.nbgrader.schema_version == 3


@pytest.mark.parametrize(
    "cell",
    [graded(new_raw_cell(), "odd", **WRITTEN), graded(new_markdown_cell(), "odd", task=True)],
)
def test_a_cell_that_the_gradebook_cannot_hold_is_named(tmp_path, cell):
    with pytest.raises(CourseError, match="'odd'"):
        release(tanks(tmp_path, "", cell))


def with_pictures(cell, **names):
    cell.attachments = {name: {"image/png": data} for data, name in names.items()}
    return cell


def region(kind, text):
    return f"\n=== BEGIN {kind} ===\n{text}\n=== END {kind} ===\n"


def test_only_the_questions_pictures_reach_students(tmp_path):
    asked = "![](attachment:my%20plot.png) [rig][r]"
    hidden = '<img src="attachment:plot.png"> ![][k] ![](data:image/png;base64,SECRET1)'
    links = "\n[k]: data:image/png;base64,SECRET2\n[r]: data:image/png;base64,SHOWN1"
    answer = new_markdown_cell(asked + region("SOLUTION", hidden) + links)
    task = new_markdown_cell("![](attachment:a)" + region("MARK SCHEME", "![](attachment:a.png)"))
    plot = new_code_cell("plot()", outputs=[new_output("display_data", {"image/png": "SECRET3"})])
    assignment = tanks(
        tmp_path,
        "c.ClearOutput.enabled = c.ClearSolutions.enforce_metadata = False",
        graded(with_pictures(answer, SHOWN2="my plot.png", SECRET4="plot.png"), "a", **WRITTEN),
        graded(with_pictures(task, SHOWN3="a", SECRET5="a.png"), "b", task=True, points=1),
        with_pictures(new_raw_cell(region("SOLUTION", "attachment:r.png")), SECRET6="r.png"),
        graded(plot, "d", **WRITTEN),
        with_pictures(new_markdown_cell("Its link was deleted."), SECRET7="old.png"),
    )
    edit(tmp_path, lambda notebook: notebook.metadata.update(widgets={"state": "SECRET8"}))
    (path,) = release(assignment)
    (master,) = AnswerKey.read(assignment).masters
    for text in (path.read_text(), json.dumps([master.cells, master.released, master.metadata])):
        assert "SECRET" not in text
        assert all(f"SHOWN{number}" in text for number in (1, 2, 3))


def test_nbgraders_own_release_drops_attachments_too(tmp_path):
    setting = (
        "c.GenerateAssignment.preprocessors.prepend(['coursekit.classroom.release.SealHints'])"
    )
    answer = new_markdown_cell("![](attachment:q)" + region("SOLUTION", "![](attachment:k)"))
    cell = graded(with_pictures(answer, SHOWN="q", SECRET="k"), "a", **WRITTEN)
    stock_release(tanks(tmp_path, setting, cell))
    released = nbformat.read(tmp_path / "release/tanks/tanks.ipynb", 4)
    assert released.cells[-1].attachments == {"q": {"image/png": "SHOWN"}}


def test_picture_files_that_only_an_answer_names_stay_behind(tmp_path):
    public = ["rig.png", "spare.png", "q/plot.png", "frames/3.tif"]
    prose, code = ["my key.png", "a/plot.png"], ["expected.jpg"]
    answer = "![](my%20Key.png) ![](a/plot.png) ![](rig.png)"
    assignment = tanks(
        tmp_path,
        "",
        new_markdown_cell("![](rig.png) ![](q/plot.png) Read every file in `frames`."),
        graded(new_markdown_cell(answer), "a", **WRITTEN),
        graded(new_code_cell("compare('frames/3.tif', 'expected.jpg')"), "b", **WRITTEN),
        files=public + prose + code,
    )
    (path,) = release(assignment, (said := []).append)
    assert set(files_in(path.parent)) == {*public, "data/solution.csv", "tanks.ipynb"}
    assert all(name in said[0] for name in prose + code)
    assert set(AnswerKey.read(assignment).given) == {*public, *code, "data/solution.csv"}
