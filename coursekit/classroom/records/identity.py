"""Whether the ID typed in each notebook is the submitter's own."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice

from coursekit.classroom.folder.course import Course
from coursekit.classroom.lms.register import accepted_ids
from coursekit.classroom.records.sharing import Share
from coursekit.protocol import normal_id

_FEW = 5


def id_flags(
    course: Course, typed: dict[str, str], shares: Mapping[str, Share] | None = None
) -> dict[str, list[str]]:
    """Flags by student, given the normalised ID that each one typed."""
    if not typed:
        return {}
    accepted = accepted_ids(course)
    teams = {student: share for student, share in (shares or {}).items() if share.members}

    def is_anothers(student: str, text: str) -> bool:
        team = teams.get(student)
        ids = [accepted.get(s, {normal_id(s)}) for s in (team.members if team else [student])]
        own = set[str]().union(*ids, [normal_id(team.group)] if team else [])
        parts = set(re.split("[,;&+/]", text)) if team else {text}
        return all(ids) and text not in own and not parts <= own

    def are_partners(one: str, other: str) -> bool:
        return one in teams and other in teams and teams[one].group == teams[other].group

    strangers = {student for student, text in typed.items() if text and is_anothers(student, text)}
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
        rivals = (o for o in users[text] if o != student and not are_partners(student, o))
        if others := list(islice(rivals, 6)):
            more = " and others" if len(others) > 5 else ""
            flags[student].append(f"The ID {text} is shared with {', '.join(others[:5])}{more}.")
    return flags
