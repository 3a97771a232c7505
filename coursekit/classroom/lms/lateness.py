"""How late each submission was, worked out afresh at every export."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo

from nbgrader import api

from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.folder.wording import listing
from coursekit.classroom.lms.attempts import Attempts
from coursekit.classroom.lms.people import Person
from coursekit.classroom.lms.register import Register
from coursekit.classroom.lms.roster import PeopleTable, find_column
from coursekit.classroom.lms.times import in_utc, on_the_clock, read_moment
from coursekit.tables import Row

_EXTENSION = ["due", "duedate", "newdue", "newduedate", "deadline", "newdeadline", "until"]
_EXTENSION += ["extendeduntil", "extension", "extensiondays", "days", "extradays", "daysextension"]
_HANDED_IN = ["submitted", "submittedat", "handedin", "lastmodifiedsubmission"]
_DAY = timedelta(days=1)


def read_penalty(given: float | str) -> float:
    """The share of full marks that a day costs.

    >>> read_penalty(10), read_penalty("0,5 %")
    (0.1, 0.005)
    """
    text = str(given).strip()
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(%?)", text)
    if not found or (percent := float(found[1].replace(",", "."))) > 100:
        raise CourseError(f"The late penalty is a percentage from 0 to 100, not '{text}'.")
    if 0 < percent < 1 and not found[2]:
        raise CourseError(
            f"A late penalty of {text} could mean {percent:g}% or {100 * percent:g}%. "
            "Write it with the % sign."
        )
    return percent / 100


@dataclass
class Deadlines:
    """Times here are on the local clock, so a day stays a day when the clocks change."""

    assignment: Assignment
    register: Register
    zone: tzinfo
    due: datetime | None = None
    extensions: dict[str, datetime | timedelta] = field(default_factory=dict)
    handed_in: dict[str, datetime] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def read_gradebook(self, book: api.Gradebook) -> None:
        """The due date and extensions that were set with nbgrader or its formgrader."""
        row = book.db.query(api.Assignment).filter_by(name=self.assignment.name).one_or_none()
        if row:
            self.due = on_the_clock(row.duedate, self.zone) if row.duedate else None
            self.extensions = {s.student_id: s.extension for s in row.submissions if s.extension}

    def moment(self, text: str, where: str) -> datetime:
        moment = read_moment(text, where)
        return on_the_clock(in_utc(moment, self.zone), self.zone) if moment.tzinfo else moment

    def read_worksheet(self, people: PeopleTable) -> None:
        """Moodle's download has no times, but its grading worksheet has."""
        if (column := find_column(people.table, _HANDED_IN)) is not None:
            for row, student in self._students(people, people.rows, [column], tell=False):
                if self._is_superseded(people, student):
                    continue
                try:
                    self.handed_in[student] = self.moment(row.cells[column], "")
                except CourseError:
                    continue  # In another language. The student is then listed as having no time.

    def _is_superseded(self, people: PeopleTable, student: str) -> bool:
        """Whether this is Moodle's time for an attempt that one sent another way has replaced."""
        if not people.is_worksheet:
            return False
        attempts = Attempts(self.assignment, student)
        from_moodle = [each for each in attempts.kept if each.lms == "Moodle"]
        return bool(from_moodle) and attempts.in_use()[0][0] not in from_moodle

    def read_extensions(self, people: PeopleTable) -> None:
        table = people.table
        columns = [c for name in _EXTENSION if (c := find_column(table, [name])) is not None]
        times = find_column(table, _HANDED_IN)
        if not columns and times is None:
            raise CourseError(
                f"{table.path.name} needs a column headed Due (the new deadline), Days (the days "
                "added) or Submitted (when the work came in)."
            )
        rows = people.rows
        if (which := find_column(table, ["assignment"])) is not None:
            rows = [(row, who) for row, who in rows if self._is_about_this(people, row, which)]
        given: dict[str, datetime | timedelta] = {}
        for row, student in self._students(people, rows, [*columns, times], tell=True):
            if (
                times is not None
                and _filled(row, times)
                and not self._is_superseded(people, student)
            ):
                self.handed_in[student] = self.moment(row.cells[times], table.place(row, times))
            for column in (column for column in columns if _filled(row, column)):
                extension = self._extension(people, row, column)
                first = given.setdefault(student, extension)
                if self._deadline(first) != self._deadline(extension):
                    raise CourseError(
                        f"{table.place(row)}: {student} has two different extensions. Keep one."
                    )
        self.extensions |= given

    def _is_about_this(self, people: PeopleTable, row: Row, column: int) -> bool:
        try:
            named = row.cells[column] and self.assignment.course.assignment(row.cells[column])
        except CourseError as error:
            raise CourseError(f"{people.table.place(row, column)}: {error}") from None
        return named in ("", self.assignment)

    def _students(
        self,
        people: PeopleTable,
        rows: Sequence[tuple[Row, Person]],
        columns: Sequence[int | None],
        *,
        tell: bool,
    ) -> list[tuple[Row, str]]:
        """The rows that have something in these columns, each with its student."""
        matches = self.register.find_each(person for _, person in rows)
        rows = [
            (r, who) for r, who in rows if any(c is not None and _filled(r, c) for c in columns)
        ]
        self.notices += listing(
            f"Not applied, since these rows of {people.table.path.name} match no one student",
            (
                f"row {row.number}, {who}{matches[who].doubt}"
                for row, who in rows
                if tell and not matches[who].student
            ),
        )
        return [(row, student) for row, who in rows if (student := matches[who].student)]

    def _extension(self, people: PeopleTable, row: Row, column: int) -> datetime | timedelta:
        text, where = row.cells[column], people.table.place(row, column)
        number = re.sub(r"(?i) ?(d|days?)$", "", unicodedata.normalize("NFKC", text))
        try:
            days = float(number.replace(",", "."))
        except ValueError:
            return self.moment(text, where)
        if not 0 <= days <= 365:
            raise CourseError(
                f"{where}: '{text}' is neither a number of days from 0 to 365 nor a date such as "
                "2026-03-02 17:00."
            )
        return days * _DAY

    def _deadline(self, extension: datetime | timedelta) -> datetime:
        assert self.due
        return extension if isinstance(extension, datetime) else self.due + extension

    def days_late(self, student: str, timestamp: datetime | None) -> int | None:
        """Days begun after the student's deadline. None if the time of handing in is not known."""
        deadline = self._deadline(self.extensions.get(student, timedelta()))
        attempt = Attempts(self.assignment, student).handed_in(timestamp)
        if student in self.handed_in:
            moment = self.handed_in[student]
        elif attempt and attempt.clock and self.register.timezone is None:
            moment = datetime.fromisoformat(attempt.clock)  # Collect had to assume a zone.
        elif timestamp:
            moment = on_the_clock(timestamp, self.zone)
        else:
            return 0 if attempt and attempt.late is False else None
        return max(0, math.ceil((moment - deadline) / _DAY))


def _filled(row: Row, column: int) -> bool:
    return row.cells[column] not in ("", "-")
