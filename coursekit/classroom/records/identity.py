"""Whether the ID typed in each notebook is the submitter's own."""

from collections import defaultdict

from coursekit.classroom.folder.course import Course
from coursekit.classroom.lms.register import accepted_ids
from coursekit.protocol import normal_id

_FEW = 5


def id_flags(course: Course, typed: dict[str, str]) -> dict[str, list[str]]:
    """Flags by student, given the normalised ID that each one typed."""
    if not typed:
        return {}
    accepted = accepted_ids(course)
    strangers = {
        student
        for student, text in typed.items()
        if text and (own := accepted.get(student, {normal_id(student)})) and text not in own
    }
    if len(strangers) > max(_FEW, len(typed) / 2):
        strangers.clear()  # The class was told to type an ID that the course does not have.
    users = defaultdict(list)
    for student, text in typed.items():
        users[text].append(student)
    flags = defaultdict(list)
    for student, text in typed.items():
        if not text:
            flags[student].append("The student ID is missing from the notebook.")
            continue
        if student in strangers:
            flags[student].append(f"The ID in the notebook, {text}, is not the submitter's.")
        if others := [other for other in users[text][:6] if other != student]:
            more = " and others" if len(users[text]) > 6 else ""
            flags[student].append(f"The ID {text} is shared with {', '.join(others)}{more}.")
    return flags
