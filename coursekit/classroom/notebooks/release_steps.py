"""nbgrader's own steps from a master to a release, run without a gradebook."""

import copy
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment
from nbgrader.preprocessors import ClearSolutions, SaveCells
from traitlets.config import Config

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.notebooks.cells import Cell


def read_notebook(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.reads(path.read_text("utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise CourseError(f"{path} is not a readable notebook: {error}") from error
    return notebook


def apply_steps(notebook: NotebookNode, path: Path, config: Config) -> list[list[Cell]]:
    """Turn ``notebook``, the master at ``path``, into its release.

    Returns its cells at three points: solved, as the gradebook keeps them, and released.
    """
    config, root = copy.deepcopy(config), path.parents[2]
    # nbgrader finds these files by working in the course folder.
    for part in ("header", "footer"):
        if name := config.IncludeHeaderFooter.get(part):
            config.IncludeHeaderFooter[part] = str(root / name)
    beside = path.with_name("autotests.yml")
    autotests = beside if beside.exists() else root / beside.name
    config.InstantiateTests.setdefault("autotest_filename", str(autotests))

    before = {}
    for step in GenerateAssignment.preprocessors.default():
        if step in (ClearSolutions, SaveCells):
            before[step] = copy.deepcopy(list(notebook.cells))
        if step is not SaveCells and (processor := step(config=config)).enabled:
            processor.preprocess(notebook, {"metadata": {"path": str(path.parent)}})
    return [before[ClearSolutions], before[SaveCells], list(notebook.cells)]
