"""Which files belong in a student's copy of the course."""

from pathlib import Path

__all__ = ["visible_files"]


def visible_files(folder: Path) -> list[Path]:
    """The files under ``folder``, without hidden ones (checkpoints among them) and caches."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(
            part.startswith((".", "__pycache__")) for part in path.relative_to(folder).parts
        )
    )
