"""The student repository: lectures, released assignments, and what Binder needs to run them."""

import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from typing import get_args
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import compute_checksum

from coursekit.classroom.folder.course import (
    CONFIG_NAME,
    START_PAGE,
    Assignment,
    Course,
    CourseError,
    Stage,
    material,
)
from coursekit.classroom.folder.files import visible_files
from coursekit.classroom.folder.wording import listing
from coursekit.classroom.notebooks import links
from coursekit.classroom.notebooks.cells import is_as_released
from coursekit.classroom.notebooks.release_steps import read_notebook
from coursekit.classroom.publishing.environment import (
    REQUIREMENTS,
    environment_files,
    student_package,
    unlisted,
)
from coursekit.classroom.publishing.hosting import Repository, hub_address
from coursekit.classroom.publishing.mirror import Changes, Mirror
from coursekit.classroom.publishing.screening import LARGEST_FILE, SecrecyScreen
from coursekit.classroom.sandbox.names import imported_in

# A hosting site offers to start a repository with these, and an instructor may write their own.
_OPTIONAL = {
    ".gitattributes": b"binder/postBuild text eol=lf\n",
    ".gitignore": b".ipynb_checkpoints/\n.venv/\n__pycache__/\n",
}
_MOST_OTHER_FILES = 2000
_README = """\
# Chemical reaction engineering

Lectures and assignments as Jupyter notebooks. Begin at [the start page]({start}).
{badge}
**Binder keeps nothing.** A session ends after 10 idle minutes, so press **Download** in the
notebook's toolbar after each question. To resume, drag that file back into the notebook's folder,
and choose *File → Reload Notebook from Disk* if the blank one is open.

## Lectures

{lectures}

## Assignments

{exercises}

## On your own computer

With Python 3.11 or newer, in a copy of this repository:

```
python -m venv .venv
source .venv/bin/activate     # on Windows: .venv\\Scripts\\activate
python -m pip install -r binder/requirements.txt .
python -m jupyterlab {start}
```
"""


@dataclass(frozen=True)
class Link:
    notebook: str
    binder: str
    hub: str


@dataclass(frozen=True)
class Published:
    assignments: list[str]
    changes: Changes
    links: list[Link]
    notices: list[str]


def publish(
    course: Course, folder: Path, *, repo: str | None = None, hub: str | None = None
) -> Published:
    """Write or update the student repository. If a file must not be public, write nothing.

    The folder remembers ``repo`` and ``hub``, the addresses from which links are made.
    """
    mirror = Mirror(_destination(course, folder))
    if repo is not None:
        mirror.notes["repo"] = asdict(Repository.parse(repo))
    if hub is not None:
        mirror.notes["hub"] = hub_address(hub)
    repository = Repository(**mirror.notes["repo"]) if "repo" in mirror.notes else None
    if hub and not repository:
        raise CourseError("Links to a JupyterHub need --repo as well.")

    origins = _origins(course)
    notebooks = {
        name: _for_students(course, name, origins) for name in origins if name.endswith(".ipynb")
    }
    package = student_package()
    files = {
        **{name: path.read_bytes() for name, path in origins.items()},
        **{name: f"{nbformat.writes(nb)}\n".encode() for name, nb in notebooks.items()},
        **package,
        **environment_files(course),
        **_OPTIONAL,
        "README.md": _readme(notebooks, repository).encode(),
    }
    stock = [path.read_bytes() for path in visible_files(material() / "lectures").values()]
    screen = SecrecyScreen(course, [*stock, *package.values()])
    _refuse_faults(course, screen, files, origins)
    changes = mirror.update(files, optional=[*_OPTIONAL, "README.md"])

    released = sorted({name.split("/")[1] for name in origins if name.startswith("exercises/")})
    notices = [*_about_releases(course, released), *_about_imports(notebooks, files)]
    if "README.md" in changes.kept:
        badge = f" Its launch badge would be:\n{repository.badge(START_PAGE)}" if repository else ""
        notices.append(f"README.md is yours and was left alone. Delete it to get ours.{badge}")
    notices += _about_other_files(mirror, screen)
    addresses = [
        Link(name, repository.binder_link(name), repository.hub_link(name, mirror.notes.get("hub")))
        for name in notebooks
        if repository
    ]
    return Published(released, changes, addresses, notices)


def _destination(course: Course, folder: Path) -> Path:
    folder, root = folder.resolve(), course.root.resolve()
    is_private = root.is_relative_to(folder) or (folder / CONFIG_NAME).exists()
    parts = [root / "lectures", *(course.folder(stage).resolve() for stage in get_args(Stage))]
    if is_private or any(folder.is_relative_to(p) or p.is_relative_to(folder) for p in parts):
        raise CourseError(
            f"{folder} overlaps a course folder, which must stay private. "
            "Name a folder of its own, as in: coursekit publish ../students"
        )
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a folder.")
    return folder


