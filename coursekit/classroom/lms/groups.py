"""Telling a group's work from a student's, by the name that a download gives it."""

import html
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from coursekit.classroom.lms.people import (
    GROUP,
    Key,
    folder_name,
    is_letter,
    is_placeholder,
    member_kind,
    name_keys,
)

WORDS = (
    "group team gruppe groupe équipe equipe grupo equipo gruppo groep grupp grupa grup ryhmä "
    "skupina csoport группа група ομάδα nhóm 小组 群組 グループ 그룹 المجموعة קבוצה گروه"
)
_WORD = re.compile(rf"(?<![^\W\d_])(?:{WORDS.replace(' ', '|')})(?![^\W\d_])", re.IGNORECASE)


def sounds_like_a_group(name: str) -> bool:
    """
    >>> [sounds_like_a_group(name) for name in ("Team A", "lab_group7", "Teamor Grouper")]
    [True, True, False]
    """
    return bool(_WORD.search(name))


def label(group: str) -> str:
    """What a group's work is filed under.

    >>> label("Team A"), label("Group 7")
    ('group-Team-A', 'group-7')
    """
    return folder_name(f"group {re.sub(r'(?i)^group(?![a-z])[ _-]*', '', group)}")


def memberships(students: Mapping[str, set[Key]], assignment: str) -> dict[str, list[str]]:
    """The members of each group in this assignment."""
    members, wanted = defaultdict(list), member_kind(assignment)
    for student in sorted(students):
        for kind, group in students[student]:
            if kind == wanted:
                members[group].append(student)
    return dict(members)


def holders(students: Mapping[str, set[Key]]) -> dict[str, str]:
    """By group, the entry of the gradebook that has the work handed in under the group's name."""
    return {name: entry for entry, keys in students.items() for kind, name in keys if kind == GROUP}


def _cleaned(name: str) -> str:
    """As Moodle makes a name fit for a folder."""
    return " ".join(re.sub(r"""[&<>"`|':\\/]""", "", name).replace("_", " ").split())


def _letters(name: str) -> str:
    return "".join(filter(is_letter, name.casefold()))


def core(name: str) -> str:
    """What is left of "Group 07" is 7."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", _letters(_WORD.sub("", name)))


class GroupNames:
    def __init__(self, groups: Iterable[str]) -> None:
        self._indexes: dict[Callable[[str], str], dict[str, set[str]]] = {
            form: defaultdict(set) for form in (_cleaned, _letters, core)
        }
        for group in groups:
            for form, index in self._indexes.items():
                # Moodle escapes a name for HTML before it cleans it.
                for spelling in group, html.escape(group, quote=False):
                    index[form(spelling)].add(group)

    def fitting(self, name: str, *, loosely: bool = True) -> set[str]:
        """The groups that a name in a download may stand for, by the closest fit that there is.

        A loose fit adds or drops a word such as "group".

        >>> names = GroupNames(["R&D_1", "C++", "C#", "7"])
        >>> [sorted(names.fitting(each)) for each in ("Ramp;D 1", "C#", "c", "Group 07", "Ann")]
        [['R&D_1'], ['C#'], ['C#', 'C++'], ['7'], []]
        """
        for form, index in self._indexes.items():
            for part in name, *name.split(" - "):  # A member's name may stand beside it.
                if (
                    (loosely or form is not core)
                    and form(part)
                    and (groups := index.get(form(part)))
                ):
                    return groups
        return set()

    def before_member(self, name: str, students: set[Key]) -> str | None:
        """The group in GROUP-MEMBER, as older Moodles name each member's copy of its work.

        >>> names, students = GroupNames(["A-1", "Jo"]), name_keys("Jo-Ann Ek")
        >>> [names.before_member(each, students) for each in ("A-1-Jo-Ann Ek", "Jo-Ann Ek")]
        ['A-1', None]
        """
        for dash in () if self.fitting(name) else re.finditer("-", name):
            fit, member = self.fitting(name[: dash.start()], loosely=False), name[dash.end() :]
            if len(fit) == 1 and (is_placeholder(member) or name_keys(member) & students):
                return min(fit)
        return None
