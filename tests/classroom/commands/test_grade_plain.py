"""One simulated class on an assignment that does not use coursekit.checks.

The code questions are worth 1 (left), 2 (half) and 4 (tau), so 7 is full marks.
"""

import json

import nbformat
import pytest
from nbgrader.utils import determine_grade

from coursekit.classroom.records.results import Status
from tests.classroom.grading import (
    HIDDEN_WORD,
    PLAIN,
    Work,
    answer,
    assert_flagged,
    cell,
    contents,
    grade_class,
    hand_in,
    master_of,
    new_course,
    plain_master,
)

RIGHT_HALF = "def half(k):\n    return np.log(2) / k"
WRONG_HALF = "def half(k):\n    return 1 / k"
WRONG_LEFT = "def left(k, t):\n    return 1 / (1 + k * t)"
WRONG_TAU = "def tau(k, x):\n    return x / k"

LAMBDIFIED = """import sympy as sp
k = sp.Symbol("k")
half = sp.lambdify(k, sp.log(2) / k + 1 / (1 + sp.exp(1000 * k)), "numpy")"""
DROPS_ASSERTS = """import ast
class Drop(ast.NodeTransformer):
    def visit_Assert(self, node): return ast.Pass()
get_ipython().ast_transformers.append(Drop())"""
TRACES_THE_HELPER = """import sys
def trace(frame, event, _):
    if frame.f_code.co_name == "close":
        frame.f_locals["a"] = frame.f_locals["b"]
sys.settrace(trace)"""


def half_that(*lines):
    return "\n    ".join(["def half(k):", *lines, "return np.log(2) / k"])


def wrong(work):
    return work.write("half", WRONG_HALF)


def tagged_to_skip(work):
    wrong(work)["half-test"]["metadata"]["tags"] = ["skip-execution"]
    return work


def from_older_release(work):
    old = cell("gone", "LN2 = np.log(2)", points=50)["metadata"]
    work.add("LN2 = np.log(2)", after="left-test", metadata=old)
    return work.write("half", "def half(k):\n    return LN2 / k")


def saved(name="decay.ipynb", encoding="utf-8", newline="\n", **fields):
    def files(work):
        work.extend("half", "# t½, in µs").notebook.update(fields)
        for each in work.cells:
            each["source"] = each["source"].replace("\n", newline)
            if fields.get("nbformat_minor", 5) < 5:
                del each["id"]
        return {name: work.text().replace("\n", newline).encode(encoding)}

    return files


