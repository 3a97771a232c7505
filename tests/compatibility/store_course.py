"""Store a small course as the installed coursekit leaves it: python store_course.py NAME.tar.xz

Run it once for each format version, with that version installed. It uses only the commands.
The class is the demo's simulated one, with a manual mark and a comment for sim03.
"""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from nbgrader.api import Gradebook

NAME = "05-series-reactions"


def coursekit(*arguments, cwd):
    subprocess.run([sys.executable, "-m", "coursekit", *arguments], cwd=cwd, check=True)


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def store(folder, archive):
    coursekit("demo", "course", cwd=folder)
    course = folder / "course"
    for other in (course / "source").iterdir():
        if other.name != NAME:
            shutil.rmtree(other)
    for lecture in (course / "lectures").glob("*.ipynb"):
        if lecture.stem != NAME:
            lecture.unlink()
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        answer = "why-not-a-tank", NAME, NAME, "sim03"
        grade = book.find_grade(*answer)
        grade.manual_score, grade.needs_manual_grade = 1.5, False
        book.find_comment(*answer).manual_comment = "Say why B is lost."
        book.db.commit()
    coursekit("grade", NAME, cwd=course)
    coursekit("export", NAME, cwd=course)
    coursekit("export", NAME, "--into", "downloads/gradebook.csv", cwd=course)
    coursekit("publish", "../students", "--repo", "https://example.org/a/b", cwd=course)
    with tarfile.open(archive, "w:xz") as packed:
        for name in ("course", "students"):
            packed.add(folder / name, name, filter=anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store(Path(scratch), Path(sys.argv[1]))
