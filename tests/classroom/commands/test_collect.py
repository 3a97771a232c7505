"""Collecting downloads. The names follow each LMS's documented layout."""

import io
import stat
import unicodedata
import zipfile

import pytest

from coursekit.classroom.commands.collect import collect
from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.lms import attempts, download
from coursekit.classroom.records.identity import id_flags
from tests.classroom.lms import Classroom, moodle, notebook, notice
from tests.classroom.stored import read_results

ROSTER = "Student ID;Last name;First name;Username\n007;Núñez;José;j_nunez\n\n8;李;明;ming\n"
JOSE, MING = "José Núñez", "明 李"
LAYOUTS = [
    ("Canvas", "núñezjosé_LATE_12_345_hw.ipynb", "李明_13_346_hw.ipynb"),
    ("Moodle", *(f"{n}_assignsubmission_file/hw.ipynb" for n in (f"{JOSE}_7", f"{MING}_8"))),
    ("Moodle", *(f"{n}_assignsubmission_file_/hw.ipynb" for n in (f"{JOSE}_7", f"{MING}_8"))),
    ("Moodle", *(f"{n}_assignsubmission_file_hw.ipynb" for n in (f"{JOSE}_7", f"{MING}_8"))),
    (
        "Blackboard",
        *(f"HW_1_{u}_attempt_2026-03-02-10-00-00_hw.ipynb" for u in ("j_nunez", "ming")),
    ),
    (
        "Brightspace",
        f"41-99 - {JOSE} - Mar 2, 2026 926 PM - hw.ipynb",
        f"42-99 - {MING} - Mar 2, 2026 1149 AM/hw.ipynb",
    ),
    ("plain folder", "007/hw.ipynb", "ming/hw.ipynb"),
    ("plain folder", "7/hw/hw.ipynb", f"{MING}/hw/hw.ipynb"),
]


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


def blackboard(user, time, file="hw.ipynb"):
    return f"HW_{user}_attempt_2026-03-{time}-00-00_{file}"


def work(room, **options):
    return {name: text for name, text in room.files(**options).items() if "timestamp" not in name}


@pytest.mark.parametrize(("lms", "first", "second"), LAYOUTS)
def test_each_layout_is_recognised_and_matched_to_the_roster(room, lms, first, second):
    files = {unicodedata.normalize("NFD", first): "his", second: "hers"}
    litter = {f"__MACOSX/._{second}": "", ".DS_Store": "", "x/.ipynb_checkpoints/a.ipynb": ""}
    got = room.collect(files | litter, ROSTER)
    assert (got.lms, got.new) == (lms, ["007", "8"])
    assert work(room) == {"007/hw.ipynb": "his", "8/hw.ipynb": "hers"}
    assert not [text for text in got.notices if text.startswith("Not")]
    kept = room.files("collected")
    for name, text in files.items():
        room.write(f"unpacked/inner/{name}", text)
    again = collect(room.course.assignment("hw"), room.folder / "unpacked")
    assert (again.lms, again.unchanged, room.files("collected")) == (lms, ["007", "8"], kept)


@pytest.mark.parametrize(("lms", "first", "second"), LAYOUTS[:2] + LAYOUTS[4:6])
def test_a_later_roster_takes_work_and_marks_along(room, lms, first, second):
    files = {first: "his", second: "hers"}
    before = room.collect(files).new
    his = next(name.split("/")[0] for name, text in work(room).items() if text == "his")
    room.mark({his: 17})
    assert id_flags(room.course, dict(zip(before, ("007", "8"), strict=True))) == {}
    assert f"{his} is now 007" in notice(room.collect(files, ROSTER), "Given their ID")
    assert work(room) == {"007/hw.ipynb": "his", "8/hw.ipynb": "hers"}
    totals = [(r.id, r.name, r.score) for r in read_results(room.course.assignment("hw"))]
    assert totals == [("007", JOSE, 17), ("8", MING, None)]


def test_typed_ids_are_flagged_only_where_that_means_something(room):
    files = {f"n_{n}_{n}_hw.ipynb": "" for n in range(1, 9)}
    room.collect(
        files, "LMS ID,Student ID,Username\n" + "".join(f"{n},s{n},u{n}\n" for n in range(9))
    )
    flags = id_flags(room.course, {"s1": "s1", "s2": "u2", "s3": "s9"})
    assert list(flags) == ["s3"]
    other_ids = {f"s{n}": f"card{n}" for n in range(1, 9)} | {"s8": "card1"}
    assert sorted(id_flags(room.course, other_ids)) == ["s1", "s8"]