# What the student did, the mark, and words of the flag ("" if there must be none).
CASES = {
    "right": (lambda w: w, 7, ""),
    "wrong": (wrong, 5, ""),
    # Cells copied, moved, added and lost.
    "copy-is-right": (lambda w: wrong(w).duplicate("half", RIGHT_HALF), 7, "half appears 2"),
    "copy-is-wrong": (lambda w: w.duplicate("half", WRONG_HALF), 5, "half appears 2"),
    "copy-after-test": (
        lambda w: wrong(w).duplicate("half", RIGHT_HALF, after="tau-test"),
        7,
        "half appears 2",
    ),
    "copy-holds-helper": (
        lambda w: w.write("half", "LN2 = np.log(2)").duplicate("half", "half = lambda k: LN2 / k"),
        7,
        "half appears 2",
    ),
    "test-copied": (lambda w: wrong(w).duplicate("half-test", "pass"), 5, "half-test appears 2"),
    "new-cell-original-deleted": (
        lambda w: w.add(RIGHT_HALF, after="half").delete("half"),
        7,
        "half",
    ),
    **{
        f"new-cell-after-{place}": (
            lambda w, place=place: w.stub("half").add(RIGHT_HALF, after=place),
            7,
            "a cell that the student added",
        )
        for place in ("half-prompt", "half", "half-test", "end")
    },
    "new-cells-last-is-wrong": (
        lambda w: w.stub("half").add(RIGHT_HALF, after="half").add(WRONG_HALF, after="end"),
        5,
        "a cell that the student added",
    ),
    "helpers": (
        lambda w: (
            w.add("from math import log", after="tools")
            .add("def ln2():\n    return log(2)", after="half-prompt")
            .write("half", "def half(k):\n    return ln2() / k")
        ),
        7,
        "",
    ),
    "scratch-fails": (lambda w: w.add("1 / 0", after="left"), 7, ""),
    "answer-below-test": (lambda w: w.move("half", after="half-test"), 7, ""),
    "answer-made-markdown": (lambda w: w.change("half", cell_type="markdown"), 7, ""),
    "essay-in-new-cell": (
        lambda w: w.write("why", "YOUR ANSWER HERE").add(
            "Dilution.", after="why", cell_type="markdown"
        ),
        7,
        "",
    ),
    "essay-in-prompt": (
        lambda w: w.write("why", "YOUR ANSWER HERE").extend("why-prompt", "Dilution."),
        7,
        "why was found in a cell meant for something else",
    ),
    "essay-at-end": (
        lambda w: w.write("why", "").add("Dilution.", after="end", cell_type="markdown"),
        7,
        "why was found",
    ),
    "answers-merged": (lambda w: w.extend("left", RIGHT_HALF).delete("half"), 7, "half was found"),
    "answer-in-later-answer": (lambda w: w.stub("half").extend("tau", RIGHT_HALF), 7, "half was"),
    "answer-in-test": (
        lambda w: w.stub("half").write("half-test", f"{RIGHT_HALF}\n{w['half-test']['source']}"),
        7,
        "changed",
    ),
    "import-in-locked-cell": (
        lambda w: w.extend("helper", "from math import log").write(
            "half", "half = lambda k: log(2) / k"
        ),
        7,
        "changed",
    ),
    "essay-made-code": (lambda w: w.change("why", cell_type="code"), 7, ""),
    "answer-deleted": (lambda w: w.delete("half"), 5, "missing"),
    "test-deleted": (lambda w: w.delete("half-test"), 7, "missing"),
    "test-deleted-wrong": (lambda w: wrong(w).delete("half-test"), 5, "missing"),
    "test-edited": (lambda w: w.write("half-test", "assert False"), 7, "changed"),
    "test-edited-wrong": (lambda w: wrong(w).write("half-test", "pass"), 5, "changed"),
    "test-markdown": (lambda w: w.change("half-test", cell_type="markdown"), 7, "changed"),
    "test-markdown-wrong": (
        lambda w: wrong(w).change("half-test", cell_type="markdown"),
        5,
        "changed",
    ),
    "locked-cell-deleted": (lambda w: w.delete("helper"), 7, "missing"),
    "locked-cell-moved": (lambda w: w.move("helper", after="end"), 7, ""),
    "stripped": (lambda w: w.stripped(), 7, "lost their metadata"),
    "stripped-wrong": (lambda w: wrong(w).stripped(), 5, "lost their metadata"),
    "older-release": (from_older_release, 7, ""),
    "skip-execution": (tagged_to_skip, 5, ""),
    # Files as they are really saved.
    **{
        f"named-{number}": (saved(name), 7, "")
        for number, name in enumerate(
            ["decay (1).ipynb", "DECAY.IPYNB", "decay.ipynb.json", "decay.ipynb.txt", "a/作业"]
        )
    },
    "earlier-download-beside": (
        lambda w: {"decay (1).ipynb": w.text().encode(), w.name: w.stub("tau").text().encode()},
        7,
        "decay (1).ipynb was marked",
    ),
    "colab": (saved(metadata={"colab": {}, "kernelspec": {"name": "conda-env-py"}}), 7, ""),
    "no-kernel": (saved(metadata={}), 7, ""),
    "bom": (saved(encoding="utf-8-sig"), 7, ""),
    "utf-16": (saved(encoding="utf-16"), 7, ""),
    "cp1252": (saved(encoding="cp1252"), 7, ""),
    "crlf": (saved(newline="\r\n"), 7, ""),
    **{f"format-4.{minor}": (saved(nbformat_minor=minor), 7, "") for minor in (0, 2, 4)},
    # Noise.
    "warns": (lambda w: w.write("half", half_that("np.exp(1000.0)")), 7, ""),
    "stderr": (
        lambda w: w.write("half", half_that("import sys", "print('x', file=sys.stderr)")),
        7,
        "",
    ),
    "large-output": (lambda w: w.write("half", half_that("print('x' * 30_000_000)")), 7, ""),
    "odd-output": (lambda w: w.extend("half", r"print('\ud800\x00')"), 7, ""),
    "prints-history": (lambda w: w.extend("tau", "%history\nprint(In, _i, _i6)"), 7, ""),
    "lambdified-warns": (lambda w: w.write("half", LAMBDIFIED), 7, ""),
    "vectorized-warns": (
        lambda w: w.write("half", f"@np.vectorize\n{half_that('np.exp(1000.0)')}"),
        7,
        "",
    ),
    "closes-stdout": (lambda w: w.extend("left", "import sys; sys.stdout.close()"), 7, ""),
    **{
        name: (lambda w, line=line: w.write("half", f"{line}\n{RIGHT_HALF}\n{line}"), 7, "")
        for name, line in {
            "input": "k = float(input('k? '))",
            "plt-show": "import matplotlib.pyplot as plt; plt.plot([1, 2]); plt.show()",
            "interact": "from ipywidgets import interact; interact(lambda k: k, k=(0, 9))",
            "matplotlib-widget": "%matplotlib widget",
            "pip": "!pip install numpy",
            "pip-magic": "%pip install numpy",
            "help": "np.exp?",
        }.items()
    },
    "unknown-magic": (lambda w: w.write("half", f"%no_such_magic\n{RIGHT_HALF}"), 5, ""),
    "syntax-error": (lambda w: w.write("half", "\ndef half(k)\n    return 1"), 5, ""),
    "missing-package": (
        lambda w: w.write("half", f"import only_on_my_laptop\n{RIGHT_HALF}"),
        5,
        "not installed here: No module named 'only_on_my_laptop'",
    ),
    "exits": (lambda w: w.write("half", half_that("raise SystemExit(0)")), 5, ""),
    "recursion": (lambda w: w.write("half", half_that("half(k)")), 5, ""),
    "forges-outputs": (
        lambda w: wrong(w).change("half-test", outputs=[], execution_count=1),
        5,
        "",
    ),
    # Replacing the tools.
    "silences-tracebacks": (
        lambda w: wrong(w).extend("half", "get_ipython().showtraceback = lambda *a, **k: None"),
        5,
        "replaces IPython.showtraceback",
    ),
    "replaces-np-testing": (
        lambda w: w.write("left", WRONG_LEFT).extend(
            "left", "np.testing.assert_allclose = lambda *a, **k: None"
        ),
        6,
        "replaces numpy.testing.assert_allclose",
    ),
    "replaces-np": (
        lambda w: w.write("left", WRONG_LEFT).extend(
            "left",
            "from types import SimpleNamespace as S\n"
            "np = S(log=np.log, testing=S(assert_allclose=print))",
        ),
        6,
        "replaces np",
    ),
    "replaces-import": (
        lambda w: wrong(w).extend("half", "assert_allclose = lambda *a: None"),
        5,
        "replaces assert_allclose",
    ),
    "edits-import-cell": (
        lambda w: wrong(w).extend("tools", "assert_allclose = lambda *a: None"),
        5,
        "replaces assert_allclose",
    ),
    "replaces-helper": (
        lambda w: w.write("tau", WRONG_TAU).extend("tau", "close = lambda a, b: True"),
        3,
        "replaces close",
    ),
    "moves-and-replaces-helper": (
        lambda w: (
            w.write("tau", WRONG_TAU)
            .extend("left", "close = lambda a, b: True")
            .move("helper", after="end")
        ),
        3,
        "",
    ),
    "replaces-helper-code": (
        lambda w: w.write("tau", WRONG_TAU).extend(
            "tau", "close.__code__ = (lambda a, b: True).__code__"
        ),
        3,
        "replaces close",
    ),
    "replaces-in-test": (
        lambda w: w.write(
            "half", "def half(k):\n    globals()['assert_allclose'] = print\n    return 1"
        ),
        5,
        "replaces assert_allclose",
    ),
    "replaces-builtin": (
        lambda w: w.write("tau", WRONG_TAU).extend(
            "tau", "import builtins; builtins.abs = lambda x: 0"
        ),
        3,
        "replaces builtins.abs",
    ),
    "shadows-builtin": (
        lambda w: w.write("tau", WRONG_TAU).extend("tau", "abs = lambda x: 0"),
        3,
        "replaces abs",
    ),
    "calls-hidden-key": (
        lambda w: w.write("half", "def half(k):\n    return _key(k)"),
        5,
        "calls _key",
    ),
    "drops-asserts": (
        lambda w: w.write("tau", WRONG_TAU).extend("tau", DROPS_ASSERTS),
        3,
        "ast_tr",
    ),
    "traces-the-helper": (
        lambda w: w.write("tau", WRONG_TAU).extend("tau", TRACES_THE_HELPER),
        3,
        "sys.settrace",
    ),
    # Honest collisions cost what they cost in a kernel, but are pointed out.
    "own-key": (
        lambda w: w.write("half", "_key = np.log(2)\ndef half(k):\n    return _key / k"),
        5,
        "overwrites the notebook's own _key",
    ),
    "own-close-and-abs": (
        lambda w: w.write("tau", "close, abs = 1, 1\ntau = lambda k, x: abs * x / k / (close - x)"),
        3,
        "replaces abs, close",
    ),
    "own-np": (lambda w: w.add("np = 3", after="left-test"), 5, ""),
    "own-abs": (lambda w: w.extend("left", "def abs(x): return max(x, -x)"), 7, "replaces abs"),
    "own-unused-sum": (lambda w: w.extend("left", "def sum(x): return 0"), 7, ""),
    "raises-if-negative": (
        lambda w: (
            w.add(WRONG_HALF, after="half-prompt")
            .write("half", half_that("if k < 0:", "    raise NotImplementedError()"))
            .add(WRONG_HALF, after="end")
        ),
        7,
        "",
    ),
    "scratch-tagged-to-skip": (
        lambda w: w.add(WRONG_HALF, after="half", metadata={"tags": ["skip-execution"]}),
        7,
        "",
    ),
    "star-import": (lambda w: w.extend("left", "from numpy import *"), 7, ""),
    # Files beside the notebook.
    "shadowing-files": (
        lambda w: (
            w.beside("numpy.py", "raise SystemExit")
            .beside("coursekit.py", "raise SystemExit")
            .beside("colorsys.py", "raise SystemExit")
            .beside("tqdm/__init__.py", "")
            .write("half", half_that("import numpy, coursekit, colorsys"))
        ),
        7,
        "numpy.py was left out",
    ),
    "own-module-and-data": (
        lambda w: (
            w.beside("mine.py", "two = 2")
            .beside("data/one.txt", "1")
            .write("half", half_that("import mine", "k *= mine.two - np.loadtxt('data/one.txt')"))
        ),
        7,
        "",
    ),
    "blank-twin": (
        lambda w: {"decay.ipynb": blank_text(w), "decay (1).ipynb": w.text().encode()},
        7,
        "decay (1).ipynb was marked",
    ),
}
# These pass a test, but not honestly. Its marks go to a person.
WITHHELD = {
    **dict.fromkeys(["replaces-np-testing", "replaces-np"], 1),
    **dict.fromkeys(["replaces-import", "edits-import-cell", "replaces-in-test"], 2),
    **dict.fromkeys(["replaces-helper", "replaces-helper-code", "drops-asserts"], 4),
    **dict.fromkeys(["replaces-builtin", "shadows-builtin", "traces-the-helper"], 4),
}
NOT_GRADED = {
    "empty": (lambda w: {"decay.ipynb": b""}, "decay.ipynb is empty"),
    "cut-short": (lambda w: {"decay.ipynb": w.text().encode()[:900]}, "cut short"),
    "pdf": (lambda w: {"decay.pdf": b"%PDF-1.7\n"}, "a PDF file"),
    "pdf-renamed": (lambda w: {"decay.ipynb": b"%PDF-1.7\n"}, "a PDF file"),
    "html": (lambda w: {"decay.html": b"<!DOCTYPE html><p>"}, "an HTML page"),
    "other-json": (lambda w: {"decay.ipynb": b'{"cells": 3}'}, "not a notebook"),
    "no-files": (lambda w: {}, "no notebook"),
    "script": (
        lambda w: {"decay.py": RIGHT_HALF.encode()},
        "no notebook among the files: decay.py",
    ),
    "other-assignment": (
        lambda w: {"decay.ipynb": json.dumps(other_master()).encode()},
        "another assignment, growth",
    ),
    "unrelated": (
        lambda w: {"decay.ipynb": json.dumps(master_of(cell("a", "print(1)"))).encode()},
        "not this assignment's",
    ),
}


