"""Cutting short a call that takes too long. An edited loop may never end."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

from coursekit.checks.answers import outcome_of

_TICK, _GRACE = 0.004, 1.0


class OutOfTime(BaseException):
    """Not an Exception, so that a student's own ``except Exception`` lets it pass."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """End the block if an answer is running after this much processor time, where we can."""
    overdue = time.process_time() + seconds + _GRACE

    def stop_in_notebook(frame: FrameType, *_: object) -> None:
        if frame.f_globals.get("__name__") in ("__main__", "instructor"):
            raise OutOfTime

    def interrupt(_: int, frame: FrameType | None) -> None:
        if frame and any(f.f_code is outcome_of.__code__ for f, _ in traceback.walk_stack(frame)):
            if time.process_time() > overdue:
                raise OutOfTime
            # A library that is stopped halfway may stay broken, so wait for the notebook's code.
            stop_in_notebook(frame)
            if sys.getprofile() is None:
                sys.setprofile(stop_in_notebook)

    def stop_watching() -> None:
        if sys.getprofile() is stop_in_notebook:
            sys.setprofile(None)

    with ExitStack() as undo, suppress(OutOfTime):
        undo.callback(stop_watching)
        if threading.current_thread() is threading.main_thread():
            with suppress(AttributeError, OSError):  # Windows and browsers have no such timer.
                previous = signal.signal(signal.SIGPROF, interrupt)
                undo.callback(signal.signal, signal.SIGPROF, previous or signal.SIG_DFL)
                signal.setitimer(signal.ITIMER_PROF, max(seconds, _TICK), _TICK)
                undo.callback(signal.setitimer, signal.ITIMER_PROF, 0)
        yield
