"""Deciding who is who, when each file knows a student by something else.

A person is a set of keys, each a kind and a value: ``("canvas", "123")``, ``("user", "jdoe")``.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from coursekit.protocol import normal_id

Key = tuple[str, str]

# A "folder" is a student whom collect did not bring in; an "alias" is an ID of an unknown sort.
# A "number" stood in a file's name. It may be an ID or just the year, so two alike prove nothing.
TYPED_KINDS = ("student", "user", "email", "folder", "alias")
LISTED = ("listed", "yes")  # on some roster
GROUP = "group"  # The kind of key that names an entry which is a group, and no student.
PLAIN = "plain folder"
PARTICIPANT = (
    "part[ie]cip|teilnehm|deelnem|delta[gk]|osallistuja|uczestnik|účastník|résztvevő|peserta|"
    "kat[ıi]l[ıi]mc|участник|учасник|参与者|參與者|参加者|참여자|משתתף|مشارك|شاگرد"
)
"""How Moodle's word for a student without a name begins."""
_MANY_VALUED = ("name", "folder", "alias", "number")
_MEMBER = "member/"


def lms_kind(lms: str, assignment: str) -> str:
    """The kind of key under which an LMS knows a student. Moodle's is new in each assignment."""
    kinds = {"Moodle": f"moodle/{assignment}", "Blackboard": "user", PLAIN: "alias"}
    return kinds.get(lms, lms.lower())


def member_kind(assignment: str) -> str:
    """The kind of key that names a student's group."""
    return f"{_MEMBER}{assignment}"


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
    ids = {(kind, normal_id(value)) for kind, value in values.items()}
    return frozenset(name_keys(name) | {key for key in ids if key[1]})


def name_keys(name: str) -> set[Key]:
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    words = "".join(c if is_letter(c) else " " for c in letters[:200]).split()
    return {("name", "".join(words[at:] + words[:at])) for at in range(len(words))}


def is_placeholder(name: str) -> bool:
    """
    >>> is_placeholder("Participant 12"), is_placeholder("Teilnehmer/in"), is_placeholder("Jo Ek")
    (True, True, False)
    """
    return bool(re.fullmatch(rf"(?i)(?:{PARTICIPANT})[a-z/]{{0,6}} ?\d*", name))


def is_anonymous(keys: Collection[Key]) -> bool:
    """Whether all that is known of someone is their number in an assignment."""
    kinds = {kind.partition("/")[0] for kind, _ in exact_keys(keys)}
    return bool(kinds) and kinds <= {"moodle", "anonymous"} and not names_in(keys)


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
    listed = (keys for keys in (*known.values(), *(p.keys for p in people)) if LISTED in keys)
    real_names = {name for keys in listed for name in names_in(keys)}
    for forms in (exact_keys, _loose, names_in):
        index = defaultdict(set)
        for student, keys in known.items():
            for form in forms(keys):
                index[form].add(student)
        taken = {student for each in found if each.certain for student in each.students}
        fits = {}
        for at, person in enumerate(people):
            if not found[at].students:
                students = {s for form in _counterparts(forms(person.keys)) for s in index[form]}
                if forms is exact_keys:
                    students = {s for s in students if not _by_chance(person, known[s], real_names)}
                else:
                    students = {s for s in students if not _differ(person.keys, known[s], forms)}
                fits[at] = students if forms is exact_keys else students - taken or students
        claims = Counter(student for students in fits.values() for student in students)
        for at, students in fits.items():
            alone = len(students) == 1 and all(claims[s] == 1 and s not in taken for s in students)
            found[at] = Match(
                tuple(sorted(students)), bool(students) and (forms is exact_keys or alone)
            )
    return found


def _by_chance(person: Person, keys: set[Key], real_names: set[Key]) -> bool:
    """Whether a group's number may just happen to be a student's: their names are nothing alike."""
    kinds = {kind.partition("/")[0] for kind, _ in exact_keys(person.keys & keys)}
    ours, theirs = names_in(person.keys), names_in(keys)
    if not (ours and theirs and kinds <= {"moodle", "brightspace"}):
        return False
    is_same_script = min(ours)[1].isascii() == min(theirs)[1].isascii()
    are_students = ours & real_names and theirs & real_names
    return is_same_script and not are_students and not share_a_word(ours, theirs)


def share_a_word(ours: set[Key], theirs: set[Key]) -> bool:
    """
    >>> [share_a_word(name_keys("Bo Ek"), name_keys(n)) for n in ("Ek, Robert", "Bob Ekman")]
    [True, False]
    """
    return not (ours.isdisjoint(theirs) and words_of(ours).isdisjoint(words_of(theirs)))


def words_of(names: set[Key]) -> set[str]:
    """A word ends wherever the name can be turned round into another of its keys."""
    cuts = ((name[:at], name[at:]) for _, name in names for at in range(2, len(name) + 1))
    return {word for word, rest in cuts if ("name", rest + word) in names}


def exact_keys(keys: Iterable[Key]) -> set[Key]:
    vague = ("name", "number", LISTED[0], GROUP)
    return {key for key in keys if key[0] not in vague and not key[0].startswith(_MEMBER)}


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


def names_in(keys: Iterable[Key]) -> set[Key]:
    return {key for key in keys if key[0] == "name" and not is_placeholder(key[1])}


def _differ(one: Iterable[Key], other: Iterable[Key], by: Callable[..., set[Key]]) -> bool:
    """Whether two people have different IDs of one kind, and so are not the same."""

    def by_kind(keys: Iterable[Key]) -> dict[str, set[str]]:
        values = defaultdict(set)
        for kind, value in keys:
            values["student" if kind == "folder" and by is names_in else kind].add(_unpadded(value))
        return values

    ours, theirs = by_kind(one), by_kind(other)
    shared = (ours.keys() & theirs.keys()).difference(_MANY_VALUED)
    return any(ours[k].isdisjoint(theirs[k]) for k in shared if not k.startswith(_MEMBER))
