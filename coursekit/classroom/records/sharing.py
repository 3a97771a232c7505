"""Whose submission counts for each member of a group. Nobody's own work is ever displaced."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from coursekit.classroom.folder.files import digest
from coursekit.classroom.folder.submission import Submission
from coursekit.classroom.folder.wording import listing
from coursekit.classroom.lms.download import is_notebook
from coursekit.classroom.lms.groups import holders, memberships
from coursekit.classroom.lms.people import Key

LARGEST_GROUP = 10
"""Past this, one member's work is likelier the first of a class section than everyone's."""

_OWN = "Marked on their own work, though their group handed in work too"
_SEVERAL = (
    "Several of their group handed in work, so no mark is shared. To share one, collect it again "
    "under the group's name"
)
_SECTIONS = (
    "Most groups handed in several different pieces of work, so the roster's Group column is taken "
    "for class sections, and no mark is shared"
)
_LARGE = (
    f"In a group of more than {LARGEST_GROUP}, one member's mark is not shared. To share it, "
    "collect the work again under the group's name"
)
_NOBODY = "This group's mark reaches nobody. Collect again with a roster that has its members"


@dataclass(frozen=True)
class Share:
    """A student's place in a group, or the group's own."""

    group: str
    work_of: str
    """Under whom the work that counts for them is filed."""
    members: tuple[str, ...] = ()
    """Those whose IDs that work may bear."""
    doubt: str = ""
    is_group: bool = False


def shares(
    students: Mapping[str, set[Key]],
    assignment: str,
    submissions: Mapping[str, Submission],
    marked_by_hand: Collection[str],
) -> dict[str, Share]:
    """For each group and member. ``marked_by_hand`` are those with marks but no files."""
    groups, entries = memberships(students, assignment), holders(students)
    held = {group: entry for group, entry in entries.items() if entry in submissions}
    own = {s for s, work in submissions.items() if _notebooks(work)}.union(marked_by_hand)
    senders = {group: [s for s in members if s in own] for group, members in groups.items()}
    divided = {
        group
        for group, who in senders.items()
        if len(who) > 1 and group not in held
        if len({_fingerprint(submissions[s]) if s in submissions else s for s in who}) > 1
    }
    active = [g for g, members in groups.items() if g in held or (senders[g] and members[1:])]
    are_sections = not held and 2 * len(divided) > len(active)
    found = {entry: Share(group, entry, is_group=True) for group, entry in entries.items()}
    for group in {**groups, **held}:
        members, who = tuple(groups.get(group, ())), senders.get(group, [])
        if entry := held.get(group):
            found[entry] = Share(group, entry, members, _NOBODY * (len(who) == len(members)), True)
        for student in members:
            if are_sections:
                found[student] = Share("", student, doubt=_SECTIONS)
            elif entry and student in own:
                found[student] = Share(group, student, members, _OWN)
            elif not entry and len(who) > 1:
                found[student] = Share(
                    group, student, () if group in divided else members, _SEVERAL
                )
            elif not entry and who and len(members) > LARGEST_GROUP:
                found[student] = Share(group, student, doubt=_LARGE)
            else:
                found[student] = Share(group, entry or next(iter(who), student), members)
    return found


def _notebooks(work: Submission) -> list[Path]:
    return [path for name, path in work.files.items() if is_notebook(name)]


def _fingerprint(work: Submission) -> frozenset[str]:
    return frozenset(digest({"": path}) for path in _notebooks(work))


def notices(shared: Iterable[tuple[str, Share | None]]) -> list[str]:
    """What the instructor should know of the groups, given each student's share."""
    by_work, doubts = defaultdict(list), defaultdict(list)
    for student, share in shared:
        if share and share.doubt:
            doubts[share.doubt].append(student)
        elif share and share.work_of != student:
            by_work[share.work_of in share.members, share.group, share.work_of].append(student)
    said = listing(
        "Groups whose members share a mark",
        (f"{group}: {', '.join(who)}" for (own, group, _), who in by_work.items() if not own),
        most=10,
    )
    said += listing(
        "Groups that share the mark of the one member who handed in. If they are only class "
        "sections, empty the roster's Group column and collect again",
        (
            f"{group}: {sender}'s mark for {', '.join(who)}"
            for (own, group, sender), who in by_work.items()
            if own
        ),
    )
    for doubt, students in doubts.items():
        said += listing(doubt, students, most=10 if doubt in (_SECTIONS, _LARGE) else None)
    return said
