"""An assignment's master notebooks, prepared as nbgrader would release them."""

import copy
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.nbgraderformat import MetadataValidator
from traitlets.config import Config

from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.gradebook import settings
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell, Group
from coursekit.classroom.sandbox.worker.names import (
    Names,
    assigned_in,
    import_statements,
    imported_in,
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
    def prepare(cls, course: Course, path: Path, notebook: NotebookNode | None = None) -> "Master":
        """The master at ``path``, or ``notebook`` as if it were there."""
        config = settings(course)
        try:
            text = nbformat.writes(notebook) if notebook else path.read_text(encoding="utf-8-sig")
            return cls._from(nbformat.reads(text, as_version=4), course, path, config)
        except Exception as error:
            reason = str(error).strip().partition("\n")[0]
            raise CourseError(
                f"source/{path.parent.name}/{path.name} cannot be used as a master: {reason}"
            ) from error

    @classmethod
    def _from(cls, notebook: NotebookNode, course: Course, path: Path, config: Config) -> "Master":
        language = notebook.metadata.get("kernelspec", {}).get("language", "python")
        if language.lower() != "python":
            raise ValueError(f"it is in {language}, and only Python can be graded.")
        for part in ("header", "footer"):
            if name := config.IncludeHeaderFooter.get(part):
                config.IncludeHeaderFooter[part] = str(course.root / name)
        resources = {"metadata": {"path": str(path.parent)}}

        def after(*steps: str) -> list[Cell]:
            for step in steps:
                processor = getattr(preprocessors, step)(config=config)
                if processor.enabled:
                    processor.preprocess(notebook, resources)
            return copy.deepcopy(list(notebook.cells))

        MetadataValidator().upgrade_notebook_metadata(notebook)
        after("IncludeHeaderFooter")
        if any("AUTOTEST" in cell.source for cell in notebook.cells):
            config.InstantiateTests.setdefault("autotest_filename", _autotests(course, path))
            after("InstantiateTests")
        solved = after("LockCells", "ClearOutput", "CheckCellMetadata")
        kept = after("ClearSolutions", "ComputeChecksums")
        released = after("ClearHiddenTests", "ClearMarkScheme", "ComputeChecksums")
        return cls(path.stem, dict(notebook.metadata), solved, kept, released)

    @cached_property
    def groups(self) -> list[Group]:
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
            if cell["cell_type"] == "code" and cells.role(cell) in ("answer", "manual")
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
        shown = {name for cell in self.released for name in assigned_in(cell["source"])}
        unseen = {name for test in tests for name in assigned_in(test)} - shown - answers
        ours = any(module.startswith("coursekit.checks") for module in self.modules)
        assigned = answers.union(*(assigned_in(cell["source"]) for cell in code))
        return Names(
            answers=sorted(answers),
            hidden=sorted(name for name in unseen if re.match("_[^_]", name)),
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
    def modules(self) -> list[str]:
        code = (cell["source"] for cell in self.solved if cell["cell_type"] == "code")
        return [module for source in code for module in imported_in(source)]


def words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))


def _autotests(course: Course, master: Path) -> str:
    beside = master.with_name("autotests.yml")
    return str(beside if beside.exists() else course.root / beside.name)
