"""Which question each cell of a rebuilt notebook serves, and the order in which the cells run."""

from collections import defaultdict

from coursekit.classroom.marking.placed_cell import (
    Entry,
    is_given,
    source_of,
    squeezed,
    still_raises,
)
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.master import Master, words
from coursekit.classroom.sandbox.worker.names import defined_in

ADDED, MISPLACED = "a cell that the student added", "a cell meant for something else"


def _defined(entry: Entry) -> set[str]:
    if entry.written and entry.written["cell_type"] == "code" and not entry.blank:
        return defined_in(entry.written["source"])
    return set()


def assign_questions(entries: list[Entry], master: Master) -> None:
    """Give an added cell to the question whose names it defines, or else to the one it is in."""
    question_at: dict[int, str] = {}
    asked: dict[str, str] = {}
    for group in master.groups:
        for cell in (*group.answers, *group.graded):
            place = master.places[cells.grade_id(cell)]
            question_at[place] = group.id
            asked |= dict.fromkeys(master.asks_for.get(place, ()), group.id)
    current = ""
    for entry in entries:
        if entry.place is not None:
            entry.question = question_at.get(entry.place, "")
            # After a question's prompt, the student is working on the question to come.
            ahead = [place for place in question_at if place >= entry.place]
            current = question_at[min(ahead)] if ahead else ""
        elif entry.copy_of is not None:
            entry.question = question_at.get(entry.copy_of, "")
        else:
            named = [asked[name] for name in sorted(_defined(entry)) if name in asked]
            entry.question = current if current in named or not named else named[0]


def assign_stray_prose(entries: list[Entry], master: Master) -> list[str]:
    """Give a blank written question the text typed into its prompt, or at the notebook's end."""
    strays = []
    for at, answer in enumerate(entries):
        if answer.place is None or not answer.blank:
            continue
        cell = master.cells[answer.place]
        if cells.role(cell) != "manual" or cell["cell_type"] == "code":
            continue
        for position, entry in enumerate(entries):
            if entry.question or not entry.written or entry.written["cell_type"] == "code":
                continue
            if entry.place is None:
                is_stray = position > at and not entry.blank and bool(squeezed(entry.written))
            else:
                grown = len(squeezed(entry.written)) > len(squeezed(master.released[entry.place]))
                is_stray = grown and entry.place == answer.place - 1
            if is_stray:
                entry.also_answers.append(answer.question)
                strays.append(answer.question)
    return strays


def _answers_elsewhere(entry: Entry, question: str, wanted: set[str], master: Master) -> bool:
    """Whether a cell defines what a question asks for, without having been meant to."""
    if entry.place is None:
        return entry.question == question and bool(wanted & _defined(entry))
    meant = defined_in(master.solved[entry.place]["source"])
    meant |= master.defines.get(entry.place, set())
    return not is_given(master, entry.place) and bool(wanted & _defined(entry) - meant)


def running_order(entries: list[Entry], master: Master, found: dict[str, str]) -> list[Entry]:
    """The student's order, mended so that each question is marked on the answer they ended with."""
    order = [e for e in entries if not (e.blank and e.place is None)]
    at = {entry.place: entry for entry in entries if entry.place is not None}
    repeats: dict[Entry, list[Entry]] = defaultdict(list)
    late: dict[str, Entry] = {}
    for group in master.groups:
        sources: list[Entry] = []
        names: set[str] = set()
        for answer in group.answers:
            place = master.places[cells.grade_id(answer)]
            original, wanted = at[place], master.asks_for.get(place, set())
            names |= wanted
            is_stub = original.blank or still_raises(original)
            elsewhere = [
                e for e in order if is_stub and _answers_elsewhere(e, group.id, wanted, master)
            ]
            if elsewhere:
                found[group.id] = ADDED if elsewhere[-1].place is None else MISPLACED
                sources += elsewhere
                for entry in elsewhere:
                    entry.also_answers += [] if entry.place is None else [group.id]
                # The stub would undo a definition above it.
                if order.index(original) > (first := order.index(elsewhere[0])):
                    order.remove(original)
                    order.insert(first, original)
            sources.append(original)
            sources += [late[name] for name in words(source_of(original)) & late.keys()]
        tests = [
            at[master.places[cells.grade_id(c)]] for c in group.graded if cells.role(c) == "test"
        ]
        last = max(sources, key=order.index, default=None)
        if last and tests and order.index(last) > min(map(order.index, tests)):
            # The first run stays, since later tests may use what these ones import or define.
            repeats[last] += tests
            late |= dict.fromkeys(names, last)
    return _with_set_up([e for entry in order for e in (entry, *repeats.get(entry, ()))], master)


def _with_set_up(order: list[Entry], master: Master) -> list[Entry]:
    """Wherever cells were moved, a test runs after the instructor's cells that it builds on."""
    given = {e.place: e for e in order if e.place is not None and is_given(master, e.place)}
    tests = {place for place in given if cells.role(master.cells[place]) == "test"}
    waiting, mended = set(given), []
    for entry in order:
        if entry.place in tests:
            for place in sorted(place for place in waiting if place < entry.place):
                if place not in tests or given[place].question == entry.question:
                    mended.append(given[place])
                    waiting.remove(place)
        waiting -= {entry.place}
        mended.append(entry)
    return mended
