"""The instructor's own notebook, as `release` and `verify` run it."""

from nbformat.v4 import new_code_cell

from coursekit.classroom.sandbox.runner import run_trusted
from tests.classroom.grading import master_of


def test_name_of_a_check_may_be_used_again(tmp_path):
    sources = (
        "from coursekit.checks import personal\nmine = personal('a', k=1)",
        "mine = personal('b', k=2)",
        "print(mine.k)",
    )
    ran = run_trusted(master_of(*map(new_code_cell, sources)), tmp_path)
    assert [output.text for output in ran.cells[-1].outputs] == ["2\n"]
