import re
import shutil

import nbformat
import pytest

from coursekit.classroom.commands import lab
from coursekit.classroom.commands.init import init
from coursekit.classroom.folder.course import CourseError, material
from tests.classroom.grading import contents

NAME = "05-series-reactions"
EXERCISE = f"exercises/{NAME}/{NAME}.ipynb"


@pytest.fixture
def stock(tmp_path, monkeypatch):
    """The stock material with one exercise only, since blanking runs each of them."""
    stock = tmp_path / "stock"
    for part in ("lectures", "binder", f"exercises/{NAME}"):
        shutil.copytree(material() / part, stock / part)
    monkeypatch.setattr(lab, "material", lambda: stock)
    return stock


def test_a_learner_gets_blank_exercises_and_keeps_their_work(stock, tmp_path):
    folder = tmp_path / "my lab"
    blanked = []
    lab.prepare(folder, on_blank=blanked.append)
    code = "\n".join(cell.source for cell in nbformat.read(folder / EXERCISE, 4).cells)
    assert "YOUR CODE HERE" in code
    assert "BEGIN SOLUTION" not in code
    assert "HIDDEN TESTS" not in code

    lecture = folder / f"lectures/{NAME}.ipynb"
    (folder / EXERCISE).write_text("my work")
    lecture.unlink()
    before = contents(folder)
    lab.prepare(folder, on_blank=blanked.append)
    assert [path for path, state in contents(folder).items() if before.get(path) != state] == [
        lecture
    ]
    assert (folder / EXERCISE).read_text() == "my work"
    assert blanked == [NAME]


def test_a_course_folder_is_opened_as_it_is(tmp_path):
    course = init(tmp_path / "course")
    assert lab.default_folder(course.root / "source") == course.root
    before = contents(course.root)
    lab.prepare(course.root)
    assert contents(course.root) == before
    assert not (course.root / "exercises").exists()


def test_the_default_folder_does_not_nest(tmp_path):
    copy = tmp_path / "coursekit-lab"
    assert lab.default_folder(tmp_path) == copy
    (copy / "lectures").mkdir(parents=True)
    assert lab.default_folder(copy / "lectures") == copy


def test_unfit_folders_are_refused(stock, tmp_path):
    with pytest.raises(CourseError, match="hold the solutions"):
        lab.prepare(stock)
    (tmp_path / "file").touch()
    with pytest.raises(CourseError, match="Cannot write"):
        lab.prepare(tmp_path / "file")


def test_binders_build_step_makes_the_learners_copy(stock, tmp_path, monkeypatch):
    (program,) = re.findall(r"python -c '(.*)'", (stock / "binder/postBuild").read_text())
    monkeypatch.chdir(tmp_path)
    exec(program, {})
    assert "YOUR CODE HERE" in (tmp_path / "coursekit-lab" / EXERCISE).read_text(encoding="utf-8")
