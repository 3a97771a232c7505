"""The gradebook file that an LMS exported: which column is the assignment's, and filling it in."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress

from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.folder.wording import listing, points
from coursekit.classroom.lms.columns import without_columns
from coursekit.classroom.lms.people import is_anonymous
from coursekit.classroom.lms.register import Register
from coursekit.classroom.lms.roster import PeopleTable, find_column, heading
from coursekit.tables import Row, TableError

# How Canvas, Blackboard, Brightspace and Moodle's gradebook head an assignment's column.
_ITEMS = (
    r"(?P<title>.+) \(\d+\)",
    r"(?P<title>.+?) \[[^\]:]*: (?P<most>\d[\d.,]*)[^\]]*\](?: ?\|\d+)?",
    r"(?P<title>.+) Points Grade(?: <.*?MaxPoints:(?P<most>[\d.,]+).*>| <.*>)?",
    r"Assignment: (?P<title>.+) \(Real\)",
)
_NO_MARK = ("", "needsgrading", "needsmarking", "inprogress")
_EXCUSED = ("ex", "excused", "exempt")


class Gradesheet:
    def __init__(self, people: PeopleTable, assignment: Assignment, column: str | None) -> None:
        self._people, self._table = people, people.table
        self._column = self._named_column(column) if column else self._likely_column(assignment)
        self.title = self._table.header.cells[self._column]

    def _titles(self) -> dict[int, str]:
        cells = enumerate(self._table.header.cells)
        return {
            at: item["title"] if (item := _item(cell)) else cell
            for at, cell in cells
            if cell and at not in self._people.columns.values()
        }

    def _named_column(self, wanted: str) -> int:
        titles, cells = self._titles(), self._table.header.cells
        for fits in (
            [at for at in titles if cells[at] == wanted.strip()],
            [at for at, title in titles.items() if _words(title) == _words(wanted)],
            [at for at in titles if _words(wanted) in _words(cells[at])],
        ):
            if len(fits) == 1:
                return fits[0]
            if fits:
                raise self._ask_for_column(f"has several columns that fit '{wanted}'", fits)
        raise self._ask_for_column(f"has no column for marks called '{wanted}'", [])

    def _likely_column(self, assignment: Assignment) -> int:
        if (grade := self._people.grade_column) is not None:
            return grade
        titles, cells = self._titles(), self._table.header.cells
        items = [at for at in titles if _item(cells[at])]
        subjects = [_subject(other.name) for other in assignment.course.assignments()]

        def is_anothers(at: int) -> bool:
            return any(subject in _words(titles[at]) for subject in subjects)

        for fits in (
            [at for at in items or titles if heading(titles[at]) == heading(assignment.name)],
            [at for at in items or titles if _subject(assignment.name) in _words(titles[at])],
            # Last week's file has a single column too.
            items if len(items) > 1 else [at for at in items if not is_anothers(at)],
        ):
            if len(fits) == 1:
                return fits[0]
            if fits:
                break
        raise self._ask_for_column(f"does not show which column is for {assignment}", fits)

    def _ask_for_column(self, problem: str, options: list[int]) -> CourseError:
        cells = self._table.header.cells
        options = options or [at for at in self._titles() if _item(cells[at])] or [*self._titles()]
        return CourseError(
            f"{self._table.path.name} {problem}. Name one with --column: "
            f"{'; '.join(cells[at] for at in options[:40]) or 'it has none, so add it in the LMS'}."
        )

    @property
    def most(self) -> float | None:
        """What the LMS marks this assignment out of, if the file says."""
        if (item := _item(self.title)) and (most := item.groupdict().get("most")):
            with suppress(ValueError):
                return float(re.sub(r"[.,](?=\d{3})", "", most).replace(",", ".")) or None
        if (column := self._people.maximum_column) is None:
            stated = [self._number(row, self._column) for row in self._people.preamble]
        else:
            stated = [self._number(row, column) for row in self._table.rows]
        return next(filter(None, stated), None)

    def _number(self, row: Row, column: int) -> float | None:
        with suppress(TableError):
            return self._table.number(row, column)
        return None

    def fill(
        self, marks: Mapping[str, float], register: Register, *, replace: bool
    ) -> tuple[bytes, int, list[str]]:
        """The file with the marks in it, how many it has, and notices."""
        matches = register.find_each((person for _, person in self._people.rows), marks)
        claims = Counter(match.student for match in matches.values())
        numbers, placed, found = {}, set(), defaultdict(list)
        for row, person in self._people.rows:
            match, text = matches[person], row.cells[self._column]
            student = match.student if claims[match.student] == 1 else None
            if student is None:
                found["doubt" if match.students else "unknown"].append(f"{person}{match.doubt}")
                continue
            placed.add(student)
            if student not in marks:
                continue
            old = self._number(row, self._column)
            if old is not None and math.isclose(old, marks[student], abs_tol=0.005):
                found["same"].append(student)
            elif heading(text) in _EXCUSED:
                found["excused"].append(student)
            elif heading(text) in _NO_MARK or replace:
                numbers[row.number, self._column] = marks[student]
            else:
                found["kept"].append(f"{student} has {text}, not {points(marks[student])}")
        name, missing = self._table.path.name, [s for s in marks if s not in placed]
        if marks and len(missing) == len(marks):
            if all(is_anonymous(register.students[student]) for student in marks):
                raise CourseError(
                    f"The marks are anonymous, so no row of {name} is known to be theirs. Once the "
                    "LMS shows the names, download the submissions again and collect them."
                )
            raise CourseError(
                f"No row of {name} matches a student who has a mark, such as {missing[0]}. Collect "
                "again with a --roster that has both this file's IDs and the download's names."
            )
        notices = [
            *listing("Kept the mark that was there; --replace overwrites it", found["kept"]),
            *listing("Left as excused", found["excused"]),
            *listing("Left blank, since the row does not point to one student", found["doubt"]),
            *listing("Left blank, no submission matches the row", found["unknown"]),
            *listing(
                f"NOT in the file, since no row of {name} is surely theirs",
                (f"{student} has {points(marks[student])}" for student in missing),
            ),
        ]
        content, said = self._without_other_marks(self._table.with_numbers(numbers))
        return content, len(numbers) + len(found["same"]), said + notices

    def _without_other_marks(self, content: bytes) -> tuple[bytes, list[str]]:
        """An import would put back what the other columns held when the file was exported."""
        cells = self._table.header.cells
        items = [at for at in self._titles() if _item(cells[at])]
        if not self._people.is_canvas:
            return content, listing(
                "The file also has marks that may have changed in the LMS since. Leave these "
                "columns out of the import",
                (self._titles()[at] for at in items if at != self._column),
                most=5,
            )
        # Canvas's columns of who is who come first, and end with the section.
        section = find_column(self._table, ["section"])
        start = min([*items, self._column]) if section is None else section + 1
        others = {*items, *range(start, len(cells))}
        others -= {self._column, *self._people.columns.values()}
        if not others:
            return content, []
        return without_columns(content, others, self._table.header.number), [
            "The other columns are left out, so that Canvas does not put their old marks back."
        ]


def _item(cell: str) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(pattern, cell[:500]) for pattern in _ITEMS)), None)


def _subject(assignment: str) -> str:
    return _words(re.sub(r"^\d+-(?=\D{4})", "", assignment))


def _words(text: str) -> str:
    """
    >>> _words("HW1") in _words("hw 01: rates"), _words("HW1") in _words("HW10")
    (True, False)
    """
    words = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return f" {' '.join(word.lstrip('0') or '0' for word in words)} "
