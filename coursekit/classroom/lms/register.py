"""``students.json``: what each student of the course is called in rosters and in the LMS."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, product
from pathlib import Path

from nbgrader import api

from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.folder.saving import load_record, save_record
from coursekit.classroom.lms.people import (
    LISTED,
    TYPED_KINDS,
    Key,
    Match,
    Person,
    folder_name,
    keys_of,
    match,
    spellings,
)

_NAME = "students.json"
_STUDENT_FOLDERS = ("submitted", "collected", "autograded", "feedback")


def _stored(course: Course) -> tuple[dict[str, set[Key]], str | None]:
    record = load_record(course.root / _NAME)
    students = {
        student: {(kind, value) for kind, values in kinds.items() for value in values}
        for student, kinds in record.get("students", {}).items()
    }
    return students, record.get("timezone")


def accepted_ids(course: Course) -> dict[str, set[str]]:
    """What each collected student may type as their ID; nothing if no roster has given theirs."""
    return {
        student: {form for kind, value in keys if kind in TYPED_KINDS for form in spellings(value)}
        if _has_kind(keys, "student", "folder")
        else set()
        for student, keys in _stored(course)[0].items()
    }


def _has_kind(keys: set[Key] | frozenset[Key], *kinds: str) -> bool:
    return any(kind in kinds for kind, _ in keys)


class Register:
    """Everyone whom the course knows, those in the gradebook or in ``submitted/`` included."""

    def __init__(self, course: Course, book: api.Gradebook) -> None:
        self._course, self._db = course, book.db
        self.students, self.timezone = _stored(course)
        self._rows = {row.id: row for row in book.students}
        folders = (path.name for path in (course.root / "submitted").glob("[!.]*/"))
        for student in {*self._rows, *folders} - self.students.keys():
            row = self._rows.get(student) or api.Student()
            self.students[student] = set(
                keys_of(
                    f"{row.first_name or ''} {row.last_name or ''}",
                    folder=student,
                    email=row.email or "",
                    alias=row.lms_user_id or "",
                )
            )

    @property
    def lms_kinds(self) -> set[str]:
        kinds = {kind for keys in self.students.values() for kind, _ in keys}
        return kinds.difference(TYPED_KINDS, ["name", "number", "listed"])

    @property
    def has_roster(self) -> bool:
        return any(LISTED in keys for keys in self.students.values())

    def is_listed(self, student: str) -> bool:
        """Whether the student is on a roster, and not just a label from a download."""
        return _has_kind(self.students[student], "listed", "folder")

    def find(self, people: Sequence[Person]) -> list[Match]:
        return match(people, self.students)

    def find_each(self, people: Iterable[Person]) -> dict[Person, Match]:
        """Like `find`, where one person may come several times."""
        distinct = list(dict.fromkeys(people))
        return dict(zip(distinct, self.find(distinct), strict=True))

    def enrol(self, person: Person, student: str | None) -> str:
        """Note what is now known of a student, or of a new one if ``student`` is None."""
        if student is None:
            taken = {known.casefold() for known in self.students}
            label = person.label or folder_name(person.name) or "student"
            labels = (label if number == 1 else f"{label}-{number}" for number in count(1))
            student = next(each for each in labels if each.casefold() not in taken)
        self.students.setdefault(student, set()).update(person.keys)
        if student not in self._rows:
            self._rows[student] = api.Student(id=student)
            self._db.add(self._rows[student])
        row = self._rows[student]
        if person.name and (LISTED in person.keys or not (row.first_name or row.last_name)):
            row.first_name, row.last_name = person.first_name or None, person.last_name or None
        row.email = person.email or row.email
        return student

    def adopt(self, roster: Sequence[Person]) -> list[str]:
        """Take in a roster. Those collected under another label get its IDs, and are returned."""
        matches = self.find(roster)
        owners: dict[str, Person] = {}
        for person, found in zip(roster, matches, strict=True):
            for student in found.students if found.certain else ():
                if owners.setdefault(student, person) is not person:
                    raise CourseError(
                        f"The roster has both {owners[student]} and {person} where the course has "
                        f"one student, {student}. Correct the roster, or that entry of {_NAME}."
                    )
        renamed: dict[str, str] = {}
        for person, found in zip(roster, matches, strict=True):
            same = found.students if found.certain else ()
            # A folder that the instructor named keeps its name.
            fixed = [s for s in same if _has_kind(self.students[s], "folder")]
            wanted = [s for s in same if s.casefold() == person.label.casefold()]
            keeps = [s for s in same if self.is_listed(s) and not _has_kind(person.keys, "student")]
            known = next(iter([*fixed, *wanted, *keeps, *(() if person.label else same)]), None)
            student = self.enrol(replace(person, keys=person.keys | {LISTED}), known)
            renamed |= {other: student for other in same if other != student}
        if renamed:
            self._merge(renamed)
        return [f"{old} is now {new}" for old, new in renamed.items()]

    def _merge(self, renamed: dict[str, str]) -> None:
        """Move students' work and marks to other IDs. If interrupted, it can be repeated."""
        marked = Counter(
            (renamed.get(work.student_id, work.student_id), work.name)
            for work in self._db.query(api.SubmittedAssignment)
        )
        if twice := next((key for key, number in marked.items() if number > 1), None):
            student, assignment = twice
            old = next(old for old, new in renamed.items() if new == student)
            raise CourseError(
                f"The roster says that {old} is {student}, but each has marks for {assignment}. "
                "Correct the roster, or leave that row out."
            )
        moves: dict[Path, Path] = {}
        for (old, new), top in product(renamed.items(), _STUDENT_FOLDERS):
            for path in (self._course.root / top / old).glob("[!.]*"):
                target = self._course.root / top / new / path.name
                if target.exists() or target in moves:
                    raise CourseError(
                        f"The roster says that {old} is {new}, but there is work in both {path} "
                        f"and {moves.get(target, target)}. Correct the roster, or move one away."
                    )
                moves[target] = path
        self.save()
        for old, new in renamed.items():
            work = self._db.query(api.SubmittedAssignment).filter_by(student_id=old)
            work.update({"student_id": new}, synchronize_session=False)
            self._db.query(api.Student).filter_by(id=old).delete(synchronize_session=False)
            if row := self._rows.pop(old, None):
                self._db.expunge(row)
            self.students[new] |= {key for key in self.students.pop(old) if key[0] != "student"}
        self._db.commit()
        for target, path in moves.items():
            target.parent.mkdir(exist_ok=True)
            path.rename(target)
            with suppress(OSError):  # It goes once it is empty.
                path.parent.rmdir()
        self.save()

    def save(self) -> None:
        students: dict[str, dict[str, list[str]]] = {}
        for student, keys in sorted(self.students.items()):
            for kind, value in sorted(keys):
                students.setdefault(student, {}).setdefault(kind, []).append(value)
        save_record(self._course.root / _NAME, {"timezone": self.timezone, "students": students})
        self._db.commit()
