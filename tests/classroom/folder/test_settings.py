"""Settings are read as nbgrader's own commands read them."""

import json
import subprocess
import sys

import pytest
from nbgrader.apps import AutogradeApp
from nbgrader.converters import Autograde
from nbgrader.preprocessors import Execute
from traitlets.config import Application

from coursekit.classroom.commands.init import init
from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.folder.settings import STAGES
from coursekit.classroom.marking.answer_key import AnswerKey
from tests.classroom import small_course

OWN, USER, SITE = (f"{folder}/nbgrader_config" for folder in ("course", "user", "site"))
LAYOUTS = {
    "each place overrides the one before": {
        "site/jupyter_config.py": "d.course_id = d.feedback_directory = 'a'",
        "user/jupyter_config.json": {"CourseDirectory": {"course_id": "b", "ignore": ["b"]}},
        f"{SITE}.py": "d.course_id = d.release_directory = d.submitted_directory = 'c'",
        f"{USER}.py": "d.submitted_directory = 'd'; d.autograded_directory = 'e'",
        f"{OWN}.py": "d.autograded_directory = '../f'; d.db_url = 'sqlite:///g.db'",
        f"{OWN}.json": {"CourseDirectory": {"db_url": "sqlite:///h.db"}},
    },
    "old names": {
        f"{USER}.py": "c.BaseApp.feedback_directory = 'back'; c.Exchange.course_id = 'old'",
        f"{OWN}.py": "c.NbGrader.db_url = 'sqlite:///old.db'; c.NbGraderConfig.ignore = ['x']\n"
        "c.AutogradeApp.exclude_overwriting = {'tanks': ['mine.py']}",
    },
    "inherited and added to": {
        f"{USER}.py": "c.Execute.timeout = 7; d.ignore.append('*.log')",
        f"{OWN}.py": "c.ExecutePreprocessor.timeout = 99; d.ignore.extend(['big'])\n"
        "c.BaseConverter.exclude_overwriting.update({'tanks': ['a.py']})",
    },
    "the working folder": {
        "course/local_names.py": "BOOK = 'imported.db'",
        "course/more.py": "c.NotebookClient.timeout = 12",
        f"{OWN}.py": "import os, local_names; load_subconfig('more.py')\n"
        "d.db_url = 'sqlite:///' + os.path.abspath(local_names.BOOK)",
    },
    "a root with settings of its own": {
        "start/nbgrader_config.py": "d.root = '../course'; d.course_id = 'outer'",
        f"{OWN}.py": "d.course_id = 'inner'",
    },
    "a root from Jupyter's settings": {
        "start/notes.py": "",
        f"{USER}.py": "import os; d.root = os.path.abspath('../course')",
    },
    "a structure with a prefix": {
        f"{OWN}.py": "d.directory_structure = '../course/'"
        "'{nbgrader_step}/{student_id}/{assignment_id}'"
    },
}


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    """Writes files around a small course, and returns the folder in which to run a command."""
    monkeypatch.setenv("JUPYTER_CONFIG_DIR", str(tmp_path / "user"))
    monkeypatch.setattr("jupyter_core.paths.SYSTEM_CONFIG_PATH", [str(tmp_path / "site")])
    small_course.make(tmp_path / "course")

    def lay_out(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            if isinstance(content, dict):
                (tmp_path / name).write_text(json.dumps(content))
            else:
                prelude = "d = c.CourseDirectory\n" * ("config" in name)
                (tmp_path / name).write_text(prelude + content)
        return tmp_path / ("start" if (tmp_path / "start").exists() else "course")

    return lay_out


@pytest.mark.parametrize("layout", LAYOUTS)
def test_settings_are_those_of_nbgraders_own_command(lay_out, monkeypatch, layout):
    start = lay_out(LAYOUTS[layout])
    course = Course.find(start)
    key = AnswerKey.read(course.assignment("tanks"))

    monkeypatch.chdir(start)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(Application, "_instance", None)
    app = AutogradeApp(log_level=50)
    app.initialize([])
    theirs = app.coursedir
    assert str(course.root) == theirs.root
    assert course.gradebook == course.root / theirs.db_url.removeprefix("sqlite:///")
    for stage in STAGES:
        student = "." if stage in ("source", "release") else "ann"
        path = theirs.format_path(getattr(theirs, f"{stage}_directory"), student, "tanks")
        assert course.folder(stage) / student / "tanks" == (start / path).resolve()
    assert course.settings.option("course_id", "") == theirs.course_id
    assert set(course.settings.ignored) == set(theirs.ignore)
    assert key.timeout == Execute(parent=app).timeout
    assert key.editable == Autograde(theirs, parent=app).exclude_overwriting.get("tanks", [])


def test_finding_a_courses_folders_loads_no_slow_library(lay_out):
    start = lay_out({f"{OWN}.py": "d.db_url = 'sqlite:///marks.db'; d.ignore.append('x')"})
    script = (
        "import pathlib, sys; from coursekit.classroom.folder import course, gradebook\n"
        "found = course.Course.find(pathlib.Path.cwd())\n"
        "found.private_paths, found.assignment('tanks').submitters(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=start, text=True).split()
    assert "traitlets" in loaded
    assert not {"nbgrader", "nbconvert", "nbformat", "sqlalchemy"} & set(loaded)


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("d.db_url = 'postgresql://db.example.edu/marks'", "db_url"),
        ("d.db_url = 'sqlite:///:memory:'", "db_url"),
        ("d.directory_structure = '{nbgrader_step}/{assignment_id}/{student_id}'", "structure"),
        ("d.directory_structure = '{student_id}/{nbgrader_step}/{assignment_id}'", "structure"),
        ("d.directory_structure = '{step}'", "structure"),
        ("d.release_directory = './source'", "source_directory and release_directory"),
        ("d.source_directory = 3", "source_directory must be of type str"),
        ("d.release_directory = ''", "release_directory is empty"),
        ("d.root = 'nowhere'", "root is .*nowhere"),
        ("c.NbGrader.config_file = 'other.py'", "config_file"),
        ("raise SystemExit", "nbgrader_config.py cannot be read"),
    ],
)
def test_a_place_that_cannot_be_used_is_named(lay_out, setting, named):
    with pytest.raises(CourseError, match=named):
        course = Course.find(lay_out({f"{OWN}.py": setting}))
        course.folder("source"), course.gradebook


