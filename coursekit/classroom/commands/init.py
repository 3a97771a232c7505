"""A new course folder."""

import shutil
from pathlib import Path

from coursekit.classroom.folder.config_files import read_config
from coursekit.classroom.folder.course import CONFIG_NAME, Course, CourseError, material
from coursekit.classroom.folder.settings import STAGES, STRUCTURE
from coursekit.classroom.notebooks.links import point_at_source

_CONFIG = """\
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "reaction-engineering"

# Formgrader's "Generate" button then adds the hints, as `coursekit release` does.
c.GenerateAssignment.preprocessors.prepend(["coursekit.classroom.release.SealHints"])
"""


def init(folder: Path) -> Course:
    """Make a course in a new or empty folder, with the stock lectures and masters."""
    if folder.exists() and (not folder.is_dir() or any(p.name[0] != "." for p in folder.iterdir())):
        raise CourseError(f"{folder} already exists and is not empty. Name a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    own_places = _own_places(folder.resolve())
    litter = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(material() / "exercises", folder / "source", ignore=litter)
    shutil.copytree(material() / "lectures", folder / "lectures", ignore=litter)
    point_at_source(folder / "lectures")
    (folder / CONFIG_NAME).write_text(_CONFIG + own_places, encoding="utf-8")
    return Course(folder.resolve())


def _own_places(folder: Path) -> str:
    """Settings that keep a new course out of the places that Jupyter's settings give another."""
    usual = {"root": ".", "db_url": "sqlite:///gradebook.db", "directory_structure": STRUCTURE}
    usual |= {f"{stage}_directory": stage for stage in STAGES}
    shared = read_config(folder)[0].CourseDirectory
    moved = [name for name in usual if shared.get(name, str(folder)) != str(folder)]
    return "".join(f'c.CourseDirectory.{name} = "{usual[name]}"\n' for name in moved)
