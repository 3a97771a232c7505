"""The people in a table: a roster, an LMS gradebook or a list of extensions."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.lms import groups
from coursekit.classroom.lms.people import (
    LISTED,
    PARTICIPANT,
    Key,
    Person,
    folder_name,
    is_letter,
    is_placeholder,
    keys_of,
    lms_kind,
)
from coursekit.tables import Row, Table, is_number, read_table

# Headings by what they hold, best first, as `heading` spells them.
_HEADINGS = {
    "student": "studentid sisuserid sisid orgdefinedid idnumber studentnumber studentno "
    "matriculationnumber matrikelnummer matrikelnr idnummer",
    "lms": "lmsid lmsuserid lmsidentity lmsuser lms canvasid canvasuserid moodleid participantid "
    "participant brightspaceid d2lid userid identifier",
    "user": "username lmsusername sisloginid loginid login netid anmeldename",
    "email": "email emailaddress mail emailadresse adressedecourriel direccióndecorreo",
    "name": "name fullname studentname lmsname student sortablename vollständigername nomcomplet "
    "nombrecompleto",
    "first": "firstname givenname forename first vorname prénom nombre",
    "last": "lastname surname familyname last nachname nomdefamille nom apellidos",
}
_KNOWN = {"id", *" ".join(_HEADINGS.values()).split()}
_PARTICIPANT = re.compile(rf"(?i)(?:{PARTICIPANT})\D*(\d+)")
_GRADE = ("grade", "bewertung", "note", "calificación", "valutazione", "cijfer", "nota")
_MOST = ("maximumgrade", "bestwertung", "notemaximale", "calificaciónmáxima")
_GROUP = f"{groups.WORDS} groupname teamname groups projectgroup labgroup groupnumber groupid"
# Moodle writes the longer ones in the place of a group's name.
_NO_GROUP = re.compile(r"(?i)none|no group|unassigned|.*member of (any|more than one) group.*")
_NOT_STUDENTS = ("studenttest", "teststudent")


def heading(text: str) -> str:
    """
    >>> heading("SIS User ID"), heading("student_id")
    ('sisuserid', 'studentid')
    """
    return "".join(filter(is_letter, text.casefold()))


def find_column(table: Table, headings: Sequence[str]) -> int | None:
    """The column under the first of these headings that the table has."""
    present = [heading(cell) for cell in table.header.cells]
    name = next((name for name in headings if name in present), None)
    if name and present.count(name) > 1:
        title = table.header.cells[present.index(name)]
        raise CourseError(f"{table.path.name} has two columns headed '{title}'. Remove one.")
    return present.index(name) if name else None


class PeopleTable:
    """A table with a row for each person."""

    def __init__(self, path: Path, assignment: str, lms_kinds: Collection[str]) -> None:
        """``lms_kinds`` is what a column such as "LMS ID" may hold, if the table does not say."""
        self.table = table = read_table(path, is_header=_is_header)
        self.columns = {
            role: column
            for role, names in _HEADINGS.items()
            if (column := find_column(table, names.split())) is not None
        }
        headings = [heading(cell) for cell in table.header.cells]
        self.is_worksheet = any(_PARTICIPANT.fullmatch(row.cells[0]) for row in table.rows)
        self._lms_kinds, self.is_canvas = lms_kinds, False
        self.grade_column: int | None = None
        self.maximum_column: int | None = None
        if self.is_worksheet:
            self.columns["lms"], self._lms_kinds = 0, [lms_kind("Moodle", assignment)]
            self._find_worksheet_columns()
        elif (plain := find_column(table, ["id"])) is not None:
            marks = any(re.search(r"\(\d+\)$", cell) for cell in table.header.cells)
            canvas = {"sisuserid", "sisloginid"}.intersection(headings) or (
                headings[:2] == ["student", "id"] and ("section" in headings or marks)
            )
            self._lms_kinds, self.is_canvas = ["canvas"] if canvas else lms_kinds, bool(canvas)
            self.columns.setdefault(
                "lms" if canvas or "student" in self.columns else "student", plain
            )
        if not self.columns.keys() - {"first"}:
            raise CourseError(
                f"{path.name} has no column that says who a row is about. Head one of them "
                f"Student ID, Username, Email, LMS ID or Name. Its headings: "
                f"{', '.join(table.header.cells[:12])}."
            )
        self.preamble = [row for row in table.rows[:3] if self._is_points_row(row)]
        """Canvas's row of points possible, in whatever language."""
        self.rows = [
            (row, person)
            for row in table.rows
            if row not in self.preamble
            if heading(self._cell(row, "name") or row.cells[0]) not in _NOT_STUDENTS
            if row.cells != table.header.cells and not _is_markup(row)
            if (person := self._person(row)).keys != {LISTED}
        ]

    def _find_worksheet_columns(self) -> None:
        """In any language the name comes second, and the grade before a maximum that all share."""
        table = self.table
        rows = [row.cells for row in table.rows if _PARTICIPANT.fullmatch(row.cells[0])]
        values = [set(column) for column in zip(*rows, strict=True)]
        grade, most = find_column(table, _GRADE), find_column(table, _MOST)
        fitting = [
            at
            for at in range(3, len(values))
            if len(values[at]) == 1 and is_number(min(values[at])) and grade in (None, at - 1)
            if all(not cell or is_number(cell) for cell in values[at - 1])
        ]
        self.maximum_column = most = most or max(fitting, default=None)
        self.grade_column = grade = grade or (most and most - 1)
        if (grade or 0) > 2 and 2 * len(values[1]) > len(rows) and table.header.cells[1]:
            is_known = heading(table.header.cells[0]) in _KNOWN or 1 in self.columns.values()
            if not is_known and find_column(table, _GROUP.split()) != 2:
                self.columns.setdefault("name", 1)

    def groups(self, senders: Collection[str] = ()) -> dict[Row, str] | None:
        """Each row's group, if there is such a column. ``senders`` are a download's names."""
        column = find_column(self.table, _GROUP.split())
        if column is None and self.is_worksheet and (grade := self.grade_column):
            # In another language, it is the column that has the names of the folders.
            for at in sorted(set(range(2, grade)).difference(self.columns.values())):
                names = groups.GroupNames({row.cells[at] for row, _ in self.rows})
                if 2 * sum(bool(names.fitting(each)) for each in senders) > len(senders):
                    column = at
        if column is None:
            return None
        found, spellings = {}, dict[str, str]()
        for row, _ in self.rows:
            name = alike = _tidy(row.cells[column])
            if not self.is_worksheet:  # Moodle tells "team a" from "Team A", but a typist does not.
                alike = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            found[row] = "" if _NO_GROUP.fullmatch(name) else spellings.setdefault(alike, name)
        return found

    def _is_points_row(self, row: Row) -> bool:
        ids = (self._cell(row, role) for role in ("student", "lms", "user", "email"))
        return heading(row.cells[0]) == "pointspossible" or (self.is_canvas and not any(ids))

    def _cell(self, row: Row, role: str) -> str:
        # Brightspace puts # before an ID, and a spreadsheet an apostrophe.
        return _tidy(row.cells[self.columns[role]].lstrip("#'")) if role in self.columns else ""

    def _person(self, row: Row) -> Person:
        student, lms, user, email, name, first, last = (self._cell(row, r) for r in _HEADINGS)
        if re.fullmatch(r"\d[.,]\d+E\+\d+", student):
            raise CourseError(
                f"{self.table.place(row, self.columns['student'])}: a spreadsheet has rounded the "
                f"ID to {student}. Export the file again, and keep that column as text."
            )
        name = "" if self.is_worksheet and is_placeholder(name) else name
        if not (first and last):
            last, first = split_name(name or last or first)
        keys = keys_of(f"{first} {last}", student=student, user=user, email=email)
        if (
            name
            and self.columns["name"] == find_column(self.table, ["student"])
            and " " not in name
        ):
            keys |= keys_of(alias=name)  # "Student" heads IDs as often as names.
        if number := _PARTICIPANT.fullmatch(lms) or re.fullmatch(r"(\d+)(?:-\d+)?", lms):
            keys |= keys_of(**dict.fromkeys(self._lms_kinds, number[1]))
        else:
            keys |= keys_of(lms, alias=lms)
        label = student or user or email or (lms if self.is_worksheet and not last else "")
        return Person(keys | {LISTED}, label, first, last, email)

    def notices(self) -> list[str]:
        accented = [person.name for _, person in self.rows if not person.name.isascii()]
        if not (self.table.encoding_assumed and accented):
            return []
        return [
            f"{self.table.path.name} does not name its encoding, and was read as Western European. "
            f"If '{accented[0]}' looks wrong, save the file as CSV (UTF-8)."
        ]


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(cell.split()))
    return "" if text.casefold() in ("-", "n/a") else text


