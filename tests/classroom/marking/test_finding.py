"""However a notebook's file was saved, its text is kept or the grader is told."""

import json

import pytest

from coursekit.classroom.folder.gradebook import settings
from coursekit.classroom.marking.finding import find_notebooks
from coursekit.classroom.marking.matching import match_cells
from coursekit.classroom.notebooks.master import Master
from tests.classroom.grading import PLAIN, Work, new_course, plain_master


class Desk:
    def __init__(self, folder, prompt="## Why"):
        notebook = plain_master()
        notebook.cells[-3].source = prompt
        course = new_course(folder, decay=notebook)
        (self.path,) = course.assignment(PLAIN).masters
        self.master = Master.read(self.path, settings(course))

    def find(self, content):
        saved = self.path.parents[2] / "mine.ipynb"
        saved.write_bytes(content)
        return find_notebooks({saved.name: saved}, [self.master], dict)

    def saved(self, code, encoding="utf-8"):
        return Work(self.path).write("half", code).text().encode(encoding)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("finding"))


def code_in(found):
    return next(cell["source"] for cell in found.notebooks[PLAIN] if cell["id"] == "half")


@pytest.mark.parametrize(
    ("encoding", "words", "name"),
    [
        ("gbk", "因为稀释，所以反应速率降低了", "GBK"),
        ("gbk", "反应速率", "GBK"),
        ("gbk", "反应速率与浓度的关系 診", "GBK"),  # This line and the next three end in 0x5C.
        ("shift_jis", "反応速度の表", "Shift-JIS"),
        ("shift_jis", "能", "Shift-JIS"),
        ("big5", "因為稀釋，所以反應速率降低了。成功", "Big5"),
        ("shift_jis", "ソース", "Shift-JIS"),
        ("euc_kr", "반응 속도는 농도에 비례한다", "EUC-KR"),
        ("cp1251", "скорость", "1251"),
        ("cp1251", "Потому что раствор разбавлен", "1251"),
        ("cp1252", "Größe der Lösung, café", "1252"),
        ("cp1253", "Η ταχύτητα της αντίδρασης", "1253"),
    ],
)
def test_a_code_page_is_read_and_named(desk, encoding, words, name):
    code = f"# {words}\nhalf = 1"
    found = desk.find(desk.saved(code, encoding))
    assert code_in(found) == code
    (flag,) = found.flags
    assert name in flag


def test_the_assignments_own_language_settles_a_doubt(tmp_path):
    desk = Desk(tmp_path, "## Jak szybkość zależy od stężenia?")
    assert code_in(desk.find(desk.saved("# łatwo", "cp1250"))) == "# łatwo"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_that_is_certain_has_no_flag(desk, encoding):
    found = desk.find(desk.saved("half = 1  # at 25 °C", encoding))
    assert (code_in(found), found.flags) == ("half = 1  # at 25 °C", [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le"])
def test_one_bad_character_spoils_no_other(desk, encoding):
    flaw = b"\x00\xd8" if "16" in encoding else b"\xe9"
    content = desk.saved("τ = 1  # caf@", encoding).replace(
        "@".encode(encoding)[-len(flaw) :], flaw
    )
    found = desk.find(content)
    assert code_in(found) == "τ = 1  # caf\ufffd"
    lines = desk.saved("@").decode().split("\n")
    line = next(number for number, text in enumerate(lines, 1) if "@" in text)
    assert f"damaged character at line {line} " in found.flags[0]


@pytest.mark.parametrize("flaw", [b"\xb0", b"\x81", b"\xff"])
@pytest.mark.parametrize("place", [b"half = ", b'"sour'])
def test_a_stray_byte_that_could_cost_a_mark_is_flagged(desk, place, flaw):
    assert desk.find(desk.saved("half = 1").replace(place, place + flaw, 1)).flags


def test_a_cut_file_in_a_code_page_gets_its_cause(desk):
    found = desk.find(desk.saved("# скорость", "cp1251")[:-200])
    assert "cut short or damaged at line" in found.problems[0]


@pytest.mark.parametrize("depth", [600, 100_000])
def test_deep_nesting_is_dropped_or_named(desk, depth):
    work = Work(desk.path)
    for cell in work.cells:
        cell["metadata"].setdefault("nbgrader", {})["extra"] = "DEEP"
    nest = '{"a": ' * depth + "1" + "}" * depth
    found = desk.find(json.dumps(work.notebook).replace('"DEEP"', nest).encode())
    if depth > 1000:
        assert "nested too deeply" in found.problems[0]
    else:
        assert match_cells(found.notebooks[PLAIN], desk.master).flags == []
