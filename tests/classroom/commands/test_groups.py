"""Group work, from a download to each member's mark. A notebook's text is the mark it gets."""

import csv

import pytest

from coursekit.classroom.commands.collect import collect
from coursekit.classroom.commands.export import export
from coursekit.classroom.commands.grade import grade
from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.records.identity import id_flags
from coursekit.classroom.records.student_record import read_records
from tests.classroom.grading import PLAIN, Work, new_course, plain_master
from tests.classroom.lms import Classroom, moodle, notice

NAMES = {"a": "Ann Ash", "b": "Bo Ek", "c": "Cy Fox", "d": "Di Orr"}
SHARED = {"a": 17, "b": 17, "c": 9, "d": 9}


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


def roster(*groups):
    rows = zip(NAMES.items(), groups, range(101, 105), strict=True)
    return "Student ID,Name,Group,LMS ID\n" + "".join(
        f"{student},{name},{group},{number}\n" for (student, name), group, number in rows
    )


def worksheet(*groups, heading="Group", status="Submitted"):
    text = f"Identifier,Full name,ID number,Status,{heading},Grade,Last modified (submission)\n"
    for number, (student, name), group in zip(range(11, 15), NAMES.items(), groups, strict=True):
        said = status if student == "b" else "Submitted"
        text += f"Participant {number},{name},{student},{said},{group},,4 March 2026 09:00\n"
    return text


def pairs(first, second):
    return first, first, second, second


def blackboard(who):
    return f"HW_{who}_attempt_2026-03-02-10-00-00_hw.ipynb"


def brightspace(number, who):
    return f"{number}-9 - {who} - Mar 2, 2026 926 PM/hw.ipynb"


TEAMS = roster(*pairs("Team_A", "Team_B"))
# Each group's number is that of a student in the other group.
DOWNLOADS = [
    (moodle("Team A", 13), moodle("Team B", 12), worksheet(*pairs("Team A", "Team B"))),
    (moodle("Ramp;D 1", 13), moodle("Ks crew", 12), worksheet(*pairs("R&D_1", "K's crew"))),
    (moodle("Lab 101", 13), moodle("Lab 102", 12), worksheet(*pairs("Lab 101", "Lab 102"))),
    (
        "Default group_assignsubmission_file/hw.ipynb",
        moodle("Pumps", 12),
        worksheet(*pairs("Default group", "Pumps")),
    ),
    (moodle("Hiu", 13), moodle("Paus", 12), worksheet(*pairs("Hiu", "Paus"), heading="Kelompok")),
    ("teama_102_5_hw.ipynb", "teamb_LATE_103_6_hw.ipynb", TEAMS),
    ("team_103_101_5_hw.ipynb", "crew_7_104_6_hw.ipynb", roster(*pairs("Team_103", "Crew_7"))),
    (blackboard("Team_A"), blackboard("Team_B"), TEAMS),
    (brightspace(103, "Team A"), brightspace(101, "Team B - Cy Fox"), TEAMS),
    ("team-a/hw.ipynb", "Team B.ipynb", roster("Team A", "TEAM A", "Team B", "Ｔeam B.")),
    ("Group 1/hw.ipynb", "group2_hw.ipynb", roster(*pairs(1, 2))),
    ("b/hw.ipynb", "Cy Fox.ipynb", TEAMS),
    (moodle("Team A-Bo Ek", 12), moodle("X-1-Cy Fox", 13), worksheet(*pairs("Team A", "X-1"))),
]


@pytest.mark.parametrize(("first", "second", "table"), DOWNLOADS)
def test_one_mark_reaches_every_member(room, first, second, table):
    files = {first: "17", second: "9"}
    got = room.collect(files, table, timezone="UTC")
    assert [text.split()[0] for text in got.notices if "late" not in text] == ["Groups"]
    room.mark_as_written()
    assert room.marks() == SHARED
    assert len(room.collect(files).unchanged) == 2


