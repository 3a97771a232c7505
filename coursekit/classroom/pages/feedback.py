"""One student's feedback page."""

from pathlib import Path

from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.saving import save
from coursekit.classroom.pages.rendering import write_page
from coursekit.classroom.records.results import StudentResult

__all__ = ["feedback_path", "write_feedback"]

# `nbgrader release_feedback` reads these beside the page to know which submission it answers.
_EXCHANGE_FILES = ("timestamp.txt", "submission_secret.txt")


def feedback_path(course: Course, assignment: str, student: str) -> Path:
    """The page covers the whole assignment. nbgrader wants it named after a notebook."""
    name = next((master.stem for master in course.masters(assignment)), assignment)
    return course.root / "feedback" / student / assignment / f"{name}.html"


def write_feedback(course: Course, assignment: str, result: StudentResult) -> Path:
    """Write the student's marks, own work, diagnoses and comments as one self-contained page."""
    path = feedback_path(course, assignment, result.id)
    write_page(course, "feedback.html", path, assignment=assignment, result=result)
    for name in _EXCHANGE_FILES:
        original = course.root / "submitted" / result.id / assignment / name
        if original.is_file() and not original.is_symlink():
            save(path.with_name(name), original.read_bytes())
        else:
            path.with_name(name).unlink(missing_ok=True)
    return path
