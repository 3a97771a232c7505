"""``collect`` is killed at each of its writes in turn."""

import os
import shutil
import sys
from itertools import count

import pytest
from sqlalchemy import event
from sqlalchemy.orm import Session

from coursekit.classroom.commands.collect import collect
from coursekit.classroom.commands.export import export
from coursekit.classroom.commands.grade import grade
from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.marking.answer_key import AnswerKey
from tests.classroom.lms import Classroom

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks the test itself")
KILLED = 9
MIXED_UP = "Student ID,LMS ID\nb,1\na,2\n"
CORRECTED = "Student ID,LMS ID\na,1\nb,2\nc,3\n"
FIRST = {"ann_1_5_hw.ipynb": "17", "bo_2_6_hw.ipynb": "9", "cy_3_7_hw.ipynb": "4"}


def is_killed_at(step, action):
    """Run ``action`` in a child that dies, with no clean-up, just before that write."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, KILLED)
        return status == KILLED
    steps = count()

    def write(*_):
        if next(steps) == step:
            os._exit(KILLED)

    def audit(name, details):
        opens = name == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
        removes = name == "os.remove" and not str(details[0]).endswith(".part")
        if opens or removes or name == "os.rename":
            write()

    try:
        sys.addaudithook(audit)
        event.listen(Session, "before_commit", write)
        action()
        os._exit(0)
    finally:
        os._exit(1)


def test_whichever_command_comes_next_finds_a_sound_course(tmp_path, monkeypatch):
    def stop(_):
        raise CourseError("This is where grading would begin.")

    monkeypatch.setattr(AnswerKey, "read", stop)
    start = Classroom(tmp_path / "start")
    start.collect(FIRST, MIXED_UP)
    start.mark_as_written()
    for student in "a", "b":
        start.write(f"course/feedback/{student}/hw/hw.html", f"was {student}'s")
    # Two students change places, one gets an ID, and one of them has handed in again.
    download = start.zip({"ann_1_8_hw.ipynb": "again"}), start.write("roster.csv", CORRECTED)
    final = {"a/hw.ipynb": "again", "b/hw.ipynb": "9", "c/hw.ipynb": "4"}
    for step in count():
        shutil.copytree(start.course.root, tmp_path / str(step) / "course")
        room = Classroom(tmp_path / str(step))
        hw = room.course.assignment("hw")
        if not is_killed_at(step, lambda hw=hw: collect(hw, *download)):
            break
        if step % 2:
            with pytest.raises(CourseError, match="would begin"):
                grade(hw)
            assert len(room.files()) == 3
        said, marks, files = " ".join(export(hw).notices), room.marks(), room.files()
        if "c" in marks:
            assert marks == {"a": 17, "b": 9, "c": 4}
            assert files == final or (
                files == final | {"a/hw.ipynb": "17"} and "interrupted" in said
            )
        else:
            assert (marks, files) == (start.marks(), start.files())
        collect(hw, *download)
        assert room.files() == final
        assert sorted(room.files("collected").values()) == ["17", "4", "9", "again"]
        assert room.files("feedback") == {"a/hw.html": "was b's", "b/hw.html": "was a's"}
        assert "interrupted" not in " ".join(export(hw).notices)
    assert step > 30
