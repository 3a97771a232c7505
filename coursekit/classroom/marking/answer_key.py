"""Everything on the instructor's side that a mark depends on."""

import json
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cached_property
from importlib.metadata import version

from traitlets.config import Config

from coursekit.classroom.folder.course import PACKAGE, Assignment
from coursekit.classroom.folder.files import Files, digest, files_in
from coursekit.classroom.folder.gradebook import open_gradebook, settings
from coursekit.classroom.folder.wording import listing
from coursekit.classroom.marking.grading_settings import GradingSettings
from coursekit.classroom.marking.kernels import check_kernel
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.notebooks.pictures import secret_pictures


@dataclass(frozen=True)
class AnswerKey:
    assignment: Assignment
    config: Config
    masters: list[Master]
    given: Files
    """The assignment's files that lie beside a notebook while it runs."""
    editable: list[str]
    """Those of them that a student may replace."""
    timeout: float
    """The course's limit for a cell, in seconds. It may be infinite."""
    ignored_stderr: str | None
    """A message on stderr in which ``re.search`` finds this is dropped whole, before scoring."""
    skipped_tag: str
    """nbgrader does not run a cell that has this tag."""
    adds_students: bool
    """Whether to mark a student whom the gradebook does not have."""
    notices: list[str]
    """What the grader must be told about the course's settings."""

    @classmethod
    def read(cls, assignment: Assignment) -> "AnswerKey":
        """Stops if the course has a setting that bears on a mark and cannot be honoured."""
        course, grading = assignment.course, GradingSettings.read(assignment.checked())
        config = settings(course)
        masters = [Master.read(path, config) for path in assignment.masters]
        files = {
            name: path
            for name, path in files_in(assignment.source, instructors=True).items()
            if path.suffix.lower() != ".ipynb" and not course.settings.ignores(name)
        }
        secret = secret_pictures(files, masters, in_code=False)
        kernels = {grading.kernel: "Execute.kernel_name"} if grading.kernel else _kernels(masters)
        notices = [n for name, by in kernels.items() for n in check_kernel(name, by, config)]
        return cls(
            assignment,
            config,
            masters,
            given={name: path for name, path in files.items() if name not in secret},
            editable=grading.editable,
            timeout=grading.timeout,
            ignored_stderr=grading.ignored_stderr,
            skipped_tag=grading.skipped_tag,
            adds_students=grading.adds_students,
            notices=list(dict.fromkeys(grading.notices + notices)),
        )

    def without_ignored(self, files: Files) -> Files:
        """A student's files, less those in ``CourseDirectory.ignore``. That spares notebooks."""
        ignores = self.assignment.course.settings.ignores
        return {
            name: path
            for name, path in files.items()
            if not ignores(name) or (name.endswith(".ipynb") and "/" not in name)
        }

    def passed_over(self) -> tuple[set[str], list[str]]:
        """The submitters whom the settings keep from being marked, and notices that say so."""
        course, students = self.assignment.course, self.assignment.submitters()
        wanted = course.settings.option("student_id", "*").strip()
        excluded = course.settings.option("student_id_exclude", "").split(",")
        reasons = {
            "CourseDirectory.student_id": [s for s in students if not fnmatch(s, wanted)],
            "CourseDirectory.student_id_exclude": [s for s in students if s in excluded],
        }
        if not self.adds_students:
            with open_gradebook(course) as book:
                known = {student.id for student in book.students}
            reasons["Autograde.create_student"] = [s for s in students if s not in known]
        notices = [n for why, who in reasons.items() for n in listing(f"Left out by {why}", who, 9)]
        return {student for who in reasons.values() for student in who}, notices

    @cached_property
    def digest(self) -> str:
        """While this stays the same, so does the mark for the same work."""
        checkers = {
            f"/{part}/{name}": path
            for part in ("checks", "classroom/marking", "classroom/sandbox")
            for name, path in files_in(PACKAGE / part).items()
        }
        checkers["/protocol.py"] = PACKAGE / "protocol.py"  # It says whose numbers an ID gets.
        texts = [
            [master.name, [(c["source"], c["metadata"].get("nbgrader")) for c in master.cells]]
            for master in self.masters
        ]
        skipped = [
            [self.skipped_tag in cell["metadata"].get("tags", ()) for cell in master.cells]
            for master in self.masters
        ]
        ignored = sorted(set(self.assignment.course.settings.ignored))
        rules = [
            self.editable,
            self.timeout,
            self.ignored_stderr,
            self.skipped_tag,
            skipped,
            ignored,
        ]
        described = json.dumps([texts, rules, version("coursekit")], sort_keys=True)
        return digest({**self.given, **checkers}, [described])


def _kernels(masters: list[Master]) -> dict[str, str]:
    """Each kernel that a master names, with such a master."""
    return {
        master.metadata.get("kernelspec", {}).get("name") or "python3": f"{master.name}.ipynb"
        for master in masters
    }
