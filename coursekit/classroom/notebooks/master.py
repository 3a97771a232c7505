"""An assignment's master notebooks, prepared as nbgrader would release them."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat
from traitlets.config import Config

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell, QuestionGroup, Role
from coursekit.classroom.notebooks.release_steps import apply_steps, cause_of
from coursekit.classroom.sandbox.names import (
    Names,
    assigned_in,
    bindings,
    functions_in,
    import_statements,
    imported_in,
    undefined_in,
)

_CHECK = re.compile(r"^(\w+) = (?:checks\.)?(?:Question|Value)\(", re.MULTILINE)


@dataclass(frozen=True)
class Master:
    """Three versions of one notebook, cell for cell."""

    name: str
    metadata: dict[str, Any]
    solved: list[Cell]
    cells: list[Cell]
    """With the hidden tests and without the solutions, as the gradebook keeps them."""
    released: list[Cell]

    @classmethod
    def read(cls, path: Path, config: Config) -> "Master":
        try:
            notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
            language = notebook.metadata.get("kernelspec", {}).get("language", "python")
            if language.lower() != "python":
                raise ValueError(f"it is in {language}, and only Python can be graded.")
            versions = apply_steps(notebook, path, config)  # They change the metadata too.
            return cls(path.stem, dict(notebook.metadata), *versions)
        except Exception as error:
            shown = "/".join(path.parts[-3:])
            raise CourseError(f"{shown} cannot be used as a master: {cause_of(error)}") from error

    def role(self, place: int) -> Role:
        return cells.role(self.cells[place])

    def is_given(self, place: int) -> bool:
        """Whether the cell there is the instructor's, whatever the student did to it."""
        return self.role(place) in ("test", "locked", "task")

    def place_of(self, cell: Cell) -> int:
        return self.places[cells.grade_id(cell)]

    @cached_property
    def groups(self) -> list[QuestionGroup]:
        return cells.groups(self.cells)

    @cached_property
    def places(self) -> dict[str, int]:
        """Where each grade id is."""
        marked = (pair for pair in enumerate(self.cells) if cells.role(pair[1]) != "plain")
        return {cells.grade_id(cell): place for place, cell in marked}

    @cached_property
    def defines(self) -> dict[int, set[str]]:
        """For each code answer, the names that the model solution or the stub defines."""
        return {
            place: assigned_in(cell["source"]) | assigned_in(self.cells[place]["source"])
            for place, cell in enumerate(self.solved)
            if cell["cell_type"] == "code" and cells.role(cell) in cells.ANSWERS
        }

    @cached_property
    def asks_for(self) -> dict[int, set[str]]:
        """Of those, the names that the question's tests or the stub itself mention."""
        tests = {
            cells.grade_id(answer): " ".join(cell["source"] for cell in group.graded)
            for group in self.groups
            for answer in group.answers
        }
        return {
            place: names & words(f"{tests.get(cells.grade_id(cell), '')} {cell['source']}")
            for place, names in self.defines.items()
            for cell in [self.cells[place]]
        }

    @cached_property
    def names(self) -> Names:
        code = [cell for cell in self.cells if cell["cell_type"] == "code"]
        tests = [cell["source"] for cell in code if cells.role(cell) == "test"]
        answers = {name for names in self.defines.values() for name in names}
        ours = any(module.startswith("coursekit.checks") for module in self.modules)
        assigned = answers.union(*(assigned_in(cell["source"]) for cell in code))
        return Names(
            answers=sorted(answers),
            checks=[name for test in tests for name in _CHECK.findall(test) if ours],
            imports={
                name: statement
                for cell in code
                if cells.role(cell) == "plain"
                for name, statement in import_statements(cell["source"]).items()
                if name not in assigned
            },
        )

    @cached_property
    def hidden_helpers(self) -> set[str]:
        """The functions and classes of hidden tests that nothing else in the master mentions."""
        tests = [cell for cell in self.cells if cells.role(cell) == "test"]
        answers = [cell for cell in self.solved if cells.role(cell) in cells.ANSWERS]
        code = (c["source"] for c in (*self.released, *answers) if c["cell_type"] == "code")
        known = {name for source in code for name in (*bindings(source), *undefined_in(source))}
        return {name for cell in tests for name in functions_in(cell["source"])} - known

    @cached_property
    def modules(self) -> list[str]:
        code = (cell["source"] for cell in self.solved if cell["cell_type"] == "code")
        return [module for source in code for module in imported_in(source)]


def words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))
