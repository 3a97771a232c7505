"""A new course folder."""

import shutil
from pathlib import Path

from coursekit.classroom.folder.course import CONFIG_NAME, Course, CourseError, material
from coursekit.classroom.notebooks.links import point_at_source

_CONFIG = """\
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "reaction-engineering"

# Formgrader's "Generate" button then releases the same notebook as `coursekit release`.
c.GenerateAssignment.preprocessors.prepend(["coursekit.classroom.release.SealHints"])
"""


def init(folder: Path) -> Course:
    """Make a course in a new or empty folder, with the stock lectures and masters."""
    if folder.exists() and (not folder.is_dir() or any(p.name[0] != "." for p in folder.iterdir())):
        raise CourseError(f"{folder} already exists and is not empty. Name a new folder.")
    litter = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(material() / "exercises", folder / "source", ignore=litter)
    shutil.copytree(material() / "lectures", folder / "lectures", ignore=litter)
    point_at_source(folder / "lectures")
    (folder / CONFIG_NAME).write_text(_CONFIG, encoding="utf-8")
    return Course(folder.resolve())
