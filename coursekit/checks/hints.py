"""Hints for the released notebook: numbers, and no code.

For each known mistake there are fingerprints of what it returns: a short hash of each number's
place on a fine grid. For the reference there is also a small table of results. The inputs are not
those of the hidden tests. Released notebooks carry this format, so it must stay readable.
"""

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np

from coursekit.checks.answers import Inputs, Outcome, Tolerance, rounded, show

FORMAT = 2
_MOST_NUMBERS = 12
_DIGEST_LENGTH = 6
_NO_NUMBERS = "-"

_TABLE_FIGURES = 6

# By question, in the notebook's order, and by case: {"shapes", "right": [print], "mistakes"},
# and from format 2 on "table".
loaded: dict[str, dict[str, Any]] = {}


def load_hints(sealed: str) -> None:
    """Let the self-checks name known mistakes. The release step writes this call."""
    try:
        hints = json.loads(zlib.decompress(base64.b64decode(sealed)))
    except (ValueError, zlib.error):
        print("The hints in this cell are damaged. The self-checks run, but name no mistakes.")
        return
    if hints["format"] > FORMAT:
        print("These hints need a newer coursekit. The self-checks run, but name no mistakes.")
        return
    loaded.clear()
    loaded.update(hints["questions"])


def seal(questions: dict[str, dict[str, Any]]) -> str:
    text = json.dumps({"format": FORMAT, "questions": questions}, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode(), 9)).decode()


def tabulate(results: list[tuple[Inputs, Outcome]]) -> dict[str, Any]:
    return {
        _row(each): rounded(outcome.values, _TABLE_FIGURES).tolist()
        for each, outcome in results
        if outcome.values is not None and outcome.values.size <= _MOST_NUMBERS
    }


def look_up(question: str, inputs: Inputs) -> Outcome:
    """The reference's result, if the table has it."""
    row, tables = _row(inputs), (known.get("table", {}) for known in loaded[question].values())
    values = next((table[row] for table in tables if row in table), None)
    return Outcome(None if values is None else np.array(values))


def _row(inputs: Inputs) -> str:
    # Six figures, since the last digits of an input may differ from one machine to another.
    return hashlib.sha256(" ".join(map(show, inputs.values())).encode()).hexdigest()[:10]


def fingerprint(outcome: Outcome, grid: Tolerance, salt: str) -> str:
    if outcome.values is None:
        return _NO_NUMBERS
    return "".join(_digest(salt, cell) for cell in _grid_cells(outcome, grid))


def fits(outcome: Outcome, printed: str, grid: Tolerance, salt: str, reach: int = 1) -> bool:
    """Whether the outcome lies within ``reach`` grid cells of those of the fingerprint."""
    if outcome.values is None or printed == _NO_NUMBERS:
        return outcome.values is None and printed == _NO_NUMBERS
    cells = _grid_cells(outcome, grid)
    digests = [printed[at : at + _DIGEST_LENGTH] for at in range(0, len(printed), _DIGEST_LENGTH)]
    return len(cells) == len(digests) and all(
        any(_digest(salt, cell + step) == digest for step in range(-reach, reach + 1))
        for cell, digest in zip(cells, digests, strict=True)
    )


def _grid_cells(outcome: Outcome, grid: Tolerance) -> list[int]:
    assert outcome.values is not None
    values = np.clip(outcome.values.ravel(), -1e200, 1e200)
    if values.size > _MOST_NUMBERS:
        values = values[np.linspace(0, values.size - 1, _MOST_NUMBERS).astype(int)]
    # arcsinh spaces the grid evenly near zero and in proportion far from it.
    scale = max(grid.absolute / grid.relative, 1e-100)
    return [round(place) for place in np.arcsinh(values / scale) / grid.relative]


def _digest(salt: str, cell: int) -> str:
    return hashlib.sha256(f"{salt}|{cell}".encode()).hexdigest()[:_DIGEST_LENGTH]
