"""Deciding who is who, when each file knows a student by something else.

A person is a set of keys, each a kind and a value: ``("canvas", "123")``, ``("user", "jdoe")``.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from coursekit.protocol import normal_id

Key = tuple[str, str]

# A "folder" is a student whom collect did not bring in; an "alias" is an ID of an unknown sort.
# A "number" stood in a file's name. It may be an ID or just the year, so two alike prove nothing.
TYPED_KINDS = ("student", "user", "email", "folder", "alias")
LISTED = ("listed", "yes")  # on some roster
_MANY_VALUED = ("name", "folder", "alias", "number")


@dataclass(frozen=True)
class Person:
    """Someone as one file describes them."""

    keys: frozenset[Key]
    label: str
    """What to call them in the course folder, unless they are known there already."""
    first_name: str = ""
    last_name: str = ""
    email: str = ""

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()

    def __str__(self) -> str:
        return (
            f"{self.name} ({self.label})" if self.name and self.label else self.name or self.label
        )


@dataclass(frozen=True)
class Match:
    students: tuple[str, ...] = ()
    """Those who fit. Unless ``certain``, none of them may be assumed."""
    certain: bool = False

    @property
    def student(self) -> str | None:
        return self.students[0] if self.certain and len(self.students) == 1 else None

    @property
    def doubt(self) -> str:
        return f", who could be {' or '.join(self.students)}" if self.students else ""


def keys_of(name: str = "", /, **values: str) -> frozenset[Key]:
    """Keys for a name, in whichever order it is written, and for IDs by kind.

    >>> sorted(keys_of("Núñez, Ana", user=" AN7", email=""))
    [('name', 'ananunez'), ('name', 'nunezana'), ('user', 'an7')]
    """
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    words = "".join(c if is_letter(c) else " " for c in letters[:200]).split()
    names = {("name", "".join(words[at:] + words[:at])) for at in range(len(words))}
    ids = {(kind, normal_id(value)) for kind, value in values.items()}
    return frozenset(names | {key for key in ids if key[1]})


def is_letter(character: str) -> bool:
    """Letters, digits, and the vowel signs that ``str.isalnum`` leaves out."""
    return unicodedata.category(character)[0] in "LMN"


def folder_name(text: str) -> str:
    """
    >>> folder_name("../O'Neil, Zoë"), folder_name("j.doe@uni")
    ('O-Neil-Zoë', 'j.doe@uni')
    """
    kept = "".join(c if is_letter(c) or c in "._@-" else " " for c in text)
    return "-".join(kept.split()).encode()[:120].decode(errors="ignore").strip(".-")


def match(people: Sequence[Person], known: Mapping[str, set[Key]]) -> list[Match]:
    """Who each person is among the known students.

    The same ID of the same kind settles it. Failing that, an ID in another column or without its
    leading zeros will do, and then a name, but only if it fits one student whom nobody else fits.
    """
    found = [Match()] * len(people)
    for forms in (_exact, _loose, _names):
        index = defaultdict(set)
        for student, keys in known.items():
            for form in forms(keys):
                index[form].add(student)
        taken = {student for each in found if each.certain for student in each.students}
        fits = {}
        for at, person in enumerate(people):
            if not found[at].students:
                students = {s for form in _counterparts(forms(person.keys)) for s in index[form]}
                if forms is not _exact:
                    students = {s for s in students if not _differ(person.keys, known[s], forms)}
                fits[at] = students if forms is _exact else students - taken or students
        claims = Counter(student for students in fits.values() for student in students)
        for at, students in fits.items():
            alone = len(students) == 1 and all(claims[s] == 1 and s not in taken for s in students)
            found[at] = Match(
                tuple(sorted(students)), bool(students) and (forms is _exact or alone)
            )
    return found


def _exact(keys: Iterable[Key]) -> set[Key]:
    return {key for key in keys if key[0] not in ("name", "number") and key != LISTED}


def _loose(keys: Iterable[Key]) -> set[Key]:
    typed = {value for kind, value in keys if kind in TYPED_KINDS}
    numbers = {("number", _unpadded(value)) for kind, value in keys if kind == "number"}
    return numbers | {("", form) for value in typed for form in spellings(value)}


def _counterparts(forms: set[Key]) -> set[Key]:
    """What to look for, given what a person has: an ID fits an ID or a number, a number an ID."""
    as_numbers = {("number", value) for kind, value in forms if not kind}
    return as_numbers | {("" if kind == "number" else kind, value) for kind, value in forms}


def spellings(value: str) -> set[str]:
    """An ID as it may also be written: without leading zeros, or an address without its domain."""
    return {value, _unpadded(value), value.partition("@")[0]} - {""}


def _unpadded(value: str) -> str:
    return value.lstrip("0") if value.isdigit() else value


def _names(keys: Iterable[Key]) -> set[Key]:
    return {key for key in keys if key[0] == "name"}


def _differ(one: Iterable[Key], other: Iterable[Key], by: Callable[..., set[Key]]) -> bool:
    """Whether two people have different IDs of one kind, and so are not the same."""

    def by_kind(keys: Iterable[Key]) -> dict[str, set[str]]:
        values = defaultdict(set)
        for kind, value in keys:
            values["student" if kind == "folder" and by is _names else kind].add(_unpadded(value))
        return values

    ours, theirs = by_kind(one), by_kind(other)
    shared = (ours.keys() & theirs.keys()).difference(_MANY_VALUED)
    return any(ours[kind].isdisjoint(theirs[kind]) for kind in shared)
