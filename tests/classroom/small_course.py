"""A course with one small assignment of an instructor's own, which is quick to release."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from coursekit.classroom.folder.course import CONFIG_NAME, Course

SOLUTION = "return first_order_constant * tau / (1 + first_order_constant * tau)"
HIDDEN_TEST = "assert abs(conversion(3, 1) - 0.75) < 1e-9"
STUB = "raise NotImplementedError()"
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


def graded(cell, name, **flags):
    unset = dict.fromkeys(("grade", "solution", "locked", "task"), False)
    cell.metadata.nbgrader = {"grade_id": name, "schema_version": 3, **unset, **flags}
    return cell


def write_notebook(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=list(cells), metadata=KERNEL), path)


def make(root, setting=""):
    """The assignment is "tanks": source/tanks/tanks.ipynb, with a data file."""
    answer = (
        "def conversion(first_order_constant, tau):\n"
        f"    ### BEGIN SOLUTION\n    {SOLUTION}\n    ### END SOLUTION"
    )
    test = (
        f"assert conversion(0, 1) == 0\n### BEGIN HIDDEN TESTS\n{HIDDEN_TEST}\n### END HIDDEN TESTS"
    )
    intro = "# Tanks\n\nAfter [class](../../lectures/tanks.ipynb), before [it](../next/next.ipynb)."
    write_notebook(
        root / "source/tanks/tanks.ipynb",
        graded(new_markdown_cell(intro), "intro", locked=True),
        graded(new_code_cell(answer), "answer", solution=True),
        graded(new_code_cell(test), "test", grade=True, locked=True, points=3),
    )
    (root / "source/tanks/data").mkdir()
    (root / "source/tanks/data/solution.csv").write_bytes(b"t,grade\r\n0,1.5\r\n1,0.7\r\n")
    write_notebook(
        root / "lectures/tanks.ipynb",
        new_markdown_cell("[Now](../source/tanks/tanks.ipynb), [later](../source/next/next.ipynb)"),
    )
    config = f'c = get_config()\nc.CourseDirectory.course_id = "small"\n{setting}\n'
    (root / CONFIG_NAME).write_text(config)
    return Course(root)
