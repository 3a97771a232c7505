"""From an LMS download, or a folder of notebooks, into ``submitted/``."""

import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

from coursekit.classroom.folder.course import Assignment, Course, CourseError
from coursekit.classroom.folder.gradebook import only_writer, open_gradebook
from coursekit.classroom.folder.wording import listing
from coursekit.classroom.lms import download
from coursekit.classroom.lms.attempts import Attempts, DamagedFile
from coursekit.classroom.lms.download import ESCAPES, DownloadItem, is_notebook, is_zip, peek
from coursekit.classroom.lms.layouts import PLAIN, Attempt, Layout, read_layout, recognise
from coursekit.classroom.lms.people import TYPED_KINDS, Key, Person
from coursekit.classroom.lms.register import Register
from coursekit.classroom.lms.roster import PeopleTable, class_list
from coursekit.classroom.lms.times import time_zone

_GRADE_ID = re.compile(r'"grade_id":\s*"([^"]+)"')
_SAMPLE = 9

_SENTENCES = {
    "renamed": "Given their ID from the roster, with their work and marks",
    "unlisted": "Not matched to the roster, so collected under their name in the LMS. To match "
    "them, add the number after the name to the roster, in a column headed LMS ID",
    "stray": "Not collected",
    "damaged": "Not collected, since the download is damaged there",
    "refused": "Refused",
    "older": "Older than what was collected before, which stays in use",
    "combined": "The last attempt lacks a notebook, so an earlier one supplies it",
    "late": "Marked late by Canvas",
    "absent": "On the roster, with nothing handed in",
}


@dataclass(frozen=True, kw_only=True)
class Collected:
    lms: str
    """Canvas, Moodle, Blackboard, Brightspace or "plain folder"."""
    new: list[str]
    replaced: list[str]
    """Students whose earlier attempt gave way to a later one."""
    unchanged: list[str]
    notices: list[str]


def collect(
    assignment: Assignment, path: Path, roster: Path | None = None, timezone: str | None = None
) -> Collected:
    """Bring in each student's latest attempt. The course remembers the roster and the zone."""
    course, name = assignment.course, assignment.name
    _refuse_own_folders(course, path)
    time_zone(timezone)
    masters = [master.stem for master in assignment.masters]
    found: dict[str, list[str]] = defaultdict(list)
    with download.opened(path) as items, only_writer(course), open_gradebook(course) as book:
        found["refused"] = [f"{i.name} ({i.refusal})" for i in items if i.refusal == ESCAPES]
        items = [item for item in items if item.refusal != ESCAPES]
        _refuse_other_assignment(assignment, items, path)
        register = Register(course, book)
        register.timezone = timezone or register.timezone
        layout = read_layout(items, name, masters, _ids(register))
        notices = []
        if roster is not None and layout.attempts:
            people = PeopleTable(roster, name, [layout.kind])
            found["renamed"], notices = register.adopt(class_list(people)), people.notices()
            if layout.lms == "Blackboard":  # The roster tells where a user name begins.
                layout = read_layout(items, name, masters, _ids(register))
        found["stray"] = layout.strays
        work = _by_student(layout, register, found)
        if not work:
            files = listing("Files", found["stray"] + found["refused"], 20)
            raise CourseError("\n".join([f"{path} holds no submission.", *files]))
        register.save()
        zone = time_zone(register.timezone)
        for student, attempts in sorted(work.items()):
            _store(Attempts(assignment, student), student, attempts, layout.lms, zone, found)
        found["absent"] = [
            student
            for student in sorted(register.students)
            if register.is_listed(student)
            if not assignment.folder("submitted", student).is_dir()
        ]
    if register.timezone is None and any(attempt.clock for attempt in layout.attempts):
        notices.append(
            f"{layout.lms} names no time zone, so this computer's ({datetime.now(zone):%Z}) was "
            "used. If the LMS shows another, collect again with --timezone."
        )
    for topic, sentence in _SENTENCES.items():
        notices += listing(sentence, found[topic], most=10 if topic == "renamed" else None)
    return Collected(
        lms=layout.lms,
        new=found["new"],
        replaced=found["replaced"],
        unchanged=found["unchanged"],
        notices=notices,
    )


