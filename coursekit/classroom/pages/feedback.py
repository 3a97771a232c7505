"""One student's feedback page."""

from pathlib import Path

from coursekit.classroom.folder.course import Assignment
from coursekit.classroom.folder.saving import save
from coursekit.classroom.pages.rendering import write_page
from coursekit.classroom.records.results import StudentResult

# `nbgrader release_feedback` reads these beside the page to know which submission it answers.
_EXCHANGE_FILES = ("timestamp.txt", "submission_secret.txt")


def page_name(assignment: Assignment) -> str:
    """The page covers the whole assignment. nbgrader wants it named after a notebook."""
    return f"{next((master.stem for master in assignment.masters), assignment.name)}.html"


def write_feedback(assignment: Assignment, result: StudentResult) -> Path:
    """Write the student's marks, own work, diagnoses and comments as one self-contained page."""
    path = assignment.folder("feedback", result.id) / page_name(assignment)
    write_page(assignment, "feedback.html", path, result=result)
    for name in _EXCHANGE_FILES:
        original = assignment.folder("submitted", result.id) / name
        if original.is_file() and not original.is_symlink():
            save(path.with_name(name), original.read_bytes())
        else:
            path.with_name(name).unlink(missing_ok=True)
    return path
