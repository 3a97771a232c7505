"""A roster that shares out the IDs differently from an earlier one: what goes with whom."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from coursekit.classroom.lms.attempts import KeptAttempt
from coursekit.classroom.lms.people import (
    LISTED,
    PLAIN,
    Key,
    Person,
    exact_keys,
    lms_kind,
    match,
    name_keys,
    share_a_word,
)


class Corrections:
    """Rows are given by their place in the roster."""

    def __init__(
        self, roster: Sequence[Person], known: Mapping[str, set[Key]], names: Mapping[str, str]
    ) -> None:
        """``names`` has what the earlier roster called each student."""
        self._roster = roster
        self._row_with = {k: at for at, row in enumerate(roster) for k in exact_keys(row.keys)}
        self._rows_named = defaultdict(set)
        for at, row in enumerate(roster):
            self._rows_named[frozenset(name_keys(row.name))].add(at)
        self._old_names = {frozenset(name_keys(name)) for name in names.values()}
        self.mixed: dict[str, set[Key]] = {}
        """The students whom the roster takes apart, with the keys that they had."""
        self.successor: dict[str, int] = {}
        """The row that is most surely the same person as each of them."""
        self._row_of_sender: dict[Key, int] = {}
        for student, keys in known.items():
            claims = {key: self._row_with[key] for key in sorted(keys) if key in self._row_with}
            rows = set(claims.values())
            named = self._row_named(name_keys(names[student]), rows)
            if LISTED in keys and rows and len(rows.union(named)) > 1:
                self.mixed[student] = set(keys)
                kinds = ("user", "email", "student")
                personal = [row for kind in kinds for key, row in claims.items() if key[0] == kind]
                self.successor[student] = [*named, *personal, *claims.values()][0]

    def _row_named(self, name: set[Key], claims: set[int]) -> list[int]:
        """The one row that has a student's name, if any. A new namesake's does not count."""
        namesakes = self._rows_named[frozenset(name)] if name else set()
        rows = namesakes & claims or namesakes
        if len(rows) == 1 and not rows <= claims:
            for new in (name_keys(self._roster[row].name) for row in claims):
                if share_a_word(name, new) and frozenset(new) not in self._old_names:
                    return []
        return list(rows) if len(rows) == 1 else []

    def completed_roster(self) -> list[Person]:
        """What the roster does not mention, such as a place in a group, stays with the person."""
        roster = list(self._roster)
        for student, keys in self.mixed.items():
            for key in sorted(keys.difference(self._row_with)):
                row = self._row_of_sender.get(key, self.successor[student])
                given = {kind for kind, _ in self._roster[row].keys}
                if key[0] not in {*given, "name", "number", "folder"}:
                    label = student if key[0] == "student" else roster[row].label
                    roster[row] = replace(roster[row], keys=roster[row].keys | {key}, label=label)
        return roster

    def owners(self, assignment: str, attempts: Mapping[str, KeptAttempt]) -> dict[str, int]:
        """Work goes by what its download called it. Those for whom nothing tells are left out."""
        rows = {str(at): set(row.keys) for at, row in enumerate(self._roster)}
        senders = [Person(frozenset((k, v) for k, v in a.sender), "") for a in attempts.values()]
        owners = {}
        for student, sender, found in zip(attempts, senders, match(senders, rows), strict=True):
            if found.student:
                owners[student] = int(found.student)
                self._row_of_sender |= dict.fromkeys(sender.keys, owners[student])
            elif sender.keys or attempts[student].lms != PLAIN:
                kind = lms_kind(attempts[student].lms, assignment)
                keys = sorted(key for key in self.mixed[student] if key[0] == kind)
                by_id = (self._row_with[key] for key in keys if key in self._row_with)
                owners[student] = next(by_id, self.successor[student])
        return owners
