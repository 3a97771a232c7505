"""A course folder and its assignments: where their parts are."""

import difflib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

PACKAGE = Path(__file__).resolve().parents[2]
CONFIG_NAME = "nbgrader_config.py"
START_PAGE = "lectures/00-start-here.ipynb"
SIMULATED = "SIMULATED"  # The file that marks the demo's folder.

Stage = Literal["source", "release", "collected", "submitted", "autograded", "feedback"]


class CourseError(ValueError):
    """A problem that the user can mend. The command prints it without a traceback."""


def material() -> Path:
    """The folder that holds the stock ``lectures``, ``exercises`` and ``binder``."""
    bundled = PACKAGE / "_material"
    return bundled if bundled.is_dir() else PACKAGE.parent


def is_course(folder: Path) -> bool:
    return (folder / CONFIG_NAME).is_file()


@dataclass(frozen=True)
class Course:
    """A plain nbgrader course folder."""

    root: Path

    @classmethod
    def find(cls, start: Path) -> "Course":
        """The course that contains ``start``."""
        start = start.resolve()
        for folder in (start, *start.parents):
            if is_course(folder):
                return cls(folder)
        raise CourseError(
            f"{start} is not inside a course folder (there is no {CONFIG_NAME}). "
            "Change to one, or make one with: coursekit init DIR"
        )

    @property
    def gradebook(self) -> Path:
        return self.root / "gradebook.db"

    def folder(self, stage: Stage) -> Path:
        return self.root / stage

    def assignments(self) -> list["Assignment"]:
        """One for each folder in ``source/`` that holds a notebook."""
        names = {master.parent.name for master in self.folder("source").glob("[!.]*/[!.]*.ipynb")}
        return [Assignment(self, name) for name in sorted(names)]

    def assignment(self, typed: str) -> "Assignment":
        """The assignment meant by a name, a path to its folder, or its number such as ``05``."""
        names, name = [each.name for each in self.assignments()], Path(typed).name
        if name in names:
            return Assignment(self, name)
        numbered = [known for known in names if known.startswith(f"{name.zfill(2)}-")]
        if len(numbered) == 1:
            return Assignment(self, numbered[0])
        nearest = numbered or difflib.get_close_matches(name, names, n=1)
        advice = (
            f"Did you mean {' or '.join(nearest)}?"
            if nearest
            else f"It holds: {', '.join(names) or 'nothing'}."
        )
        raise CourseError(f"There is no assignment '{typed}' in source/. {advice}")


@dataclass(frozen=True)
class Assignment:
    """One assignment of a course. It prints as its name."""

    course: Course
    name: str

    def __str__(self) -> str:
        return self.name

    @property
    def source(self) -> Path:
        return self.course.folder("source") / self.name

    @cached_property
    def masters(self) -> list[Path]:
        """The instructor's notebooks."""
        return sorted(self.source.glob("[!.]*.ipynb"))

    def folder(self, stage: Stage, student: str) -> Path:
        return self.course.folder(stage) / student / self.name

    def submitters(self) -> list[str]:
        """The students who have a folder for it in ``submitted/``."""
        students = sorted(path.name for path in self.course.folder("submitted").glob("[!.]*"))
        return [student for student in students if self.folder("submitted", student).is_dir()]
