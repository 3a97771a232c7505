"""Reading an autograded notebook: which of its cells are a student's work on which question."""

import json
from pathlib import Path

from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell, QuestionGroup


def read_cells(path: Path) -> list[Cell]:
    """The cells of an autograded notebook; none if it is missing or damaged."""
    try:
        stored = json.loads(path.read_bytes())["cells"]
    except (OSError, ValueError, KeyError):
        return []
    return [cell | {"source": "".join(cell["source"])} for cell in stored]


def work_by_question(notebook: list[Cell]) -> list[tuple[QuestionGroup, list[Cell]]]:
    """Each question, with the cells that the student wrote for it."""
    from_master = [cell for cell in notebook if not cells.remarks(cell).get("added")]
    from_master.sort(key=lambda cell: cells.remarks(cell).get("position", 0))
    found = []
    for group in cells.groups(from_master):
        group.title = cells.remarks(group.graded[0]).get("title", group.title)
        answers = {id(cell) for cell in group.answers}
        work = [c for c in notebook if id(c) in answers or cells.is_for(c, group.id)]
        found.append((group, work))
    return found