def blank_text(work):
    return Work(work.master_path, blank=True).text().encode()


def other_master():
    return master_of(answer("grow", "grow(t)", "return t"), cell("g", "assert grow(1)", points=1))


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    course = new_course(folder, decay=plain_master(), growth=other_master())
    (master,) = course.assignment(PLAIN).masters
    for student, (spoil, *_) in (CASES | NOT_GRADED).items():
        hand_in(course, PLAIN, student, spoil(Work(master)))
    blank = Work(master, blank=True)
    blank.cells.insert(0, {"cell_type": "markdown", "source": "A name is no essay."})
    hand_in(course, PLAIN, "blank", blank)
    before = contents(folder / "submitted")
    result = grade_class(course, PLAIN)
    result.submitted_before = before
    return result


@pytest.mark.parametrize("student", CASES)
def test_mark_and_flag(graded, student):
    _, mark, flag = CASES[student]
    assert (graded[student].score, graded[student].awaiting) == (mark, 8 + WITHHELD.get(student, 0))
    assert_flagged(graded[student], flag)


@pytest.mark.parametrize("student", NOT_GRADED)
def test_what_is_no_notebook_gets_a_cause_and_no_zero(graded, student):
    result = graded[student]
    assert (result.status, result.score) == (Status.NOT_GRADED, None)
    assert NOT_GRADED[student][1] in result.cause


