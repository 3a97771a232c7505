import pytest

from coursekit.classroom.commands.init import init
from coursekit.classroom.folder.course import Course, CourseError

NAME = "05-series-reactions"


@pytest.fixture
def course(tmp_path):
    return init(tmp_path / "course")


def test_a_course_is_found_from_a_folder_inside_it(course):
    assert Course.find(course.root / "source" / NAME) == course


@pytest.mark.parametrize("typed", [NAME, "05", "5", f"source/{NAME}/"])
def test_an_assignment_is_named_in_any_natural_way(course, typed):
    assert course.assignment(typed).name == NAME


def test_a_misspelt_assignment_gets_a_suggestion(course):
    with pytest.raises(CourseError, match=f"Did you mean {NAME}"):
        course.assignment("05-seris-reactions")
