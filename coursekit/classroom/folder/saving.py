"""Files that the commands write: replaced in one step, and with a format number where ours."""

import json
from pathlib import Path
from typing import Any

from coursekit.classroom.folder.course import CourseError

FORMAT = 1


def save(path: Path, content: bytes) -> None:
    """Write a file so that an interrupted run leaves either the old or the new one."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        advice = " If it is open in another program, close it." * isinstance(error, PermissionError)
        raise CourseError(f"Cannot write {path}: {error.strerror}.{advice}") from error


def save_record(path: Path, record: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **record}, indent=1, ensure_ascii=False)
    save(path, text.encode("utf-8", errors="replace"))


def load_record(path: Path) -> dict[str, Any]:
    """What `save_record` wrote, or nothing if there is no such file."""
    try:
        record: dict[str, Any] = json.loads(path.read_bytes())
        newer = record.pop("format") > FORMAT
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise CourseError(f"{path} is damaged ({error}). Restore it from a backup.") from error
    if newer:
        raise CourseError(f"{path} was written by a newer coursekit. Upgrade to read it.")
    return record