def _ids(register: Register) -> set[str]:
    return {v for keys in register.students.values() for kind, v in keys if kind in TYPED_KINDS}


def _by_student(
    layout: Layout, register: Register, found: dict[str, list[str]]
) -> dict[str, list[Attempt]]:
    by_person: dict[frozenset[Key], list[Attempt]] = defaultdict(list)
    for attempt in layout.attempts:
        own = frozenset(key for key in attempt.person.keys if key[0] == layout.kind)
        by_person[own or attempt.person.keys].append(attempt)
    people = [attempts[0].person for attempts in by_person.values()]
    has_roster = register.has_roster
    matches = register.find(people)
    claims = Counter(each.student for each in matches)
    work: dict[str, list[Attempt]] = defaultdict(list)
    for attempts, person, match in zip(by_person.values(), people, matches, strict=True):
        files = [item for attempt in attempts for _, item in attempt.files]
        why = ""
        if len(attempts) > 1 and any(each.stamp and not each.clock for each in attempts):
            why = "its date cannot be read, so the latest attempt is not known"
        elif layout.lms == PLAIN:
            if match.student and claims[match.student] > 1:
                why = f"another file is also from {match.student}"
            elif any(map(_is_download, files)):
                why = "a download in itself: collect it by its own name"
            elif not match.student and has_roster:
                why = f"not matched to the roster{match.doubt}"
            elif not match.student and not any(map(_could_be_work, files)):
                why = "not a notebook"
        if why:
            found["stray"] += [f"{item.name} ({item.refusal or why})" for item in files]
            continue
        if layout.lms == PLAIN and match.student:
            person = Person(frozenset(), "")  # A file's name is no evidence for the future.
        student = register.enrol(person, match.student)
        if has_roster and not register.is_listed(student):
            found["unlisted"].append(f"{student}{'' if match.student else match.doubt}")
        work[student] += attempts
    return work


def _could_be_work(item: DownloadItem) -> bool:
    return is_notebook(item.name) or is_zip(item.name)


def _is_download(item: DownloadItem) -> bool:
    if is_zip(item.name) and not item.refusal:
        with suppress(*download.UNREADABLE), item.open() as file, zipfile.ZipFile(file) as archive:
            return recognise(archive.namelist()[:100]) != PLAIN
    return False


def _store(
    store: Attempts,
    student: str,
    attempts: Sequence[Attempt],
    lms: str,
    zone: tzinfo,
    found: dict[str, list[str]],
) -> None:
    try:
        brought = [store.add(attempt, lms, zone) for attempt in attempts]
    except DamagedFile as error:
        found["damaged"].append(str(error))
        return
    found[store.place()].append(student)
    found["refused"] += store.refused
    used = store.in_use()[0]
    if store.kept[-1] not in brought:
        found["older"].append(student)
    elif used != store.kept[-1:]:
        found["combined"].append(student)
    if used[0].late:
        found["late"].append(student)


def _refuse_own_folders(course: Course, path: Path) -> None:
    path, root = path.resolve(), course.root.resolve()
    own = ("submitted", "autograded", "feedback", "source", "release")
    if root.is_relative_to(path) or any(path.is_relative_to(root / name) for name in own):
        raise CourseError(
            f"{path} holds the course's own files. Name the download, or a folder that has only "
            "the students' work in it."
        )


def _refuse_other_assignment(
    assignment: Assignment, items: Sequence[DownloadItem], path: Path
) -> None:
    """Last week's download, collected by mistake, would displace this week's work."""
    cells = {
        each: {
            cell
            for master in each.masters
            for cell in _GRADE_ID.findall(master.read_text(encoding="utf-8", errors="replace"))
        }
        for each in (assignment, *assignment.course.assignments())
    }
    notebooks = [item for item in items if is_notebook(item.name)]
    if any(f"/{assignment}/" in item.name for item in notebooks):
        return
    sample = [set(_GRADE_ID.findall(peek(item))) for item in notebooks[:_SAMPLE]]
    votes = Counter(max(cells, key=lambda each: len(cells[each] & ids)) for ids in sample)
    for other, number in votes.items():
        if other != assignment and number > max(1, 0.75 * len(sample)):
            raise CourseError(
                f"The notebooks in {path.name} belong to {other}, not to {assignment}. "
                "Nothing was collected."
            )