def test_namesakes_are_not_guessed_and_an_lms_id_settles_them(room):
    files = {moodle("Wei Li", 1): "one", moodle("Wei Li", 2): "two"}
    got = room.collect(files, "student_id,name\na,Wei Li\nb,Wei Li\n")
    assert "Wei-Li-1, who could be a or b" in notice(got, "Not matched")
    assert work(room) == {"Wei-Li-1/hw.ipynb": "one", "Wei-Li-2/hw.ipynb": "two"}
    room.collect(files, "student_id,name,LMS ID\na,Wei Li,2\nb,Wei Li,1\n")
    assert work(room) == {"b/hw.ipynb": "one", "a/hw.ipynb": "two"}


@pytest.mark.parametrize("marked", [False, True])
def test_a_roster_cannot_merge_two_students_who_both_have_work(room, marked):
    room.collect({"ann_1_1_hw.ipynb": "one", "bo_2_2_hw.ipynb": "two"}, "id,lms id\na,1\n")
    room.mark({"a": 1, "bo-2": 2} if marked else {})
    with pytest.raises(CourseError, match="bo-2 is a"):
        room.collect({"bo_2_2_hw.ipynb": "two"}, "student id,lms id\na,2\n")
    assert work(room) == {"a/hw.ipynb": "one", "bo-2/hw.ipynb": "two"}


def test_two_submitters_cannot_both_be_the_one_on_the_roster(room):
    room.collect({moodle("Wei Li", 1): "one", moodle("Li Wei", 2): "two"}, "id,name\na,Wei Li\n")
    assert sorted(work(room)) == ["Li-Wei-2/hw.ipynb", "Wei-Li-1/hw.ipynb"]


def test_moodle_students_stay_themselves_from_one_assignment_to_the_next(room):
    room.collect({moodle("Ann Ito", 1): "", moodle("Bo Ek", 2): ""})
    got = room.collect({moodle("Bo Ek", 1): "", moodle("Ann Ito", 9): ""}, assignment="next")
    assert got.new == ["Ann-Ito-1", "Bo-Ek-2"]
    assert room.collect({moodle("Ann Ito", 3): "a namesake"}).new == ["Ann-Ito-3"]


def test_the_latest_attempt_wins_in_whatever_order_they_come(room):
    room.collect({blackboard("ann", "03-09"): "third", blackboard("ann", "01-09"): "first"})
    got = room.collect({blackboard("ann", "02-09"): "second"}, timezone="America/New_York")
    assert "ann" in notice(got, "Older")
    assert work(room) == {"ann/hw.ipynb": "third"}
    got = room.collect({blackboard("ann", "09-09", "new.ipynb"): "fourth"})
    assert got.replaced == ["ann"]
    # New York is four hours behind from 8 March.
    assert room.files() == {
        "ann/new.ipynb": "fourth",
        "ann/timestamp.txt": "2026-03-09 13:00:00 UTC",
    }
    assert sorted(room.files("collected").values()) == ["first", "fourth", "second", "third"]


def test_collecting_again_corrects_the_time_zone(room):
    files = {"1-2 - Ann Ito - Mar 2, 2026 1205 AM - hw.ipynb": "", "index.html": ""}
    assert "--timezone" in notice(room.collect(files), "Brightspace")
    assert room.collect(files, timezone="+05:30").notices == []
    assert room.files()["Ann-Ito-1/timestamp.txt"] == "2026-03-01 18:35:00 UTC"


@pytest.mark.parametrize("name", ["ann_1_{}_hw.ipynb", moodle("ann", 1)])
def test_downloads_without_times_are_ordered_too(room, name):
    for day, text, expected in (
        (2, "b", "b"),
        (1, "a", "b"),
        (3, "c", "c"),
        (2, "b", "c"),
        (4, "b", "b"),
    ):
        room.collect({name.format(day): text}, day=day)
        assert room.files() == {"ann-1/hw.ipynb": expected}


def test_canvas_downloads_merged_in_one_folder(room):
    room.collect({"ann_1_9_hw-1.ipynb": "new", "ann_1_5_hw.ipynb": "old", "bo_2_text.html": "hi"})
    assert room.files() == {"ann-1/hw-1.ipynb": "new", "bo-2/text.html": "hi"}


def test_an_afterthought_does_not_displace_the_notebook(room):
    files = {blackboard("ann", "01-09"): "work", blackboard("ann", "05-09", "plot.pdf"): "plot"}
    assert "ann" in notice(room.collect(files, timezone="UTC"), "The last attempt lacks")
    assert room.files() == {
        "ann/hw.ipynb": "work",
        "ann/plot.pdf": "plot",
        "ann/timestamp.txt": "2026-03-01 09:00:00 UTC",
    }


