"""What a notebook and its grader agree on: a student's ID, and the records that tests leave."""

import unicodedata
from collections.abc import Mapping
from typing import Any

MIME_TYPE = "application/vnd.coursekit.check+json"
FORMAT = 1
CHECK_ALTERED = "coursekit.checks.alter"
"""An audit event, with the question's name and the cell that made its check."""
STUDENT_CELL = "<your cell"
"""How the file name of a student's code begins, while it is graded."""


def normal_id(typed: object) -> str:
    """An ID without the differences that typing makes: case, spaces and character width.

    >>> normal_id(" JDoe 07 "), normal_id(1234), normal_id(None)
    ('jdoe07', '1234', '')
    """
    if not isinstance(typed, str | int):
        return ""
    text = unicodedata.normalize("NFKC", str(typed)).casefold()
    return "".join(c for c in text if not c.isspace() and unicodedata.category(c)[0] != "C")


def emit(kind: str, caption: str, **fields: object) -> None:
    """Attach a record to the running cell. People see only the caption."""
    from IPython.display import display

    record = {"format": FORMAT, "kind": kind, **fields}
    display({MIME_TYPE: record, "text/plain": caption}, raw=True)


def records_in(cell: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The records among an executed cell's outputs."""
    found = (output.get("data", {}).get(MIME_TYPE) for output in cell.get("outputs", ()))
    return [dict(record) for record in found if isinstance(record, dict)]
