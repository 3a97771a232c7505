"""The course's own steps from a master to a release, run without a gradebook."""

import copy
import os
from contextlib import nullcontext
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.converters import GenerateAssignment
from nbgrader.nbgraderformat import MetadataValidator, SchemaTooOldError
from traitlets.config import Config, Configurable
from traitlets.config.loader import LazyConfigValue
from traitlets.utils.importstring import import_item

from coursekit.classroom.folder.config_files import working_in
from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.notebooks.cells import Cell, grade_id, role
from coursekit.classroom.notebooks.configured import configured, step_name, without_effect
from coursekit.classroom.notebooks.pictures import drop_hidden_pictures, keep_attachments

_HIDING = (preprocessors.SaveCells, preprocessors.ClearHiddenTests, preprocessors.ClearMarkScheme)


def read_notebook(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.reads(path.read_text("utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise CourseError(f"{path} is not a readable notebook: {error}") from error
    return notebook


def release_notices(assignment: Assignment) -> list[str]:
    """What to say about the settings that shape a release. Stops at one that cannot be honoured."""
    course, settings = assignment.course, assignment.course.settings
    wanted = settings.option("notebook_id", "*").strip()
    if not all(wanted == path.stem or fnmatch(path.stem, wanted) for path in assignment.masters):
        raise CourseError(
            f"coursekit cannot honour CourseDirectory.notebook_id = {wanted!r}: it takes an "
            "assignment's notebooks together. Remove the setting, or move the others away."
        )
    notices = list(without_effect(settings.config))
    places = {f"{stage}_directory": (stage, path) for stage, path in settings.folders.items()}
    if settings.gradebook:
        places["db_url"] = "gradebook.db", settings.gradebook
    for setting, (usual, used) in places.items():
        left = (course.root / usual).resolve()
        if left.exists() and not any(p.resolve().is_relative_to(left) for _, p in places.values()):
            notices.append(f"{usual} is not used, since CourseDirectory.{setting} leads to {used}.")
    return notices


def apply_steps(notebook: NotebookNode, path: Path, config: Config) -> list[list[Cell]]:
    """Turn ``notebook``, the master at ``path``, into its release.

    Returns its cells at three points: solved, as the gradebook keeps them, and released.
    """
    path = path.absolute()
    root = Path(config.get("CourseDirectory", {}).get("root") or path.parents[2])
    config = _for_master(config, root, path)
    first, usual = _listed_steps(config)
    # Moving to another folder affects every thread, so it is done only for a course's own code.
    has_own_code = any("." in step_name(step) for step in first + usual)
    resources = _resources(path, root, config)
    solved = kept = None
    MetadataValidator().upgrade_notebook_metadata(notebook)
    with working_in(root) if has_own_code else nullcontext():
        steps = [_made(step, config) for step in first + usual]
        for step in steps[: len(first)]:
            step.enabled = True
        for step in steps:
            if solved is None and isinstance(step, (preprocessors.ClearSolutions, *_HIDING)):
                solved = copy.deepcopy(list(notebook.cells))
            if kept is None and isinstance(step, _HIDING):
                kept = copy.deepcopy(list(notebook.cells))
            if type(step) is not preprocessors.SaveCells:
                made, resources = step(notebook, resources)
                notebook.update(made)
    released = list(notebook.cells)
    solved, kept = (each or copy.deepcopy(released) for each in (solved, kept))
    _check_storable(kept)

    notebook.metadata.pop("widgets", None)  # Their saved state holds whatever they last showed.
    for cell, original in zip(released, _counterparts(released, solved), strict=True):
        drop_hidden_pictures(cell, original)
    solved, released = _counterparts(kept, solved), _counterparts(kept, released, source="")
    for cell, original, shown in zip(kept, solved, released, strict=True):
        drop_hidden_pictures(cell, original)
        keep_attachments(cell, shown["source"])
    return [solved, kept, released]


def cause_of(error: BaseException) -> str:
    """In one line, why a step failed. nbgrader's steps share no class of error."""
    if isinstance(error, SchemaTooOldError):
        return "the header or footer has old metadata. Run: nbgrader update ."
    is_vague = "Notebook failed to validate" in str(error)
    cause = (is_vague and error.__context__) or error
    return str(cause).strip().partition("\n")[0] or type(cause).__name__


def _check_storable(cells: list[Cell]) -> None:
    """nbgrader's own check lets these through, and its gradebook then fails on them."""
    for cell in cells:
        if role(cell) != "plain" and cell["cell_type"] == "raw":
            raise CourseError(f"the cell '{grade_id(cell)}' is raw, and must be code or Markdown.")
        if role(cell) == "task" and "points" not in cell["metadata"]["nbgrader"]:
            raise CourseError(f"the task '{grade_id(cell)}' has no points.")


def _for_master(config: Config, root: Path, master: Path) -> Config:
    """A copy of the settings, fit for running the steps outside nbgrader's converter."""
    config = copy.deepcopy(config)
    # nbgrader finds these files by working in the course folder.
    for part in ("header", "footer"):
        if name := config.IncludeHeaderFooter.get(part):
            config.IncludeHeaderFooter[part] = str(root / name)
    name = config.InstantiateTests.get("autotest_filename", "autotests.yml")
    beside = master.parent / name
    config.InstantiateTests.autotest_filename = str(beside if beside.exists() else root / name)
    for section in ("BaseConverter", "GenerateAssignment"):  # Only a release loads and runs these.
        for hook in ("pre_convert_hook", "post_convert_hook"):
            config[section].pop(hook, None)
    # nbgrader refuses a picture in a mark scheme since it cannot remove it. We can.
    config.ClearMarkScheme.setdefault("check_attachment_leakage", False)
    return config


def _resources(path: Path, root: Path, config: Config) -> dict[str, Any]:
    """What nbgrader tells a step, which may be the instructor's own, about the notebook."""
    url = config.CourseDirectory.get("db_url") or f"sqlite:///{root / 'gradebook.db'}"
    names = {"student": ".", "assignment": path.parent.name, "notebook": path.stem, "db_url": url}
    metadata = {"name": path.stem, "path": os.fspath(path.parent), "filename": os.fspath(path)}
    return {"unique_key": path.stem, "metadata": metadata, "nbgrader": names}


def _listed_steps(config: Config) -> tuple[list[Any], list[Any]]:
    """The steps that nbconvert is told to add, and then nbgrader's."""
    if "default_preprocessors" in config.NotebookExporter:
        raise CourseError("coursekit cannot honour NotebookExporter.default_preprocessors.")
    merged = Config()
    for section in ("Exporter", "NotebookExporter"):
        merged.merge(config[section])
    first = merged.get("preprocessors", [])
    first = first.get_value([]) if isinstance(first, LazyConfigValue) else list(first)
    steps = configured(GenerateAssignment, config).preprocessors
    # A release adds the hints itself.
    return first, [step for step in steps if not step_name(step).endswith(".SealHints")]


def _made(named: Any, config: Config) -> Any:
    try:
        step = import_item(named) if isinstance(named, str) else named
    except ImportError as error:
        raise CourseError(f"{named} in GenerateAssignment.preprocessors: {error}") from error
    if not isinstance(step, type):
        return step
    return configured(step, config) if issubclass(step, Configurable) else step()


def _counterparts(cells: list[Cell], others: list[Cell], **if_missing: str) -> list[Cell]:
    """The same cells at another point. An instructor's own step may add or remove some."""

    def key(cell: Cell) -> str:
        return str(grade_id(cell) or cell.get("id") or cell["source"])

    if [grade_id(cell) for cell in cells] == [grade_id(cell) for cell in others]:
        return others
    by_key = {key(cell): cell for cell in others}
    return [by_key.get(key(cell), cell | if_missing) for cell in cells]