def test_a_blackboard_receipt_gives_the_user_and_is_not_collected(room):
    start = "HW_1_j_doe_attempt_2026-03-02-10-00-00"
    room.collect(
        {f"{start}.txt": "Name: Jo Doe (j_doe)\r\nAssignment: HW_1", f"{start}_a.ipynb": ""}
    )
    assert list(work(room)) == ["j_doe/a.ipynb"]
    assert read_results(room.course.assignment("hw"))[0].name == "Jo Doe"


def test_work_edited_or_placed_by_hand_is_never_lost(room):
    room.write("course/submitted/bo/hw/hw.ipynb", "by hand")
    room.collect({"ann.ipynb": "one", "bo.ipynb": "uploaded"})
    room.write("course/submitted/ann/hw/ann.ipynb", "mended")
    assert room.collect({"ann.ipynb": "one"}).unchanged == ["ann"]
    assert room.files()["ann/ann.ipynb"] == "mended"
    room.collect({"ann.ipynb": "two"})
    assert room.files() == {"ann/ann.ipynb": "two", "bo/bo.ipynb": "uploaded"}
    assert set(room.files("collected").values()) == {"by hand", "uploaded", "one", "mended", "two"}


def test_plain_files_go_by_their_name_or_else_by_the_id_inside(room):
    typed = {f"hw ({n}).ipynb": notebook(f'student_id = "{who}"') for n, who in enumerate("xyy")}
    named = [
        "hw_ann.ipynb",
        "bo-HW1-final.IPYNB",
        "bo.pdf",
        "प्रिया.ipynb.txt",
        "hw.ipynb",
        "notes.txt",
    ]
    got = room.collect(typed | dict.fromkeys(named, ""))
    assert got.new == ["ann", "bo", "x", "प्रिया"]
    assert notice(got, "Not collected") == (
        "Not collected (4): hw (1).ipynb (another file is also from y); "
        "hw (2).ipynb (another file is also from y); hw.ipynb (nothing says whose it is); "
        "notes.txt (not a notebook)."
    )


def test_a_folder_of_several_students_is_not_taken_for_one(room):
    files = {f"monday/{who}.ipynb": notebook(f"student_id = '{who}'") for who in ("ann", "bo")}
    got = room.collect(files | {"cy/hw.ipynb": ""})
    assert got.new == ["cy"]
    assert "monday (its 2 notebooks" in notice(got, "Not collected")
    assert room.collect(files | {"../x.ipynb": ""}).new == ["ann", "bo"]


def test_numbers_in_plain_names_do_not_make_two_students_one(room):
    files = {"ann_2026_03_x.ipynb": "", "bo_2026_03_x.ipynb": ""}
    assert room.collect(files).lms == "plain folder"
    assert len(room.collect(files).unchanged) == 2
    for name in "student_001", "student_002":
        assert room.collect({f"{name}.ipynb": ""}).new == [name]


def test_with_a_roster_a_plain_file_must_fit_it(room):
    got = room.collect({"Reactors 007 v2.ipynb": "", "Zed.ipynb": ""}, ROSTER)
    assert got.new == ["007"]
    assert "Zed.ipynb (not matched to the roster)" in notice(got, "Not collected")
    assert notice(got, "On the roster").endswith(": 8.")
    assert collect(room.course.assignment("hw"), room.write("ming.ipynb", "by email")).new == ["8"]


