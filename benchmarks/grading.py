"""Grading a simulated class: `coursekit grade` against stock nbgrader, and against class size.

    python benchmarks/grading.py [--size 100]            against autograde + generate_feedback
    python benchmarks/grading.py --scale [--size 100]    time and memory at 1 and 10 times the size

Each command is timed as a whole process, from a released course without marks. A short run is
easily disturbed, so ours is the median of five: two before nbgrader's one run, and three after.
"""

import argparse
import os
import random
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import nbformat
import psutil

from coursekit.classroom.commands import simulated
from coursekit.classroom.commands.init import init
from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.notebooks.release_steps import read_notebook
from coursekit.classroom.notebooks.student_version import filled_in

ASSIGNMENT = simulated.ASSIGNMENT
OURS = [sys.executable, "-c", "from coursekit.cli import main; main()", "grade", ASSIGNMENT]
STOCK = [
    [sys.executable, "-m", "nbgrader", step, ASSIGNMENT]
    for step in ("autograde", "generate_feedback")
]


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def simulated_course(folder: Path, size: int) -> Course:
    """Every student has their own ID, and so their own numbers, and their own mix of answers."""
    course = init(folder)
    (path,) = release(course.assignment(ASSIGNMENT))
    released, master = read_notebook(path), read_notebook(course.assignment(ASSIGNMENT).masters[0])
    kinds = [answers for answers in simulated.STUDENTS.values() if answers is not None]
    chance = random.Random(0)
    for number in range(size):
        student = f"sim{number:04}"
        answers = {**chance.choice(kinds), **chance.choice(kinds)}
        notebook = filled_in(released, master, student, answers)
        for cell in notebook.cells:
            if cell.metadata.get("nbgrader", {}).get("solution"):
                cell.source += f"\n# {student}"
        handed_in = course.root / "submitted" / student / ASSIGNMENT / path.name
        handed_in.parent.mkdir(parents=True)
        nbformat.write(notebook, handed_in)
    return course


def cost(course: Course, *commands: list[str], watch_memory: bool = False) -> Cost:
    """Run the commands in turn. Memory is the peak over all their processes together."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    start, cpu, peak = time.perf_counter(), sum(os.times()[2:4]), 0
    for command in commands:
        with tempfile.TemporaryFile() as log:
            process = psutil.Popen(
                command, cwd=course.root, env=os.environ | {"PATH": path}, stdout=log, stderr=log
            )
            while watch_memory and process.poll() is None:
                peak = max(peak, _memory(process))
                time.sleep(0.25)
            if process.wait():
                log.seek(0)
                sys.exit(f"{' '.join(command)} failed:\n{log.read().decode()[-2000:]}")
    return Cost(time.perf_counter() - start, sum(os.times()[2:4]) - cpu, peak / 1e6)


def _memory(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                # Forked workers share most of their pages, and PSS counts those once.
                usage = each.memory_full_info()
                total += getattr(usage, "pss", usage.rss)
    return total


def marks(course: Course) -> dict[tuple[str, str], float | None]:
    with open_gradebook(course) as book:
        return {
            (submission.student_id, grade.name): grade.auto_score
            for submission in book.assignment_submissions(ASSIGNMENT)
            for notebook in submission.notebooks
            for grade in notebook.grades
        }


def check_complete(course: Course, size: int) -> None:
    graded = len({student for student, _ in marks(course)})
    pages = len(list(course.root.glob("feedback/*/*/*.html")))
    if (graded, pages) != (size, size):
        sys.exit(f"Of {size} students, {graded} have marks and {pages} have feedback.")


def compare(folder: Path, size: int) -> None:
    unmarked = simulated_course(folder / "unmarked", size).root
    stock, *copies = (Course(shutil.copytree(unmarked, folder / str(n))) for n in range(6))
    runs = [cost(course, OURS) for course in copies[:2]]
    peer = cost(stock, *STOCK)
    runs += [cost(course, OURS) for course in copies[2:]]
    runs.sort(key=lambda run: run.seconds)
    ours = copies[0]
    rows = {
        "coursekit grade": runs[2],
        "coursekit grade, nothing changed": cost(ours, OURS),
        "nbgrader autograde + generate_feedback": peer,
    }
    for course in (ours, stock):
        check_complete(course, size)
    mine, theirs = marks(ours), marks(stock)
    if differing := sorted({key for key, _ in mine.items() ^ theirs.items()}):
        sys.exit(f"{len(differing)} marks differ, such as {differing[:5]}.")
    print(f"| {size} submissions | Seconds | CPU seconds | Times faster | In CPU time |")
    print("|---|---|---|---|---|")
    for name, row in rows.items():
        ratios = f"{peer.seconds / row.seconds:.1f} | {peer.cpu_seconds / row.cpu_seconds:.1f}"
        print(f"| {name} | {row.seconds:.1f} | {row.cpu_seconds:.1f} | {ratios} |")
    print(f"\nAll {len(mine)} marks agree.")
    print(f"coursekit's five runs took {runs[0].seconds:.1f} to {runs[-1].seconds:.1f} seconds.")


def scale(folder: Path, size: int) -> None:
    print("| Submissions | Seconds | CPU seconds | Peak MB | Time ratio | Memory ratio |")
    print("|---|---|---|---|---|---|")
    first = None
    for count in (size, 10 * size):
        course = simulated_course(folder / str(count), count)
        row = cost(course, OURS, watch_memory=True)
        check_complete(course, count)
        first = first or row
        print(
            f"| {count} | {row.seconds:.1f} | {row.cpu_seconds:.1f} | {row.megabytes:.0f} "
            f"| {row.seconds / first.seconds:.1f} | {row.megabytes / first.megabytes:.2f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", type=int, default=100, help="how many submissions")
    parser.add_argument("--scale", action="store_true", help="compare two class sizes instead")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (scale if options.scale else compare)(Path(folder), options.size)


if __name__ == "__main__":
    main()
