"""Which question each cell of a rebuilt notebook serves, and the order in which the cells run."""

from collections import defaultdict

from coursekit.classroom.marking.cell_match import CellMatch
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import squeezed
from coursekit.classroom.notebooks.master import Master, words
from coursekit.classroom.sandbox.names import defined_in

ADDED, MISPLACED = "a cell that the student added", "a cell meant for something else"


def _defined(match: CellMatch) -> set[str]:
    if match.written and match.written["cell_type"] == "code" and not match.blank:
        return defined_in(match.written["source"])
    return set()


def assign_questions(matches: list[CellMatch], master: Master) -> None:
    """Give an added cell to the question whose names it defines, or else to the one it is in."""
    question_at: dict[int, str] = {}
    asked: dict[str, str] = {}
    for group in master.groups:
        for cell in (*group.answers, *group.graded):
            place = master.place_of(cell)
            question_at[place] = group.id
            asked |= dict.fromkeys(master.asks_for.get(place, ()), group.id)
    current = ""
    for match in matches:
        if match.place is not None:
            match.question = question_at.get(match.place, "")
            # After a question's prompt, the student is working on the question to come.
            ahead = [place for place in question_at if place >= match.place]
            current = question_at[min(ahead)] if ahead else ""
        elif match.copy_of is not None:
            match.question = question_at.get(match.copy_of, "")
        else:
            named = [asked[name] for name in sorted(_defined(match)) if name in asked]
            match.question = current if current in named or not named else named[0]


def assign_stray_prose(matches: list[CellMatch], master: Master) -> list[str]:
    """Give a blank written question the text typed into its prompt, or at the notebook's end."""
    strays = []
    for at, answer in enumerate(matches):
        if answer.place is None or not answer.blank:
            continue
        cell = master.cells[answer.place]
        if cells.role(cell) != "manual" or cell["cell_type"] == "code":
            continue
        for position, match in enumerate(matches):
            if match.question or not match.written or match.written["cell_type"] == "code":
                continue
            if match.place is None:
                is_stray = position > at and not match.blank and bool(squeezed(match.written))
            else:
                grown = len(squeezed(match.written)) > len(squeezed(master.released[match.place]))
                is_stray = grown and match.place == answer.place - 1
            if is_stray:
                match.also_answers.append(answer.question)
                strays.append(answer.question)
    return strays


def _answers_elsewhere(match: CellMatch, question: str, wanted: set[str], master: Master) -> bool:
    """Whether a cell defines what a question asks for, without having been meant to."""
    if match.place is None:
        return match.question == question and bool(wanted & _defined(match))
    meant = defined_in(master.solved[match.place]["source"])
    meant |= master.defines.get(match.place, set())
    return not master.is_given(match.place) and bool(wanted & _defined(match) - meant)


def running_order(
    matches: list[CellMatch], master: Master, found: dict[str, str]
) -> list[CellMatch]:
    """The student's order, mended so that each question is marked on the answer they ended with."""
    order = [m for m in matches if not (m.blank and m.place is None)]
    at = {match.place: match for match in matches if match.place is not None}
    repeats: dict[CellMatch, list[CellMatch]] = defaultdict(list)
    late: dict[str, CellMatch] = {}
    for group in master.groups:
        sources: list[CellMatch] = []
        names: set[str] = set()
        for answer in group.answers:
            place = master.place_of(answer)
            original, wanted = at[place], master.asks_for.get(place, set())
            names |= wanted
            is_stub = original.is_stub(wanted)
            elsewhere = [
                m for m in order if is_stub and _answers_elsewhere(m, group.id, wanted, master)
            ]
            if elsewhere:
                found[group.id] = ADDED if elsewhere[-1].place is None else MISPLACED
                sources += elsewhere
                for match in elsewhere:
                    match.also_answers += [] if match.place is None else [group.id]
                # The stub would undo a definition above it.
                if order.index(original) > (first := order.index(elsewhere[0])):
                    order.remove(original)
                    order.insert(first, original)
            sources.append(original)
            sources += [late[name] for name in words(original.source) & late.keys()]
        tests = [at[master.place_of(cell)] for cell in group.tests]
        last = max(sources, key=order.index, default=None)
        if last and tests and order.index(last) > min(map(order.index, tests)):
            # The first run stays, since later tests may use what these ones import or define.
            repeats[last] += tests
            late |= dict.fromkeys(names, last)
    return _with_set_up([m for match in order for m in (match, *repeats.get(match, ()))], master)


def _with_set_up(order: list[CellMatch], master: Master) -> list[CellMatch]:
    """Wherever cells were moved, a test runs after the instructor's cells that it builds on."""
    given = {m.place: m for m in order if m.place is not None and master.is_given(m.place)}
    tests = {place for place in given if master.role(place) == "test"}
    waiting, mended = set(given), []
    for match in order:
        if match.place in tests:
            for place in sorted(place for place in waiting if place < match.place):
                if place not in tests or given[place].question == match.question:
                    mended.append(given[place])
                    waiting.remove(place)
        waiting -= {match.place}
        mended.append(match)
    return mended
