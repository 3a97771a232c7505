"""Hand in model-written answers one at a time, and count how each is marked and diagnosed.

    python benchmarks/diagnosis.py [--show] FILE...    marks, self-checks and diagnoses
    python benchmarks/diagnosis.py --time FILE...      what the diagnosis adds to `coursekit grade`

A file maps an assignment's number to `base` (a right answer for each cell), `right` (other right
answers) and `wrong` (mistakes). For --time, each of a hundred simulated students hands in one of
the wrong answers. The peer is the same class, with a master that switches every diagnosis off.
"""

import argparse
import itertools
import json
import os
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from grading import OURS, cost
from nbformat import NotebookNode

from coursekit.classroom.commands.init import init
from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import Assignment, Course
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.marker import Marker
from coursekit.classroom.notebooks.cells import grade_id
from coursekit.classroom.notebooks.release_steps import read_notebook
from coursekit.classroom.notebooks.student_version import filled_in, first_error
from coursekit.classroom.sandbox.runner import run_trusted

# The answers' authors worked with this ID, and some of them type its numbers.
STUDENT = "123"
NO_DIAGNOSIS = """
from coursekit.checks import hidden_test
hidden_test._explained = lambda *_: hidden_test.Verdict("It is wrong.")
"""


def replay(assignment: Assignment, bank: dict[str, Any]) -> Iterator[dict[str, Any]]:
    master, released = read_notebook(assignment.masters[0]), read_notebook(release(assignment)[0])
    key = AnswerKey.read(assignment)
    marker = Marker(key)
    tests = {group.id: list(map(grade_id, group.tests)) for group in key.masters[0].groups}

    def hand_in(trial: dict[str, Any]) -> dict[str, Any]:
        notebook = filled_in(
            released, master, STUDENT, bank["base"] | {trial["cell"]: trial["source"]}
        )
        scores = marker.mark_notebook(key.masters[0], notebook).scores
        lost = [name for names in tests.values() for name in names if scores[name].message]
        own = [scores[name] for name in lost if name in tests[trial["cell"]]]
        return trial | {
            "lost": own[0] if own else None,
            "elsewhere": len(lost) > len(own),
            "said": self_check(notebook, tests[trial["cell"]][0], assignment.source),
        }

    trials = [
        {"kind": "right", "cell": c, "source": s, "style": "base"} for c, s in bank["base"].items()
    ]
    trials += [each | {"kind": kind} for kind in ("right", "wrong") for each in bank[kind]]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        yield from pool.map(hand_in, trials)


def self_check(notebook: NotebookNode, test: str, folder: Path) -> str:
    del notebook.cells[[grade_id(cell) for cell in notebook.cells].index(test) + 1 :]
    return first_error(run_trusted(notebook, folder).cells[-1]) or ""


def findings(trial: dict[str, Any]) -> list[str]:
    lost, said = trial["lost"], trial["said"]
    if trial["kind"] == "right":
        found = {"RIGHT BUT PENALISED": lost, "FALSE ALARM": said and not lost}
    else:
        is_function = trial["source"].count(f"def {trial['cell']}(") > 0
        found = {
            "WRONG WITH FULL MARKS": not lost,
            "declared": lost and lost.mistake and lost.behaviour is None,
            "diagnosed by experiment": lost and lost.mistake and lost.behaviour is not None,
            "UNDIAGNOSED": lost and not lost.mistake,
            "CHARGED TWICE": trial["elsewhere"],
            "functions": is_function,
            "MISSED BY THE SELF-CHECK": is_function and not said,
            "diagnosed by the self-check": "Likely mistake" in said,
        }
    return [name for name, is_so in found.items() if is_so]


def count(banks: dict[str, Any], folder: Path, show: bool) -> None:
    course, counts = init(folder), Counter[str]()
    for number, bank in banks.items():
        for trial in replay(course.assignment(number), bank):
            found, lost = findings(trial), trial["lost"]
            counts.update([trial["kind"], *found])
            labels = [name for name in found if name.isupper() or name == "declared"]
            if any(map(str.isupper, labels)) or (show and lost):
                what = trial.get("mistake") or trial["style"]
                said = lost.message if lost else trial["said"]
                print(number, trial["cell"], f"({what})", *labels)
                print("   ", said.rpartition("Likely mistake: ")[2])
    print("\n".join(f"{total:5} {name.lower()}" for name, total in counts.items()))


def failing_class(folder: Path, number: str, bank: dict[str, Any], *, diagnosed: bool) -> Course:
    course = init(folder)
    assignment = course.assignment(number)
    master = read_notebook(assignment.masters[0])
    if not diagnosed:
        next(cell for cell in master.cells if grade_id(cell) == "imports").source += NO_DIAGNOSIS
        nbformat.write(master, assignment.masters[0])
    (path,) = release(assignment)
    released = read_notebook(path)
    for student, wrong in zip(map(str, range(100)), itertools.cycle(bank["wrong"])):
        answers = bank["base"] | {wrong["cell"]: wrong["source"]}
        handed_in = assignment.folder("submitted", student) / path.name
        handed_in.parent.mkdir(parents=True)
        nbformat.write(filled_in(released, master, student, answers), handed_in)
    return course


def timing(banks: dict[str, Any], folder: Path) -> None:
    print("| Assignment | Seconds without | With | Ratio |\n|---|--:|--:|--:|")
    for number, bank in banks.items():
        courses = [
            failing_class(folder / f"{number}-{diagnosed}", number, bank, diagnosed=diagnosed)
            for diagnosed in (False, True)
        ]
        command = [*OURS[:-1], number, "--force"]
        runs = [[cost(course, command).seconds for course in courses] for _ in range(3)]
        bare, full = map(statistics.median, zip(*runs, strict=True))
        print(f"| {number} | {bare:.1f} | {full:.1f} | {full / bare:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--show", action="store_true", help="print every diagnosis")
    parser.add_argument("--time", action="store_true", help="time the grading of a class instead")
    options = parser.parse_args()
    banks = {n: bank for f in options.files for n, bank in json.loads(f.read_bytes()).items()}
    with tempfile.TemporaryDirectory() as scratch:
        if options.time:
            timing(banks, Path(scratch))
        else:
            count(banks, Path(scratch, "course"), options.show)


if __name__ == "__main__":
    main()
