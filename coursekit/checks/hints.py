"""Hints for the released notebook: fingerprints of what known mistakes return, and no code.

A fingerprint is a short hash of each number's place on a grid as fine as the tolerance. The
inputs are not those of the hidden tests. Released notebooks carry this format, so it must stay
readable.
"""

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np

from coursekit.checks.answers import Outcome, Tolerance

FORMAT = 1
_MOST_NUMBERS = 12
_DIGEST_LENGTH = 6
_NO_NUMBERS = "-"

# By question, in the notebook's order, and by case: {"shapes", "right": [print], "mistakes"}.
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


def fingerprint(outcome: Outcome, tolerance: Tolerance, salt: str) -> str:
    if outcome.values is None:
        return _NO_NUMBERS
    return "".join(_digest(salt, cell) for cell in _grid_cells(outcome, tolerance))


def fits(outcome: Outcome, printed: str, tolerance: Tolerance, salt: str, reach: int = 1) -> bool:
    """Whether the outcome lies within ``reach`` grid cells of those of the fingerprint."""
    if outcome.values is None or printed == _NO_NUMBERS:
        return outcome.values is None and printed == _NO_NUMBERS
    cells = _grid_cells(outcome, tolerance)
    digests = [printed[at : at + _DIGEST_LENGTH] for at in range(0, len(printed), _DIGEST_LENGTH)]
    return len(cells) == len(digests) and all(
        any(_digest(salt, cell + step) == digest for step in range(-reach, reach + 1))
        for cell, digest in zip(cells, digests, strict=True)
    )


def _grid_cells(outcome: Outcome, tolerance: Tolerance) -> list[int]:
    assert outcome.values is not None
    values = np.clip(outcome.values.ravel(), -1e200, 1e200)
    if values.size > _MOST_NUMBERS:
        values = values[np.linspace(0, values.size - 1, _MOST_NUMBERS).astype(int)]
    # arcsinh spaces the grid evenly near zero and in proportion far from it.
    scale = max(tolerance.absolute / tolerance.relative, 1e-100)
    return [round(place) for place in np.arcsinh(values / scale) / tolerance.relative]


def _digest(salt: str, cell: int) -> str:
    return hashlib.sha256(f"{salt}|{cell}".encode()).hexdigest()[:_DIGEST_LENGTH]
