"""A course folder with a released assignment, and a simulated class's download from an LMS."""

import csv
import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

from coursekit.classroom.commands import simulated
from coursekit.classroom.commands.init import init
from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import SIMULATED, Assignment, Course
from coursekit.classroom.folder.saving import save
from coursekit.classroom.notebooks.release_steps import read_notebook

_NOTE = "`coursekit demo` made this folder. Its students and their work are simulated.\n"


@dataclass(frozen=True)
class Demo:
    assignment: Assignment
    download: Path
    """The notebooks, named as Canvas names them."""
    gradebook: Path
    """The class, as Canvas exports it."""


def prepare(folder: Path) -> Demo:
    """Make the demo course. An earlier demo's folder is used again, and any other is refused."""
    course = Course(folder.resolve()) if (folder / SIMULATED).is_file() else init(folder)
    (course.root / SIMULATED).write_text(_NOTE, encoding="utf-8")
    assignment = course.assignment(simulated.ASSIGNMENT)
    (path,) = release(assignment)
    released, master = read_notebook(path), read_notebook(assignment.masters[0])
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Series reactions (9876)"],
        ["Points Possible", "", "", "", "", ""],
    ]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, name in enumerate([*simulated.STUDENTS, *simulated.MISHAPS], start=1):
            student, user = f"sim{number:02}", 100 + number
            rows.append([f"{name}, Simulated", str(user), student, student, "A", ""])
            notebook = simulated.notebook_of(name, student, released, master)
            if upload := simulated.upload_of(name, path.name, json.dumps(notebook, indent=1)):
                prefix = f"{name.replace(' ', '').lower()}simulated_{user}_{5000 + number}"
                archive.writestr(f"{prefix}_{upload[0]}", upload[1])
    table = io.StringIO()
    csv.writer(table).writerows(rows)
    downloads = course.root / "downloads"
    demo = Demo(assignment, downloads / "submissions.zip", downloads / "gradebook.csv")
    save(demo.download, packed.getvalue())
    save(demo.gradebook, table.getvalue().encode())
    return demo