@pytest.mark.parametrize("folder", ["CHE%20301", "what? #1"])
@pytest.mark.parametrize(
    "setting", ["", "c.CourseDirectory.db_url = f'sqlite:///{here}/gradebook.db'"]
)
def test_gradebook_in_a_folder_whose_name_is_no_address(tmp_path, folder, setting):
    course = small_course.make(tmp_path / folder, f"import os; here = os.getcwd()\n{setting}")
    with open_gradebook(course) as book:
        book.add_student("ann")
    assert [path.name for path in tmp_path.iterdir()] == [folder]
    assert b"ann" in (tmp_path / folder / "gradebook.db").read_bytes()


def test_private_paths_reach_outside_the_course(lay_out, tmp_path):
    setting = "d.db_url = 'sqlite:///../m.db'; d.submitted_directory = '../in'\n"
    start = lay_out({f"{USER}.py": f"{setting}c.TransferApp.exchange_directory = '../x'"})
    private = {path.resolve() for path in Course.find(start).private_paths}
    assert private >= {tmp_path / name for name in ("m.db", "in", "x", f"{USER}.py", "course")}


def test_one_course_is_never_taken_for_another(lay_out, tmp_path):
    (other := tmp_path / "other").mkdir()
    start = lay_out({f"{USER}.py": f"d.root = {str(other)!r}; d.db_url = 'sqlite:///{other}/m.db'"})
    with pytest.raises(CourseError, match=r"CourseDirectory\.root"):
        Course.find(start)
    new = Course.find(init(tmp_path / "new").root)
    assert (new.root, new.gradebook) == (tmp_path / "new", tmp_path / "new/gradebook.db")