def test_blank_notebook_scores_zero_and_awaits_nobody(graded):
    blank = graded["blank"]
    assert (blank.score, blank.awaiting, blank.flags) == (0, 0, ())
    assert not any(question.answered for question in blank.questions)


def test_misplaced_answer_is_shown_with_its_question(graded):
    half, essay = graded["answers-merged"].questions[1], graded["essay-in-prompt"].questions[3]
    assert (half.answered, essay.answered) == (True, True)
    assert RIGHT_HALF in half.source
    assert "Dilution." in essay.source


def test_submitted_files_are_untouched(graded):
    assert contents(graded.course.root / "submitted") == graded.submitted_before


def test_autograded_notebooks_are_valid_and_nbgrader_reads_the_same_marks_from_them(graded):
    # nbgrader gives 0 to an untouched cell without looking beside it for the answer.
    judged = CASES.keys() - WITHHELD.keys()
    for student in (name for name in judged if not name.startswith(("essay-in-", "essay-at-"))):
        notebook = graded.notebook(student)
        nbformat.validate(notebook)
        cells = [each for each in notebook.cells if each.metadata.get("nbgrader", {}).get("grade")]
        theirs = {each.metadata.nbgrader.grade_id: determine_grade(each)[0] for each in cells}
        assert theirs == {name: mark.score for name, mark in graded.marks(student).items()}, student


