"""One student's feedback page."""

from dataclasses import replace
from pathlib import Path

from coursekit.classroom.folder.course import Assignment
from coursekit.classroom.folder.saving import save
from coursekit.classroom.lms.moves import GROUP_PAGE, drop_group_page
from coursekit.classroom.pages.rendering import write_page
from coursekit.classroom.records.results import Status, StudentResult

# `nbgrader release_feedback` reads these beside the page to know which submission it answers.
_EXCHANGE_FILES = ("timestamp.txt", "submission_secret.txt")


def page_name(assignment: Assignment) -> str:
    """The page covers the whole assignment. nbgrader wants it named after a notebook."""
    return f"{next((master.stem for master in assignment.masters), assignment.name)}.html"


def write_feedback(assignment: Assignment, result: StudentResult) -> Path:
    """Write the student's marks, own work, diagnoses and comments as one self-contained page.

    There is none for a student who handed in nothing, or whose work is yet to be graded.
    """
    path = assignment.folder("feedback", result.id) / page_name(assignment)
    if not result.shared_from:
        drop_group_page(path.parent)  # They may have left a group.
    if result.status not in (Status.GRADED, Status.NOT_GRADED):
        return path
    if result.shared_from:
        save(path.with_name(GROUP_PAGE), path.name.encode())
    if result.group:
        result = replace(result, name=" · ".join(filter(None, (result.group, result.name))))
    write_page(assignment, "feedback.html", path, result=result)
    for name in _EXCHANGE_FILES:
        # A secret that two students shared would send both pages to the one who handed in.
        owner = result.work_of if name == "timestamp.txt" else result.id
        original = assignment.folder("submitted", owner) / name
        if original.is_file() and not original.is_symlink():
            save(path.with_name(name), original.read_bytes())
        else:
            path.with_name(name).unlink(missing_ok=True)
    return path
