"""From what a test cell did to its mark, and to words that give no hidden test away."""

import math
import re
from dataclasses import dataclass

from coursekit.checks.records import records_in
from coursekit.classroom.sandbox.outcome import Error, Outcome


@dataclass(frozen=True)
class Score:
    points: float | None
    """None if the test could not judge, so that a person must."""
    message: str = ""
    case: str = ""
    mistake: str | None = None
    note: str = ""
    """For the instructor."""


BROKEN = "This test could not be run. It will be marked by hand."


def score_test(outcome: Outcome, most: float, visible: str, asked_for: set[str]) -> Score:
    """Score one test cell. ``visible`` is its released text."""
    records = [r for r in records_in({"outputs": outcome.outputs}) if r.get("kind") == "test"]
    failed = [record for record in records if not record.get("passed")]
    case = str((failed or records or [{}])[-1].get("case") or "")
    error = outcome.error
    if outcome.stopped:
        return Score(0.0, outcome.stop_message, case)
    if error and error.name == "KeyBroken" and not error.student_line:
        return Score(None, BROKEN, case, note=f"could not judge: {error.message}")
    if error and failed:
        mistake = failed[-1].get("mistake")
        return Score(
            0.0, str(failed[-1].get("message", "")), case, str(mistake) if mistake else None
        )
    if error:
        return Score(0.0, _explain(error, visible, asked_for), case)
    value = outcome.value
    if value is None:
        return Score(most, case=case)
    if not math.isfinite(value):
        note = f"gave {value} as partial credit, which counts as 0."
        return Score(0.0, "The test could not make a mark from this answer.", case, note=note)
    if not 0 <= value <= most:
        note = f"passed and ended with {value:g}, which is no possible mark, so it counts in full."
        return Score(most, case=case, note=note)
    return Score(value, "" if value == most else "The answer is not fully right.", case)


def _explain(error: Error, visible: str, asked_for: set[str]) -> str:
    if error.name == "NotImplementedError":
        return "This question is not answered yet: the code still raises NotImplementedError."
    if error.student_line:
        what = f"{error.name}: {error.message[:300]}".removesuffix(": ")
        return f"Your code raised {what} ({error.student_line})."
    if error.name in ("CheckFailed", "Tampered"):
        return error.message
    undefined = re.fullmatch(r"name '(\w+)' is not defined", error.message)
    if undefined and undefined[1] in asked_for:
        return f"{undefined[1]} is not defined. Did its cell run without an error?"
    shown = {line.strip() for line in visible.splitlines()}
    if error.given_lines and shown.issuperset(error.given_lines):
        return f"This check failed with {error.name}: {error.given_lines[0]}"
    if error.name == "AssertionError":
        return "A hidden test failed."
    return f"A hidden test could not use your answer ({error.name})."