def _origins(course: Course) -> dict[str, Path]:
    """The course's files that are published, by their path in the student repository."""
    origins = {START_PAGE: material() / START_PAGE}
    folders = {"lectures": course.root / "lectures", "exercises": course.folder("release")}
    for public, folder in folders.items():
        for name, path in visible_files(folder).items():
            if path.stat().st_size > LARGEST_FILE:
                raise CourseError(f"{path} is over 100 MB, too large for a student repository.")
            if public == "lectures" or "/" in name:
                origins[f"{public}/{name}"] = path
    return origins


def _for_students(course: Course, name: str, origins: Mapping[str, Path]) -> NotebookNode:
    notebook = read_notebook(origins[name])
    stamped = [cell for cell in notebook.cells if is_as_released(cell)]
    folders = (course.folder("source"), course.folder("release"))
    ways = [  # No way leads to another drive.
        Path(os.path.relpath(folder, course.root)).as_posix()
        for folder in folders
        if folder.drive == course.root.drive
    ]
    links.point_at_students(notebook, name, origins, ways)
    for cell in stamped:  # Or grading would blame the student for a mended link.
        cell.metadata.nbgrader.checksum = compute_checksum(cell)
    if name.startswith("lectures/"):
        # A lecture that was saved after class would give its predictions away.
        notebook.metadata.pop("widgets", None)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
    return notebook


def _refuse_faults(
    course: Course, screen: SecrecyScreen, files: Mapping[str, bytes], origins: Mapping[str, Path]
) -> None:
    lines = []
    for name, content in files.items():
        if faults := screen.faults(name, content):
            origin = origins.get(name, course.root / name)
            shown = origin.relative_to(course.root) if origin.is_relative_to(course.root) else name
            lines += [f"  {shown}", *(f"    {fault}" for fault in faults[:3])]
    if lines:
        raise CourseError(
            "Nothing was published, because students must not see what these files hold:\n"
            + "\n".join(lines)
            + f"\nMend or move them. A file in {course.folder('release').name}/ comes from "
            f"{course.folder('source').name}/: mend it there, and run coursekit release again."
        )


def _readme(notebooks: Mapping[str, NotebookNode], repository: Repository | None) -> str:
    def entries(part: str) -> str:
        lines = [
            f"- [{_title(name, notebook)}]({quote(name)})"
            + (f" ([open in Binder]({repository.binder_link(name)}))" if repository else "")
            for name, notebook in notebooks.items()
            if name.startswith(part)
        ]
        return "\n".join(lines) or "None has been released yet."

    return _README.format(
        start=START_PAGE,
        badge=f"\n{repository.badge(START_PAGE)}\n" if repository else "",
        lectures=entries("lectures/"),
        exercises=entries("exercises/"),
    )


def _title(name: str, notebook: NotebookNode) -> str:
    prose = next((cell.source for cell in notebook.cells if cell.cell_type == "markdown"), "")
    heading = re.match(r"\s*# +(.+)", prose)
    title = heading[1].strip() if heading else name.partition("/")[2].removesuffix(".ipynb")
    return re.sub(r"[\[\]<>\\]", r"\\\g<0>", title)


def _about_releases(course: Course, released: list[str]) -> list[str]:
    def newest(folder: Path) -> float:
        return max((path.stat().st_mtime for path in visible_files(folder).values()), default=0)

    source, release = course.folder("source"), course.folder("release")
    return [
        *listing(
            f"Changed in {source.name}/ since their release, so run coursekit release again",
            (name for name in released if newest(source / name) > newest(release / name)),
        ),
        *listing(
            f"Published without a master in {source.name}/ to check them against",
            (name for name in released if not Assignment(course, name).masters),
        ),
    ]


def _about_imports(notebooks: Mapping[str, NotebookNode], files: Mapping[str, bytes]) -> list[str]:
    local = {part.removesuffix(".py") for name in files for part in PurePosixPath(name).parts}
    modules = {
        module.partition(".")[0]
        for notebook in notebooks.values()
        for cell in notebook.cells
        if cell.cell_type == "code"
        for module in imported_in(cell.source)
    }
    return listing(
        "Imported by a notebook but not installed on Binder, "
        "so pin them in a requirements.txt in the course folder",
        unlisted(modules - local, files[REQUIREMENTS].decode()),
    )


def _about_other_files(mirror: Mirror, screen: SecrecyScreen) -> list[str]:
    """Files that someone else put in the folder are never touched, but git would publish them."""
    others = [name for name in visible_files(mirror.folder) if not mirror.wrote(name)]
    if len(others) > _MOST_OTHER_FILES:
        return [f"The folder holds {len(others)} other files, which were not checked."]
    return [
        f"Warning: {name} is not from coursekit publish and was left alone, but {fault}"
        for name in others
        if (mirror.folder / name).stat().st_size <= LARGEST_FILE
        for fault in screen.faults(name, (mirror.folder / name).read_bytes())[:1]
    ]
