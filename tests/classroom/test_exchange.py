"""nbgrader's own exchange, as on a JupyterHub, between a course folder and a student."""

import getpass
import sys

import nbformat
import pytest
from nbgrader.api import Gradebook
from nbgrader.auth import Authenticator
from nbgrader.coursedir import CourseDirectory
from nbgrader.exchange import default as steps
from traitlets.config import Config

from coursekit.classroom.commands.grade import grade
from coursekit.classroom.commands.init import init
from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.gradebook import settings

NAME = "05-series-reactions"
COURSE_ID = "reaction-engineering"
ANSWER = "def rate_matrix(k1, k2):\n    return [[-k1, 0, 0], [k1, -k2, 0], [0, k2, 0]]"


@pytest.mark.skipif(sys.platform == "win32", reason="nbgrader has no exchange on Windows")
def test_release_fetch_submit_collect_and_return_feedback(tmp_path, monkeypatch):
    course, home, exchange = init(tmp_path / "course"), tmp_path / "home", tmp_path / "exchange"
    home.mkdir()
    exchange.mkdir()
    exchange.chmod(0o777)

    def nbgrader(folder, step):
        """What the command of that name does, in a folder whose own settings it reads."""
        monkeypatch.chdir(folder)
        config = settings(course) if folder == course.root else Config()
        config.merge(Config(Exchange={"root": str(exchange), "cache": str(tmp_path / "cache")}))
        config.CourseDirectory.setdefault("course_id", COURSE_ID)
        directory = CourseDirectory(config=config, assignment_id=NAME)
        step(coursedir=directory, authenticator=Authenticator(config=config), config=config).start()

    release(course.assignment(NAME))
    nbgrader(course.root, steps.ExchangeReleaseAssignment)
    nbgrader(home, steps.ExchangeFetchAssignment)
    path = home / NAME / f"{NAME}.ipynb"
    assert "HIDDEN TESTS" not in path.read_text(encoding="utf-8")
    notebook = nbformat.read(path, 4)
    next(cell for cell in notebook.cells if "def rate_matrix" in cell.source).source = ANSWER
    nbformat.write(notebook, path)
    nbgrader(home, steps.ExchangeSubmit)
    nbgrader(course.root, steps.ExchangeCollect)

    grade(course.assignment(NAME), jobs=1)
    with Gradebook(f"sqlite:///{course.gradebook}") as book:
        submission = book.find_submission(NAME, getpass.getuser())
        assert submission.score == 2  # The marks of question 1.
        assert submission.timestamp is not None

    nbgrader(course.root, steps.ExchangeReleaseFeedback)
    nbgrader(home, steps.ExchangeFetchFeedback)
    (page,) = (home / NAME).glob("feedback/*/*.html")
    assert page.read_bytes() == next(course.root.glob("feedback/*/*/*.html")).read_bytes()
