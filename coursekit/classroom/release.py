"""Course folders name this path in their ``nbgrader_config.py``, so it cannot move."""

from coursekit.classroom.commands.release import SealHints

__all__ = ["SealHints"]
