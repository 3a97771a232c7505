"""Recognising which of the master's cells each of a student's cells stands for."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

from coursekit.classroom.marking.cell_match import CellMatch
from coursekit.classroom.marking.ordering import (
    ADDED,
    MISPLACED,
    assign_questions,
    assign_stray_prose,
    running_order,
)
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import ANSWERS, Cell, squeezed
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox.names import defined_in, new_definitions

_MOST_KEPT = 200


@dataclass
class Matching:
    matches: list[CellMatch]
    order: list[CellMatch]
    """The order of running. A test may come twice, and then its second run counts."""
    flags: list[str]


def resemblance(notebook: list[Cell], master: Master) -> float:
    """How much of the master is in a notebook, from 0 to 3: its ids, its text and its names."""
    texts = {squeezed(cell) for cell in notebook}
    fixed = {squeezed(c) for c in master.released if cells.role(c) not in ANSWERS} - {""}
    defined = {name for cell in notebook for name in defined_in(cell["source"])}
    wanted = {name for names in master.asks_for.values() for name in names} - {"student_id"}
    ids = {cells.grade_id(cell) for cell in notebook}
    pairs = [(set(master.places), ids), (fixed, texts), (wanted, defined)]
    shares = [len(ours & theirs) / len(ours) for ours, theirs in pairs if ours]
    if len(shares) == 3 and not any(shares[1:]):
        return 0.0  # Ids such as "q1" prove nothing alone.
    return 3 * sum(shares) / len(shares) if shares else 3.0


def match_cells(notebook: list[Cell], master: Master) -> Matching:
    matches = [CellMatch(cell) for cell in notebook if not cells.is_hints(cell)]
    flags = _match_ids(matches, master)
    stripped = bool(master.places) and all(match.place is None for match in matches)
    _match_text(matches, master)
    adopted = _match_answers(matches, master)
    found: dict[str, str] = {}
    if stripped:
        flags.append("The cells had lost their metadata, and were recognised by their content.")
    else:
        found |= dict.fromkeys(adopted, ADDED)
    edited = {
        match: cells.grade_id(master.cells[match.place])
        for match in matches
        if match.place is not None and match.written and master.is_given(match.place)
        if not _unchanged(match.written, master, match.place)
    }
    missing = _put_back(matches, master)
    for match in edited:
        _keep_additions(match, matches, master)
    for names, what in ((list(edited.values()), "changed"), (missing, "missing")):
        if names and not stripped:
            flags.append(f"Cells were {what}, and the master's were used: {', '.join(names)}.")
    for match in matches:
        if match.place is not None and master.role(match.place) in ANSWERS:
            match.blank = not match.written or _is_blank(match.written, master, match.place)
    assign_questions(matches, master)
    found |= dict.fromkeys(assign_stray_prose(matches, master), MISPLACED)
    order = running_order(matches, master, found)
    for where in (ADDED, MISPLACED):
        if names := [name for name in found if found[name] == where]:
            answers = "answer to {} was" if len(names) == 1 else "answers to {} were each"
            flags.append(f"The {answers.format(', '.join(names))} found in {where}.")
    return Matching(matches, order, flags)


def questions_answered(notebook: list[Cell], master: Master) -> int:
    """For how many questions a notebook holds any work."""
    matches = match_cells(notebook, master).matches
    return sum(
        any(
            group.id in (match.question, *match.also_answers)
            for match in matches
            if match.written and not match.is_stub(set())
            if match.place is None or not master.is_given(match.place)
        )
        for group in master.groups
    )


def _unchanged(cell: Cell, master: Master, place: int) -> bool:
    """Whether a cell is as released, now or before the master was corrected."""
    if squeezed(cell) in (squeezed(master.released[place]), squeezed(master.cells[place])):
        return bool(cell["cell_type"] == master.cells[place]["cell_type"])
    return cells.is_as_released(cell)


def _is_blank(cell: Cell, master: Master, place: int) -> bool:
    is_stub = squeezed(cell) in ("", squeezed(master.released[place]))
    return is_stub or _unchanged(cell, master, place)


def _match_ids(matches: list[CellMatch], master: Master) -> list[str]:
    claims = defaultdict(list)
    for match in matches:
        if match.written and (name := cells.grade_id(match.written)) in master.places:
            claims[name].append(match)
    flags = []
    for name, rivals in claims.items():
        place = master.places[name]
        as_released = [m for m in rivals if m.written and _is_blank(m.written, master, place)]
        if master.is_given(place):
            chosen = (as_released or rivals)[-1]
        else:
            chosen = ([m for m in rivals if m not in as_released] or rivals)[-1]
        chosen.place = place
        for match in rivals:
            if match is not chosen:
                match.copy_of, match.blank = place, match in as_released
        if len(rivals) > 1:
            flags.append(f"The cell {name} appears {len(rivals)} times.")
    return flags


def _match_text(matches: list[CellMatch], master: Master) -> None:
    """Recognise cells without a grade id by their text, or by the id that Jupyter gave them."""
    taken = {match.place for match in matches}
    by_text, by_id = defaultdict(list), {}
    for place, cell in enumerate(master.released):
        by_id[cell.get("id")] = place
        for text in {squeezed(cell), squeezed(master.cells[place])} - {""}:
            by_text[text].append(place)
    last = -1
    for match in matches:
        if match.place is None and match.copy_of is None and match.written:
            alike = by_text.get(squeezed(match.written), [])
            free = [place for place in alike if place not in taken]
            # Stubs all look alike, so one counts only for the question that it stands in.
            if len(alike) > 1:
                free = [place for place in free if place > last]
            same_id = by_id.get(match.written["id"])
            if not free and same_id is not None and same_id not in taken:
                # Editors renumber cells, and a false match must never overwrite an answer.
                same_kind = master.cells[same_id]["cell_type"] == match.written["cell_type"]
                if same_kind and master.role(same_id) == "plain":
                    free = [same_id]
            if free:
                match.place = free[0]
                taken.add(match.place)
            elif alike and master.is_given(alike[0]):
                # A student may well repeat a locked cell, to start afresh from it.
                is_set_up = (
                    master.role(alike[0]) == "locked" and match.written["cell_type"] == "code"
                )
                match.copy_of, match.blank = alike[0], not is_set_up
        last = last if match.place is None else match.place


def _gap(matches: list[CellMatch], place: int) -> range:
    """The positions between the nearest recognised cells before and after a missing one."""
    known = [(match.place, at) for at, match in enumerate(matches) if match.place is not None]
    start = max((pair for pair in known if pair[0] < place), default=(0, -1))[1] + 1
    return range(start, next((at for _, at in known if at >= start), len(matches)))


def _match_answers(matches: list[CellMatch], master: Master) -> list[str]:
    """Recognise answers without a grade id by where they stand and what they define."""
    adopted = []
    taken = {match.place for match in matches}
    for place, cell in enumerate(master.cells):
        if place in taken or cells.role(cell) not in ANSWERS:
            continue
        names = master.asks_for.get(place, set())
        near = [
            (matches[at], written)
            for at in _gap(matches, place)
            if (written := matches[at].written) and matches[at].copy_of is None
            if written["cell_type"] == cell["cell_type"] and squeezed(written)
        ]
        fitting = [match for match, written in near if names & defined_in(written["source"])]
        if fitting or (near and not names):
            (fitting[-1] if fitting else near[0][0]).place = place
            adopted.append(cells.grade_id(cell))
    return adopted


def _put_back(matches: list[CellMatch], master: Master) -> list[str]:
    taken = {match.place for match in matches}
    missing = [name for name, place in master.places.items() if place not in taken]
    for name in missing:
        place = master.places[name]
        gap = _gap(matches, place)
        # Set-up goes before the student's own cells in the gap, and a test after them.
        matches.insert(
            gap.stop if master.role(place) == "test" else gap.start, CellMatch(None, place)
        )
    return missing


def _keep_additions(match: CellMatch, matches: list[CellMatch], master: Master) -> None:
    """Some editors ignore locks, so what a student defined in a locked cell becomes their own."""
    assert match.place is not None
    if not match.written or match.written["cell_type"] != "code":
        return
    with suppress(RecursionError):
        above, below = new_definitions(match.source, master.released[match.place]["source"])
        at = matches.index(match)
        # A cell each, so that an import that only Colab has does not take the others with it.
        for position, statements in ((at + 1, below), (at, above)):
            added = (CellMatch(match.written | {"source": s}) for s in statements[:_MOST_KEPT])
            matches[position:position] = added