@pytest.mark.parametrize(("first", "second", "table"), DOWNLOADS[:7] + DOWNLOADS[8:])
def test_marks_given_before_the_groups_were_known_reach_the_members(room, first, second, table):
    files = {first: "17", second: "9"}
    room.collect(files)
    room.mark_as_written()
    room.collect(files, table)
    assert room.marks() == SHARED


@pytest.mark.parametrize("members", [NAMES.values(), ["Participant"] * 4])
def test_an_older_moodles_copies_for_each_member_are_one_submission(room, members):
    groups = pairs("Team A", "Pumps")
    copies = zip(groups, members, range(11, 15), SHARED.values(), strict=True)
    files = {moodle(f"{group}-{who}", number): str(mark) for group, who, number, mark in copies}
    assert room.collect(files, worksheet(*groups)).new == ["group-Pumps", "group-Team-A"]
    room.mark_as_written()
    assert room.marks() == SHARED
    assert len(room.collect(files).unchanged) == 2


@pytest.mark.parametrize("names", [("Team A", "Team B"), ("Pumps", "Valves")])
def test_a_groups_number_is_not_taken_for_a_students(room, names):
    files = {moodle(names[0], 13): "17", moodle(names[1], 12): "9"}
    room.collect(files)
    room.mark_as_written()
    table = worksheet(*pairs(*names))
    with pytest.raises(CourseError, match=r"collect the download again with --roster lms\.csv"):
        export(room.course.assignment("hw"), into=room.write("lms.csv", table))
    without_groups = worksheet("", "", "", "")
    with pytest.raises(CourseError, match="No row of"):
        export(room.course.assignment("hw"), into=room.write("lms.csv", without_groups))
    room.collect(files, without_groups)
    assert [room.marks()[student] for student in NAMES] == [None] * 4


def test_a_folder_that_is_both_a_group_and_a_student_is_not_guessed(room):
    table = roster(*pairs("c", "x"))
    with pytest.raises(CourseError, match="could be a student or the group c"):
        room.collect({"c/hw.ipynb": "17"}, table)
    assert room.collect({"c/hw.ipynb": "17", "x/hw.ipynb": "9"}, table).new == [
        "group-c",
        "group-x",
    ]


def test_groups_whose_folders_look_alike_reach_nobody(room):
    got = room.collect(
        {moodle("AB", 13): "17", moodle("AB", 12): "9"}, worksheet(*pairs("A/B", "A:B"))
    )
    assert "AB-12" in notice(got, "These look like groups")
    room.mark_as_written()
    assert [room.marks()[student] for student in NAMES] == [None] * 4


def test_a_group_is_late_together_and_has_any_members_extension(room):
    status = "Submitted - Extension granted until: 9 March 2026 17:00"
    table = worksheet(*pairs("Team A", "Team B"), status=status)
    room.collect({moodle("Team A", 13): "17", moodle("Team B", 12): "9"}, table)
    room.mark_as_written()
    into, hw = room.folder / "roster.csv", room.course.assignment("hw")
    exported = export(hw, into=into, due="2026-03-02", late_penalty=10)
    rows = csv.DictReader(exported.path.read_text().splitlines())
    assert [row["Grade"] for row in rows] == ["17", "17", "5", "5"]
    room.collect({"d.ipynb": "by email"})
    room.mark({"d": 8})
    exported = export(hw, into=into, due="2026-03-02", late_penalty=10)
    assert notice(exported, "No penalty").endswith(": d.")


def test_another_member_may_hand_in_the_next_attempt(room):
    room.collect({"teama_101_5_hw.ipynb": "3"}, TEAMS)
    room.collect({"teama_102_8_hw.ipynb": "17"})
    room.mark_as_written()
    assert room.marks() == {"a": 17, "b": 17, "c": None, "d": None}


def test_groups_belong_to_one_assignment_and_can_be_corrected(room):
    files = {"Team A.ipynb": "17", "Team B.ipynb": "9"}
    room.collect(files, TEAMS)
    room.mark_as_written()
    assert notice(room.collect({"a.ipynb": ""}, assignment="next"), "Groups count for one")
    others = roster("Team A", "Team B", "Team A", "Team B")
    room.collect(files, others, assignment="next")
    assert room.marks() == SHARED
    room.collect(files, others)
    assert room.marks() == {"a": 17, "b": 9, "c": 17, "d": 9}


