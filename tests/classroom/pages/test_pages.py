"""The feedback page and the class report."""

import re
import weakref
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest

from coursekit.classroom.folder.course import Course
from coursekit.classroom.pages.feedback import write_feedback
from coursekit.classroom.pages.report import write_report
from coursekit.classroom.records.results import Mark, Output, QuestionResult, Status, StudentResult

HOSTILE = (
    '"></pre><script>alert(1)</script><img src=x onerror=alert(1)> {{ 7 * 191 }} '
    "[a](javascript:alert(1)) ![b](x.png) <javascript:alert(1)> "
    r"$\text{<script>alert(1)</script>}$ $\href{javascript:alert(1)}{x}$ $\def\a{\a}\a$ "
    "\ud800"
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.pieces = [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        if self.lasttag != "style":
            self.pieces.append(data)


@pytest.fixture
def course(tmp_path):
    (tmp_path / "source/hw").mkdir(parents=True)
    (tmp_path / "source/hw/problem.ipynb").write_text("{}")
    return Course(tmp_path)


def question(score, *, title="Peak time", mistake=None, message="", **fields):
    mark = Mark(id="t", score=score, max_score=4, mistake=mistake, message=message)
    fields = {"kind": "code", "source": "def peak(k): return 1 / k", "marks": (mark,)} | fields
    fields["work"] = ({"cell_type": "markdown", "source": fields["source"]},)
    return QuestionResult(id=title, title=title, notebook="problem", **fields)


def student(identifier, *questions, **fields):
    totals = {
        "name": "",
        "status": Status.GRADED,
        "score": sum(q.score for q in questions) if questions else None,
        "max_score": 4 * len(questions),
        "awaiting": sum(q.awaiting for q in questions),
    }
    return StudentResult(id=identifier, questions=questions, **totals | fields)


def test_feedback_shows_marks_code_diagnosis_and_comment(course):
    result = student(
        "s1",
        question(1.5, message="✗ Which constant forms B?", comment="See **section 2**."),
        question(None, title="Why", kind="written", source="Because $k_2 > k_1$."),
        flags=("for staff only",),
    )
    path = write_feedback(course.assignment("hw"), result)
    page = Page(path)
    assert path == course.root / "feedback/s1/hw/problem.html"
    for expected in ("1.5 of 8", "1.5 / 4", "Which constant forms B?", "def peak", "section 2"):
        assert expected in page.text
    assert "Still to be marked by hand: 4 marks" in page.text
    assert {"msub", "strong"} <= set(page.tags)
    assert ("class", "keyword") in page.attributes
    assert "for staff only" not in page.text


def test_an_ungraded_submission_gets_its_cause_and_no_mark(course):
    result = student("s1", status=Status.NOT_GRADED, cause="hw.pdf is a PDF.", max_score=8)
    text = Page(write_feedback(course.assignment("hw"), result)).text
    assert "hw.pdf is a PDF." in text
    assert "of 8" not in text


def test_feedback_carries_what_the_exchange_needs(course):
    folder = course.root / "submitted/s1/hw"
    folder.mkdir(parents=True)
    (folder / "timestamp.txt").write_text("2026-03-02 10:00:00 UTC")
    (folder / "submission_secret.txt").write_text("abc")
    path = write_feedback(course.assignment("hw"), student("s1", question(4)))
    assert path.with_name("timestamp.txt").read_text() == "2026-03-02 10:00:00 UTC"
    assert path.with_name("submission_secret.txt").read_text() == "abc"


def test_students_text_is_inert_in_both_pages(course):
    outputs = (
        *(Output(kind=kind, text=HOSTILE) for kind in ("text", "error")),
        *(
            Output(kind="text", text="", forms={kind: HOSTILE})
            for kind in ("image/png", "text/latex", "text/html")
        ),
    )
    texts = dict.fromkeys(("title", "mistake", "message", "source", "comment"), HOSTILE)
    results = [
        student(
            "a#b",
            question(0, outputs=outputs, **texts),
            question(0, kind="written", source=HOSTILE),
            name=HOSTILE,
            flags=(HOSTILE,),
        ),
        student("c", status=Status.NOT_GRADED, cause=HOSTILE),
    ]
    paths = [write_feedback(course.assignment("hw"), result) for result in results]
    report = write_report(course.assignment("hw"), results)
    for page in map(Page, [*paths, report]):
        assert "<script>alert(1)</script>" in page.text
        assert "script" not in page.tags
        assert "1337" not in page.text
        for name, value in page.attributes:
            assert not re.fullmatch("on.*", name)
            if name in ("href", "src"):
                assert value.startswith(("#", "../feedback/", "data:image/png;base64,"))
    links = {value for name, value in Page(report).attributes if name == "href" and value[0] != "#"}
    assert {(report.parent / unquote(link)).resolve() for link in links} == set(paths)


def test_a_huge_answer_is_cut_short(course):
    path = write_feedback(
        course.assignment("hw"), student("s1", question(0, source="#" * 5_020_000))
    )
    assert path.stat().st_size < 50_000
    assert "more characters" in Page(path).text


def test_report_counts_marks_mistakes_and_trouble(course):
    results = [
        student("a", question(4)),
        student("b", question(0, mistake="swapped constants")),
        student("c", question(1, mistake="lost B0"), flags=("A cell was copied.",)),
        student("d", question(2, mistake="lost B0")),
        student("e", status=Status.NOT_GRADED, cause="The file is empty."),
        student("f", status=Status.NO_SUBMISSION),
    ]
    text = Page(write_report(course.assignment("hw"), iter(results))).text
    assert "4 of 5 graded 1.8 mean, out of 4 1.5 median 2 to look at" in text
    assert "Peak time 25% 1.8 / 4" in text
    assert text.index("Lost B0 2 students") < text.index("Swapped constants 1 student")
    for expected in ("c A cell was copied.", "e The file is empty.", "Nothing handed in 1 f"):
        assert expected in text


def test_unmarked_answers_do_not_count_as_failures(course):
    results = [student("a", question(4)), student("b", question(None))]
    assert "Peak time 100% 4 / 4" in Page(write_report(course.assignment("hw"), results)).text


def test_blank_answers_alone_give_no_success_rate(course):
    results = [student("a", question(0, answered=False)), student("b", question(None))]
    assert "Peak time – – / 4" in Page(write_report(course.assignment("hw"), results)).text


def test_report_keeps_no_students_work(course):
    seen = []

    def results():
        for number in range(6):
            assert sum(reference() is not None for reference in seen) <= 1
            work = question(2)
            seen.append(weakref.ref(work))
            yield student(str(number), work)

    assert "6 of 6 graded" in Page(write_report(course.assignment("hw"), results())).text


def test_report_on_nobody(course):
    assert "0 of 0 graded" in Page(write_report(course.assignment("hw"), [])).text


@pytest.mark.parametrize("simulated", [False, True])
def test_a_simulated_class_is_labelled(course, simulated):
    if simulated:
        (course.root / "SIMULATED").touch()
    result = student("s1", question(4))
    for path in (
        write_feedback(course.assignment("hw"), result),
        write_report(course.assignment("hw"), [result]),
    ):
        assert ("simulated" in Page(path).text) == simulated
