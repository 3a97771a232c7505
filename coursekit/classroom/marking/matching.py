"""Rebuilding a student's notebook around the master's tests."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

from nbformat import from_dict
from nbgrader.utils import compute_checksum

from coursekit.classroom.marking.ordering import (
    ADDED,
    MISPLACED,
    assign_questions,
    assign_stray_prose,
    running_order,
)
from coursekit.classroom.marking.placed_cell import (
    Entry,
    is_given,
    source_of,
    squeezed,
    still_raises,
)
from coursekit.classroom.notebooks import cells
from coursekit.classroom.notebooks.cells import Cell
from coursekit.classroom.notebooks.master import Master
from coursekit.classroom.sandbox.worker.names import defined_in, new_definitions

_ANSWERS = ("answer", "manual")


@dataclass
class Plan:
    entries: list[Entry]
    order: list[Entry]
    """The order of running. A test may come twice, and then its second run counts."""
    flags: list[str]


def fit(notebook: list[Cell], master: Master) -> float:
    """How much of the master is in a notebook, from 0 to 3: its ids, its text and its names."""
    texts = {squeezed(cell) for cell in notebook}
    fixed = {squeezed(c) for c in master.released if cells.role(c) not in _ANSWERS} - {""}
    defined = {name for cell in notebook for name in defined_in(cell["source"])}
    wanted = {name for names in master.asks_for.values() for name in names} - {"student_id"}
    ids = {cells.grade_id(cell) for cell in notebook}
    pairs = [(set(master.places), ids), (fixed, texts), (wanted, defined)]
    shares = [len(ours & theirs) / len(ours) for ours, theirs in pairs if ours]
    if len(shares) == 3 and not any(shares[1:]):
        return 0.0  # Ids such as "q1" prove nothing alone.
    return 3 * sum(shares) / len(shares) if shares else 3.0


def plan(notebook: list[Cell], master: Master) -> Plan:
    entries = [Entry(cell) for cell in notebook if not cells.is_hints(cell)]
    flags = _match_ids(entries, master)
    stripped = bool(master.places) and all(entry.place is None for entry in entries)
    _match_text(entries, master)
    adopted = _match_answers(entries, master)
    found: dict[str, str] = {}
    if stripped:
        flags.append("The cells had lost their metadata, and were recognised by their content.")
    else:
        found |= dict.fromkeys(adopted, ADDED)
    edited = {
        entry: cells.grade_id(master.cells[entry.place])
        for entry in entries
        if entry.place is not None and entry.written and is_given(master, entry.place)
        if not _unchanged(entry.written, master, entry.place)
    }
    missing = _put_back(entries, master)
    for entry in edited:
        _keep_additions(entry, entries, master)
    for names, what in ((list(edited.values()), "changed"), (missing, "missing")):
        if names and not stripped:
            flags.append(f"Cells were {what}, and the master's were used: {', '.join(names)}.")
    for entry in entries:
        if entry.place is not None and cells.role(master.cells[entry.place]) in _ANSWERS:
            entry.blank = not entry.written or _is_blank(entry.written, master, entry.place)
    assign_questions(entries, master)
    found |= dict.fromkeys(assign_stray_prose(entries, master), MISPLACED)
    order = running_order(entries, master, found)
    for where in (ADDED, MISPLACED):
        if names := [name for name in found if found[name] == where]:
            answers = "answer to {} was" if len(names) == 1 else "answers to {} were each"
            flags.append(f"The {answers.format(', '.join(names))} found in {where}.")
    return Plan(entries, order, flags)


def questions_answered(notebook: list[Cell], master: Master) -> int:
    """For how many questions a notebook holds any work."""
    entries = plan(notebook, master).entries
    return sum(
        any(
            group.id in (entry.question, *entry.also_answers)
            for entry in entries
            if entry.written and not entry.blank and not still_raises(entry)
            if entry.place is None or not is_given(master, entry.place)
        )
        for group in master.groups
    )


def _unchanged(cell: Cell, master: Master, place: int) -> bool:
    """Whether a cell is as released, now or before the master was corrected."""
    if squeezed(cell) in (squeezed(master.released[place]), squeezed(master.cells[place])):
        return bool(cell["cell_type"] == master.cells[place]["cell_type"])
    try:
        return bool(compute_checksum(from_dict(cell)) == cell["metadata"]["nbgrader"]["checksum"])
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def _is_blank(cell: Cell, master: Master, place: int) -> bool:
    return squeezed(cell) in ("", squeezed(master.released[place])) or _unchanged(
        cell, master, place
    )


def _match_ids(entries: list[Entry], master: Master) -> list[str]:
    claims = defaultdict(list)
    for entry in entries:
        if entry.written and (name := cells.grade_id(entry.written)) in master.places:
            claims[name].append(entry)
    flags = []
    for name, rivals in claims.items():
        place = master.places[name]
        as_released = [e for e in rivals if e.written and _is_blank(e.written, master, place)]
        if is_given(master, place):
            chosen = (as_released or rivals)[-1]
        else:
            chosen = ([e for e in rivals if e not in as_released] or rivals)[-1]
        chosen.place = place
        for entry in rivals:
            if entry is not chosen:
                entry.copy_of, entry.blank = place, entry in as_released
        if len(rivals) > 1:
            flags.append(f"The cell {name} appears {len(rivals)} times.")
    return flags


def _match_text(entries: list[Entry], master: Master) -> None:
    """Recognise cells without a grade id by their text, or by the id that Jupyter gave them."""
    taken = {entry.place for entry in entries}
    by_text, by_id = defaultdict(list), {}
    for place, cell in enumerate(master.released):
        by_id[cell.get("id")] = place
        for text in {squeezed(cell), squeezed(master.cells[place])} - {""}:
            by_text[text].append(place)
    last = -1
    for entry in entries:
        if entry.place is None and entry.copy_of is None and entry.written:
            alike = by_text.get(squeezed(entry.written), [])
            free = [place for place in alike if place not in taken]
            # Stubs all look alike, so one counts only for the question that it stands in.
            if len(alike) > 1:
                free = [place for place in free if place > last]
            same_id = by_id.get(entry.written["id"])
            if not free and same_id is not None and same_id not in taken:
                # Editors renumber cells, and a false match must never overwrite an answer.
                same_kind = master.cells[same_id]["cell_type"] == entry.written["cell_type"]
                if same_kind and cells.role(master.cells[same_id]) == "plain":
                    free = [same_id]
            if free:
                entry.place = free[0]
                taken.add(entry.place)
            elif alike and is_given(master, alike[0]):
                entry.copy_of, entry.blank = alike[0], True
        last = last if entry.place is None else entry.place


def _gap(entries: list[Entry], place: int) -> range:
    """The positions between the nearest recognised cells before and after a missing one."""
    known = [(entry.place, at) for at, entry in enumerate(entries) if entry.place is not None]
    start = max((pair for pair in known if pair[0] < place), default=(0, -1))[1] + 1
    return range(start, next((at for _, at in known if at >= start), len(entries)))


def _match_answers(entries: list[Entry], master: Master) -> list[str]:
    """Recognise answers without a grade id by where they stand and what they define."""
    adopted = []
    taken = {entry.place for entry in entries}
    for place, cell in enumerate(master.cells):
        if place in taken or cells.role(cell) not in _ANSWERS:
            continue
        names = master.asks_for.get(place, set())
        near = [
            (entries[at], written)
            for at in _gap(entries, place)
            if (written := entries[at].written) and entries[at].copy_of is None
            if written["cell_type"] == cell["cell_type"] and squeezed(written)
        ]
        fitting = [entry for entry, written in near if names & defined_in(written["source"])]
        if fitting or (near and not names):
            (fitting[-1] if fitting else near[0][0]).place = place
            adopted.append(cells.grade_id(cell))
    return adopted


def _put_back(entries: list[Entry], master: Master) -> list[str]:
    taken = {entry.place for entry in entries}
    missing = [name for name, place in master.places.items() if place not in taken]
    for name in missing:
        place = master.places[name]
        gap = _gap(entries, place)
        # Set-up goes before the student's own cells in the gap, and a test after them.
        entries.insert(
            gap.stop if cells.role(master.cells[place]) == "test" else gap.start, Entry(None, place)
        )
    return missing


def _keep_additions(entry: Entry, entries: list[Entry], master: Master) -> None:
    """Some editors ignore locks, so what a student defined in a locked cell becomes their own."""
    assert entry.place is not None
    if not entry.written or entry.written["cell_type"] != "code":
        return
    with suppress(RecursionError):
        above, below = new_definitions(source_of(entry), master.released[entry.place]["source"])
        at = entries.index(entry)
        for position, source in ((at + 1, below), (at, above)):
            if source:
                entries.insert(position, Entry(entry.written | {"source": source}))