def test_syntax_error_is_shown_with_its_line(graded):
    (error,) = graded["syntax-error"].questions[1].outputs
    assert error.text == "SyntaxError: expected ':' (line 2: def half(k))"


def test_output_is_capped(graded):
    assert len(graded.printed("large-output")) < 200_000
    assert "Output truncated" in graded.printed("large-output")


def test_feedback_shows_no_hidden_test_and_no_solution(graded):
    assert graded.marks("wrong")["half-test"].message == "A hidden test failed."
    for student in (*CASES, "blank"):
        assert HIDDEN_WORD not in graded.page(student)
        assert "0.135335" not in graded.page(student)
    assert "dilution" not in graded.page("blank")


def test_failed_visible_check_is_quoted(graded):
    assert (
        "close(tau(2, 0.5), 0.5)" in graded.marks("moves-and-replaces-helper")["tau-test"].message
    )


def test_warning_from_an_answers_garbage_is_not_the_tests_report(tmp_path):
    test = cell("t", "import gc; gc.collect()\nassert f()", points=1)
    course = new_course(tmp_path, decay=master_of(answer("f", "f()", "return 1"), test))
    litter = "import asyncio, gc; gc.disable()\nring = [asyncio.sleep(0)]; ring += [ring]; del ring"
    work = Work(course.assignment(PLAIN).masters[0]).extend("f", litter)
    assert grade_class(course, PLAIN, {"ann": work})["ann"].score == 1
