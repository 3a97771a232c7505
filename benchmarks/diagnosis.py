"""Hand in model-written answers one at a time, and count how each is marked and diagnosed.

    python benchmarks/diagnosis.py [--show] [--time] FILE...

A file maps an assignment's number to `base` (a right answer for each cell), `right` (other right
answers) and `wrong` (mistakes). With --time, a class is graded with and without the diagnosis.
"""

import argparse
import json
import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from coursekit.classroom.commands.init import init
from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import Assignment
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.marker import Marker
from coursekit.classroom.notebooks.cells import grade_id
from coursekit.classroom.notebooks.release_steps import read_notebook
from coursekit.classroom.notebooks.student_version import filled_in, first_error
from coursekit.classroom.sandbox.runner import run_trusted

# The answers' authors worked with this ID, and some of them type its numbers.
STUDENT = "123"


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
        is_function = not trial["design"]
        found = {
            "WRONG WITH FULL MARKS": not lost,
            "declared": lost and lost.mistake and lost.behaviour is None,
            "diagnosed by experiment": lost and lost.mistake and lost.behaviour is not None,
            "UNDIAGNOSED": lost and not lost.mistake,
            "CHARGED TWICE": trial["elsewhere"],
            "functions": is_function,
            "MISSED BY THE SELF-CHECK": is_function and not said,
            "diagnosed by the self-check": is_function and "Likely mistake" in said,
        }
    return [name for name, is_so in found.items() if is_so]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--show", action="store_true", help="print every diagnosis")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        course = init(Path(scratch, "course"))
        for file in options.files:
            for number, bank in json.loads(file.read_text("utf-8")).items():
                for trial in replay(course.assignment(number), bank):
                    found = findings(trial)
                    counts.update([trial["kind"], *found])
                    faults = [name for name in found if name.isupper()]
                    if faults or (options.show and trial["lost"]):
                        what = trial.get("mistake") or trial["style"]
                        said = trial["lost"].message if trial["lost"] else trial["said"]
                        print(
                            number,
                            trial["cell"],
                            f"({what})",
                            *faults,
                            "declared" * ("declared" in found),
                        )
                        print("   ", said.rpartition("Likely mistake: ")[2])
    print("\n".join(f"{count:5} {name.lower()}" for name, count in counts.items()))


if __name__ == "__main__":
    main()
