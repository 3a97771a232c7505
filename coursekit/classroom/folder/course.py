"""A course folder: where its parts are, and how a new one is made."""

import difflib
import shutil
from dataclasses import dataclass
from pathlib import Path

CONFIG_NAME = "nbgrader_config.py"
_CONFIG = """\
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "reaction-engineering"

# Formgrader's "Generate" button then releases the same notebook as `coursekit release`.
c.GenerateAssignment.preprocessors.prepend(["coursekit.classroom.release.SealHints"])
"""


class CourseError(ValueError):
    """A problem that the user can mend. The command prints it without a traceback."""


def material() -> Path:
    """The folder that holds the stock ``lectures``, ``exercises`` and ``binder``."""
    package = Path(__file__).resolve().parents[2]
    bundled = package / "_material"
    return bundled if bundled.is_dir() else package.parent


@dataclass(frozen=True)
class Course:
    """A plain nbgrader course folder."""

    root: Path

    @classmethod
    def find(cls, start: Path) -> "Course":
        """The course that contains ``start``."""
        start = start.resolve()
        for folder in (start, *start.parents):
            if (folder / CONFIG_NAME).is_file():
                return cls(folder)
        raise CourseError(
            f"{start} is not inside a course folder (there is no {CONFIG_NAME}). "
            "Change to one, or make one with: coursekit init DIR"
        )

    @property
    def database_url(self) -> str:
        return f"sqlite:///{self.root / 'gradebook.db'}"

    def assignments(self) -> list[str]:
        """Names of the folders in ``source/`` that hold a notebook."""
        masters = (self.root / "source").glob("[!.]*/[!.]*.ipynb")
        return sorted({master.parent.name for master in masters})

    def assignment(self, typed: str) -> str:
        """The assignment meant by a name, a path to its folder, or its number such as ``05``."""
        names = self.assignments()
        name = Path(typed).name
        if name in names:
            return name
        numbered = [known for known in names if known.startswith(f"{name.zfill(2)}-")]
        if len(numbered) == 1:
            return numbered[0]
        nearest = numbered or difflib.get_close_matches(name, names, n=1)
        advice = (
            f"Did you mean {' or '.join(nearest)}?"
            if nearest
            else f"It holds: {', '.join(names) or 'nothing'}."
        )
        raise CourseError(f"There is no assignment '{typed}' in source/. {advice}")

    def masters(self, assignment: str) -> list[Path]:
        """The instructor's notebooks of one assignment."""
        return sorted((self.root / "source" / assignment).glob("[!.]*.ipynb"))


def init(folder: Path) -> Course:
    """Make a course in a new or empty folder, with the stock lectures and masters."""
    if folder.exists() and (not folder.is_dir() or any(p.name[0] != "." for p in folder.iterdir())):
        raise CourseError(f"{folder} already exists and is not empty. Name a new folder.")
    from coursekit.classroom.notebooks import links

    litter = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(material() / "exercises", folder / "source", ignore=litter)
    shutil.copytree(material() / "lectures", folder / "lectures", ignore=litter)
    links.point_at_source(folder / "lectures")
    (folder / CONFIG_NAME).write_text(_CONFIG, encoding="utf-8")
    return Course(folder.resolve())