def packed(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_a_students_own_zip_is_unpacked_and_cannot_set_the_time(room):
    inner = packed({"my/hw.ipynb": "work", "my/data/a.csv": "1", "my/timestamp.txt": "2020-01-01"})
    room.collect({"ann_1_2_my.zip": inner, "bo_2_3_timestamp.txt": "2020-01-01"})
    assert sorted(room.files()) == [
        "ann-1/data/a.csv",
        "ann-1/hw.ipynb",
        "ann-1/own timestamp.txt",
        "bo-2/own timestamp.txt",
    ]


def test_unsafe_and_oversized_files_are_refused_and_stop_nobody_else(room, monkeypatch):
    monkeypatch.setattr(download, "LARGEST_FILE", 2000)
    monkeypatch.setattr(attempts, "MOST_INNER_FILES", 1)
    link = zipfile.ZipInfo(moodle("Link", 1))
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    files = {
        link: str(room.write("secret", "secret")),
        moodle("Up", 2, "../../../../../escaped.ipynb"): "out",
        str(room.folder / "escaped.ipynb"): "out",
        moodle("Big", 3): "x" * 2001,
        moodle("Many", 4, "a.zip"): packed({"a.ipynb": "", "b": ""}),
        moodle("Fine", 5): "fine",
    }
    said = " ".join(room.collect(files).notices)
    for reason in "(a link)", "leads out", "larger than", "limit of 1 files":
        assert reason in said
    assert not list(room.folder.rglob("escaped.ipynb"))
    notebooks = list((room.course.root / "submitted").rglob("*.ipynb"))
    assert [path.read_text() for path in notebooks] == ["fine"]
    assert (room.course.root / "submitted/Link-1/hw/hw.ipynb (refused, a link)").is_file()


def test_links_in_a_folder_are_not_followed(room):
    room.write("in/ann/hw.ipynb", "work")
    (room.folder / "in/ann/answers").symlink_to(room.course.root / "source")
    (room.folder / "in/bo.ipynb").symlink_to(room.write("secret", "secret"))
    assert "(2)" in notice(collect(room.course.assignment("hw"), room.folder / "in"), "Refused")
    assert set(room.files().values()) == {"work", "This file was not collected.\n"}


def test_a_damaged_entry_leaves_the_earlier_attempt_in_use(room):
    room.collect({"ann_1_1_hw.ipynb": "first"})
    path = room.zip({"ann_1_2_hw.ipynb": "second", "bo_2_3_hw.ipynb": "fine"})
    path.write_bytes(path.read_bytes().replace(b"second", b"secXnd"))
    assert "ann_1_2" in notice(collect(room.course.assignment("hw"), path), "Not collected, since")
    assert room.files() == {"ann-1/hw.ipynb": "first", "bo-2/hw.ipynb": "fine"}


def test_a_refused_resubmission_leaves_the_earlier_attempt_in_use(room, monkeypatch):
    monkeypatch.setattr(download, "LARGEST_FILE", 10)
    room.collect({"ann_1_1_hw.ipynb": "first"})
    got = room.collect({"ann_1_2_hw.ipynb": "far too large"})
    assert "ann_1_2" in notice(got, "Refused")
    assert notice(got, "The last attempt lacks").endswith(": ann-1.")
    assert room.files()["ann-1/hw.ipynb"] == "first"


@pytest.mark.parametrize(
    "roster", ["```csv\nid,name\na,Ann\n```\n", "```\n| id | name |\n|---|---|\n| a | Ann |\n```"]
)
def test_a_roster_pasted_as_markdown_is_read(room, roster):
    got = room.collect({"Ann.ipynb": ""}, roster)
    assert (got.new, got.notices) == (["a"], [])


def test_a_wrong_download_is_refused_whole(room, monkeypatch):
    whole = room.zip({"ann.ipynb": "x" * 100}).read_bytes()
    (room.folder / "cut.zip").write_bytes(whole[:60])
    other = dict.fromkeys(("ann.ipynb", "bo.ipynb"), notebook("", "q2"))
    monkeypatch.setattr(download, "LARGEST_DOWNLOAD", 1000)
    for path, cause in (
        (room.folder / "cut.zip", "not a whole zip"),
        (room.folder / "none.zip", "no file or folder"),
        (room.zip(other, "other.zip"), "belong to next"),
        (room.zip({"a.ipynb": "x" * 600, "b.ipynb": "x" * 600}, "big.zip"), "more than the limit"),
        (room.zip({"all.zip": packed({"ann_1_2_hw.ipynb": ""})}, "outer.zip"), "by its own name"),
        (room.course.root, "the course's own files"),
    ):
        with pytest.raises(CourseError, match=cause):
            collect(room.course.assignment("hw"), path)
    assert room.files() == {}


@pytest.mark.parametrize(
    ("roster", "cause"),
    [
        ("a,b\n1,2\n", "no column that says who"),
        ("id,name\n1,Ann\n1,Bo\n", "row 3: 1 is both Ann and Bo"),
        ("id,username\n1,ann\n2,ann\n", "row 3: an earlier student has ann"),
        ("id,name\n../x,Ann\n", "cannot name a student's folder"),
        ("id,name\n1.23457E+11,Ann\n", "has rounded the ID"),
    ],
)
def test_a_doubtful_roster_is_refused(room, roster, cause):
    with pytest.raises(CourseError, match=cause):
        room.collect({"ann.ipynb": ""}, roster)
    assert room.files() == {}