def test_class_sections_share_nothing(room):
    got = room.collect({"a.ipynb": "17", "b.ipynb": "9"}, roster("Mon", "Mon", "Mon", "Tue"))
    assert notice(got, "Most groups handed in several")
    room.mark_as_written()
    assert room.marks() == {"a": 17, "b": 9, "c": None, "d": None}


def test_the_first_to_hand_in_does_not_stand_for_a_large_section(room):
    got = room.collect({"s0.ipynb": "17"}, "id,group\n" + "".join(f"s{n},Mon\n" for n in range(11)))
    assert notice(got, "In a group of more than 10")
    room.mark_as_written()
    assert {student for student, mark in room.marks().items() if mark} == {"s0"}


def test_a_members_own_work_counts_and_is_named(room):
    room.collect({"Team A.ipynb": "17", "b.ipynb": "4", "c.ipynb": "9", "d.ipynb": "8"}, TEAMS)
    room.mark_as_written()
    assert room.marks() == {"a": 17, "b": 4, "c": 9, "d": 8}
    exported = export(room.course.assignment("hw"))
    assert notice(exported, "Marked on their own work").endswith(": b.")
    assert notice(exported, "Several of their group").endswith(": c; d.")


def test_a_partners_id_is_not_a_borrowed_one(room):
    room.collect({"Team A.ipynb": "", "c.ipynb": ""}, TEAMS)
    with open_gradebook(room.course) as book:
        records = read_records(book, room.course.assignment("hw"))
    shares = {student: record.share for student, record in records.items()}
    assert id_flags(room.course, {"group-Team_A": "a,b", "c": "d"}, shares) == {}
    flags = id_flags(room.course, {"group-Team_A": "d", "c": "d"}, shares)
    assert [len(flags[student]) for student in ("group-Team_A", "c")] == [2, 1]


def test_pages_and_manual_marks_reach_the_members_until_they_leave(room, tmp_path):
    course = new_course(tmp_path / "graded", decay=plain_master())
    decay = course.assignment(PLAIN)
    download = room.zip({"Team A.ipynb": Work(decay.masters[0]).stub("half").text()})
    collect(decay, download, room.write("roster.csv", TEAMS))
    assert [result.score for result in grade(decay).results] == [5, 5, None, None]
    with open_gradebook(course) as book:
        book.find_grade("why", PLAIN, PLAIN, "group-Team_A").manual_score = 6
        book.find_comment("why", PLAIN, PLAIN, "group-Team_A").manual_comment = "Well argued."
        book.db.commit()
    run = grade(decay)
    assert (run.ran, [result.score for result in run.results]) == (0, [11, 11, None, None])
    for student in "ab":
        page = (decay.folder("feedback", student) / "decay.html").read_text("utf-8")
        assert "Well argued." in page
        assert NAMES[student] in page
        assert f"feedback/{student}/decay/decay.html" in run.report.read_text("utf-8")
    collect(decay, download, room.write("roster.csv", roster("Team_A", "", "", "")))
    assert [result.score for result in grade(decay).results] == [11, None, None, None]
    assert [path.name for path in course.folder("feedback").iterdir()] == ["a"]


def test_no_page_with_old_marks_is_left_once_the_members_are_known(room, tmp_path):
    course = new_course(tmp_path / "graded", decay=plain_master())
    decay = course.assignment(PLAIN)
    download = room.zip({"Team A.ipynb": Work(decay.masters[0]).text()})
    for table, readers in (None, ["Team-A"]), (room.write("roster.csv", TEAMS), ["a", "b"]):
        collect(decay, download, table)
        grade(decay)
        assert (
            sorted(page.parts[-3] for page in course.folder("feedback").rglob("*.html")) == readers
        )
