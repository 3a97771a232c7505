"""A course's own ``requirements.txt``. Only lines known to work on another machine are let out."""

import re
from collections.abc import Iterator
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement

from coursekit.classroom.folder.course import CourseError

_COMMENT = re.compile(r"(^|\s)#.*")
# One hash makes pip demand them for every package, and ours have none.
_HASH = re.compile(r"\s+--hash[= ]\S+")
_SWITCH = re.compile(r"--(pre|prefer-binary|(only-binary|no-binary|trusted-host)[= ]+[\w.:,-]+)")
_INDEX = re.compile(r"(?:-[if]|--(?:extra-)?index-url|--find-links)[= ]*(\S+)")
_WEB = re.compile(r"((git|hg|svn|bzr)\+)?(https?|git)://(?!localhost|127\.)[\w.:-]+(/[^\s\\$]*)?")
_PASSWORD = re.compile(r"://[^/\s]*@|[?&][\w-]*(token|key|password|sig\w*)=", re.IGNORECASE)
_ARCHIVE = re.compile(r"\.(whl|zip|tar|t[gbxl]z|tar\.\w+)(?![\w.-])", re.IGNORECASE)


def public_requirements(path: Path) -> list[str]:
    """The file's lines, without the comments, in which tools often note local paths."""
    lines = dict(_lines(path.read_bytes()))
    if faults := [f"  line {at} {why}" for at, line in lines.items() if (why := _fault(line))]:
        raise CourseError(
            "\n".join([f"Nothing was published, because in {path.name}:", *faults[:10]])
            + "\nThat file becomes public and is installed on Binder, so it cannot name "
            "coursekit, local files or passwords. List only the extra packages that your "
            "notebooks import, as in: pandas==2.3.3"
        )
    return list(lines.values())


def _lines(content: bytes) -> Iterator[tuple[int, str]]:
    """Each line as pip reads it, joined to those that continue it, with its number."""
    # PowerShell saves `pip freeze > requirements.txt` as UTF-16.
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    begun, first = "", 0
    for number, line in enumerate([*content.decode(encoding, "replace").splitlines(), ""], 1):
        first, line = first if begun else number, _COMMENT.sub("", line)
        begun += line.removesuffix("\\")
        if not line.endswith("\\"):
            if whole := _HASH.sub("", begun).strip():
                yield first, whole
            begun = ""


def _fault(line: str) -> str:
    if _PASSWORD.search(line):
        return "has a user name or password in an address"
    if index := _INDEX.fullmatch(line):
        return _fault_of_address(index[1])
    if line.startswith("-"):
        return "" if _SWITCH.fullmatch(line) else "has an option that students cannot use"
    try:
        requirement = Requirement(line)
    except InvalidRequirement:
        return _fault_of_address(line.partition("; ")[0].strip())
    if requirement.name.lower() == "coursekit":
        return "names coursekit"
    if requirement.url:
        return _fault_of_address(requirement.url)
    return "names a local file" if _ARCHIVE.search(line) or re.search(r"[/\\]", line) else ""


def _fault_of_address(address: str) -> str:
    return "" if _WEB.fullmatch(address) else "is neither a package's name nor a public web address"
