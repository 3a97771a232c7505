"""Course folders name this path in their ``nbgrader_config.py``, so it cannot move."""

from coursekit.classroom.notebooks.student_version import SealHints

__all__ = ["SealHints"]
