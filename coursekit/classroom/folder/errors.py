"""The error that a command reports in a sentence."""


class CourseError(ValueError):
    """A problem that the user can mend. The command prints it without a traceback."""
