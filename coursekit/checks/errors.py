"""How a check fails: with an error that a student can read."""

import textwrap


def wrapped(message: str) -> str:
    """In short lines, since JupyterLab breaks a long one in the middle of a word."""
    lines = (
        textwrap.fill(line, 88, subsequent_indent="  ", break_on_hyphens=False)
        for line in message.splitlines()
    )
    return "\n".join(lines)


class CheckFailed(AssertionError):
    """The student's answer is wrong. The message is meant for them."""

    def _render_traceback_(self) -> list[str]:
        # IPython shows these lines instead of a traceback, which would quote hidden tests.
        return wrapped(str(self)).splitlines()


class KeyBroken(RuntimeError):
    """The instructor's reference failed, so nothing is known about the student's answer."""
