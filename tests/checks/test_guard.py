"""What counts as handing the job to the library, in a Python that has not yet loaded it."""

import subprocess
import sys

import pytest

PROGRAM = """
import coursekit as ck
from coursekit.checks.guard import call_unaided
print(call_unaided(lambda: {answer}, {{}}, [], library_allowed=False).describe("returned"))
"""


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ("ck.analytic.GAS_CONSTANT", "returned 8.31446"),
        ("ck.analytic.half_life(k=1, order=1, c0={'A': 1})", "hands the job to coursekit's own"),
    ],
)
def test_a_constant_may_be_borrowed_and_a_solution_may_not(answer, said):
    program = [sys.executable, "-c", PROGRAM.format(answer=answer)]
    assert subprocess.check_output(program, text=True).startswith(said)