def _is_markup(row: Row) -> bool:
    """A fence or a rule, from a table that was pasted as Markdown."""
    return bool(re.fullmatch(r"(```|~~~).*|[-:| ]+", "".join(row.cells)))


def split_name(name: str) -> tuple[str, str]:
    """Last and first name. Only a comma tells them apart, so without one all is the last name."""
    last, _, first = name.partition(",")
    return (last.strip(), first.strip()) if name.count(",") == 1 else (name, "")


def _is_header(cells: Sequence[str]) -> bool:
    return any(heading(cell) in _KNOWN for cell in cells)


def class_list(people: PeopleTable, group_of: Mapping[Row, str]) -> list[tuple[Person, set[str]]]:
    """Each student once, with their groups. A roster that contradicts itself is refused."""
    table = people.table
    students: dict[object, Person] = {}
    owners: dict[Key, set[object]] = defaultdict(set)
    own_groups: dict[object, set[str]] = defaultdict(set)
    for row, person in people.rows:
        has_id = any(kind == "student" for kind, _ in person.keys)
        if has_id and re.search(r'^\.|[/\\:*?"<>|\x00-\x1f]|.{121}', person.label):
            raise CourseError(
                f"{table.place(row)}: '{person.label}' cannot name a student's folder."
            )
        person = person if has_id else replace(person, label=folder_name(person.label))
        identity = person.label.casefold() or row.number
        twin = students.setdefault(identity, person)
        if twin.name and person.name and keys_of(twin.name).isdisjoint(person.keys):
            raise CourseError(
                f"{table.place(row)}: {person.label} is both {twin.name} and {person.name}."
            )
        students[identity] = replace(twin, keys=twin.keys | person.keys)
        if group := group_of.get(row):
            own_groups[identity].add(group)
        for key in person.keys - {LISTED}:
            owners[key].add(identity)
            if len(owners[key]) > 1 and key[0] not in ("name", "email", "alias"):
                raise CourseError(f"{table.place(row)}: an earlier student has {key[1]} too.")
    if not students:
        raise CourseError(f"{table.path.name} lists no students.")
    shared = {key for key, who in owners.items() if len(who) > 1 and key[0] != "name"}
    return [(replace(p, keys=p.keys - shared), own_groups[who]) for who, p in students.items()]
