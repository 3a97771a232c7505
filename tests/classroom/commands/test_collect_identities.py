"""Marks follow their owners when names are revealed, or a roster is corrected."""

import pytest

from coursekit.classroom.commands.export import export
from coursekit.classroom.folder.course import CourseError
from tests.classroom.lms import Classroom, moodle, notice
from tests.classroom.stored import read_results

HEADER = "Student ID,Name,Username,LMS ID\n"
RIGHT = HEADER + "a,Ann Ash,ann,101\nb,Bo Ek,bo,102\nc,Cy Fox,cy,103\n"
IDS_SWAPPED = HEADER + "b,Ann Ash,ann,101\na,Bo Ek,bo,102\nc,Cy Fox,cy,103\n"
IDS_ROTATED = HEADER + "b,Ann Ash,ann,101\nc,Bo Ek,bo,102\na,Cy Fox,cy,103\n"
IDS_SHIFTED = HEADER + "b,Ann Ash,ann,101\nx,Bo Ek,bo,102\nc,Cy Fox,cy,103\n"
ACCOUNTS_SWAPPED = HEADER + "a,Ann Ash,bo,102\nb,Bo Ek,ann,101\nc,Cy Fox,cy,103\n"
NAMES_SWAPPED = HEADER + "a,Bo Ek,ann,101\nb,Ann Ash,bo,102\nc,Cy Fox,cy,103\n"
CANVAS = "ashann_101_5_hw.ipynb", "ekbo_102_6_hw.ipynb"
MOODLE = moodle("Ann Ash", 101), moodle("Bo Ek", 102)
BLACKBOARD = [f"HW_{user}_attempt_2026-03-02-10-00-00_hw.ipynb" for user in ("ann", "bo")]
BY_USERNAME, BY_ID = ("ann.ipynb", "bo.ipynb"), ("a.ipynb", "b.ipynb")


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


def columns(roster, count):
    return "".join(",".join(line.split(",")[:count]) + "\n" for line in roster.splitlines())


@pytest.mark.parametrize(
    ("names", "wrong", "width"),
    [
        *((CANVAS, wrong, 4) for wrong in (IDS_SWAPPED, IDS_ROTATED, IDS_SHIFTED, NAMES_SWAPPED)),
        *((names, ACCOUNTS_SWAPPED, 4) for names in (CANVAS, MOODLE, BLACKBOARD, BY_USERNAME)),
        *((names, IDS_SWAPPED, 2) for names in (CANVAS, MOODLE, BY_ID)),
    ],
)
def test_a_corrected_roster_takes_every_assignments_work_to_its_owner(room, names, wrong, width):
    files = dict(zip(names, ("17", "9"), strict=True))
    room.collect(files, columns(wrong, width))
    room.collect({names[0]: "Ann's next"}, columns(wrong, width), assignment="next")
    room.mark_as_written()
    for _ in range(2):
        room.collect({"c.ipynb": "Cy's next"}, columns(RIGHT, width), assignment="next")
        assert room.marks() == {"a": 17, "b": 9, "c": None}
    assert {name[0] for name in room.files(assignment="next")} == {"a", "c"}
    assert room.collect(files).unchanged == ["a", "b"]
    kept = {name.split("/")[0]: text for name, text in room.files("collected").items()}
    assert kept == {"a": "17", "b": "9"}


def test_a_mix_up_and_its_correction_are_both_named(room):
    files = dict.fromkeys(CANVAS, "")
    got = room.collect(files, ACCOUNTS_SWAPPED)
    assert "ashann, filed under b" in notice(got, "Filed by their ID")
    assert "hw of b is now a's" in notice(room.collect(files, RIGHT), "Given their ID")


def test_a_correction_without_names_keeps_them(room):
    files = dict.fromkeys(CANVAS, "")
    room.collect(files, ACCOUNTS_SWAPPED)
    room.collect(files, "Student ID,LMS ID\na,101\nb,102\n")
    names = [result.name for result in read_results(room.course.assignment("hw"))]
    assert names == ["Ann Ash", "Bo Ek", "Cy Fox"]


def test_a_new_namesake_does_not_take_the_work_of_someone_who_was_renamed(room):
    room.collect({moodle("Wei Li", 1): "17"}, "id,name\na,Wei Li\n")
    room.mark_as_written()
    room.collect({"a.ipynb": ""}, "id,name\na,Wei Li Chen\nb,Wei Li\n", assignment="next")
    assert room.marks() == {"a": 17, "b": None}


@pytest.mark.parametrize(
    ("hidden", "shown"),
    [
        (("anon_aB3_5_hw.ipynb", "LATE_anon_ab3_6_hw.ipynb"), CANVAS),
        ((moodle("Participant", 101), moodle("Participant", 102)), MOODLE),
        ((moodle("Teilnehmerin", 101), moodle("Teilnehmerin", 102)), MOODLE),
    ],
)
@pytest.mark.parametrize("roster_comes", ["first", "with the names", "never"])
def test_anonymous_marks_survive_the_reveal(room, hidden, shown, roster_comes):
    roster = columns(RIGHT, 2)
    hidden, shown = (dict(zip(names, ("17", "9"), strict=True)) for names in (hidden, shown))
    assert notice(room.collect(hidden, roster * (roster_comes == "first") or None), "Anonymous")
    room.mark_as_written()
    room.collect(shown, roster * (roster_comes == "with the names") or None)
    marks = room.marks()
    if roster_comes == "never":
        assert [(s[0].lower(), mark) for s, mark in marks.items()] in (
            [("a", 17), ("b", 9)],
            [("a", 17), ("e", 9)],  # Canvas has the last name first.
        )
    else:
        assert marks == {"a": 17, "b": 9, "c": None}
    assert room.collect(hidden).unchanged == list(marks)[:2]


def test_moodles_worksheet_takes_blind_marks_before_and_after_the_reveal(room):
    room.collect({"a.ipynb": ""}, RIGHT, assignment="next")
    blind = "Identifier,Status,Grade,Maximum Grade\nParticipant 7,Submitted,{},20\n"
    named = "Identifier,Full name,ID number,Grade\nParticipant 7,Ann Ash,a,{}\n"
    room.collect({moodle("Participant", 7): "17"}, blind.format(""))
    room.mark_as_written()
    for text in blind, named:
        into = room.write("lms.csv", text.format(""))
        assert export(room.course.assignment("hw"), into=into).path.read_text() == text.format(17)
    room.collect({moodle("Participant", 7): "17"}, named.format(""))
    assert room.marks() == {"a": 17, "b": None, "c": None}


def test_canvas_cannot_take_marks_that_are_still_anonymous(room):
    room.collect({"anon_aB3_5_hw.ipynb": "17"}, RIGHT)
    room.mark_as_written()
    into = room.write("lms.csv", "Student,ID,Section,hw (1)\nAnn Ash,101,A,\n")
    with pytest.raises(CourseError, match="The marks are anonymous"):
        export(room.course.assignment("hw"), into=into)
