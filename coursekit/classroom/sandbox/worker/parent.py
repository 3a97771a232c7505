"""The warm parent: it imports the libraries once, and forks a process for each notebook.

It is told which modules to import and nothing else. Cells and results pass between the grader
and the child alone, so no child inherits anything of another student's.
"""

import contextlib
import gc
import importlib
import json
import os
import shutil
import signal
import socket

from coursekit.classroom.sandbox.worker import confinement, reaper
from coursekit.classroom.sandbox.worker.session import Session

_USUAL = ["numpy.testing", "scipy.integrate", "scipy.optimize", "coursekit.checks"]
_USUAL += ["multiprocessing.heap", "_multiprocessing", "encodings.ascii"]  # For confining.
_PLOT = """
import matplotlib.pyplot as plt
plt.plot([0, 1], label="$x$")
plt.legend()
"""


def serve_forks(descriptor: int, scratch_root: str) -> None:
    """Answer the grader's requests; when it has gone, for whatever reason, leave nothing behind."""
    control = socket.socket(fileno=descriptor)
    children: set[int] = set()
    try:
        confinement.adopt_orphans()
        session = Session()
        session.rehearse("repr(1 + 1)")
        _warm(session, _USUAL)
        while True:
            message, channels, _, _ = socket.recv_fds(control, 1 << 17, 1)
            if not message:
                break
            request, pid = json.loads(message), 0
            if "end" in request:
                children.discard(request["end"])
                _end(request["end"])
            else:
                _warm(session, request["modules"])
                pid = _fork(session, control, channels[0])
                children.add(pid)
            control.send(str(pid).encode())
    finally:
        for pid in children:
            _end(pid)
        # Without the sandbox a process can leave its group, but it is still ours by adoption.
        reaper.kill_descendants(os.getpid())
        shutil.rmtree(scratch_root, ignore_errors=True)
    os._exit(0)  # The grader is waiting, and unloading the libraries takes a while.


def serve_once(modules: list[str]) -> None:
    """Run one notebook in this process, with these modules loaded."""
    requests, replies = os.dup(0), os.dup(1)
    silence = os.open(os.devnull, os.O_RDWR)
    os.dup2(silence, 0)
    os.dup2(silence, 1)
    session = Session()
    _warm(session, ["builtins", *modules])
    session.serve(requests, replies)


_tried: set[str] = set()


def _warm(session: Session, modules: list[str]) -> None:
    if fresh := [name for name in modules if name not in _tried]:
        _tried.update(fresh)
        gc.disable()
        for name in fresh:
            # A name may be a function or a file of the assignment. The notebook will find out.
            with contextlib.suppress(Exception, SystemExit):
                importlib.import_module(name)
        if "matplotlib.pyplot" in fresh:
            with contextlib.suppress(Exception):
                session.rehearse(_PLOT)
        session.guard.watch_libraries()
        # Or each child's first collection would copy every page of the heap.
        gc.freeze()
        gc.enable()


def _fork(session: Session, control: socket.socket, channel: int) -> int:
    if pid := os.fork():
        os.close(channel)
        return pid
    try:
        control.close()
        os.setsid()
        confinement.end_with_parent()
        os.set_inheritable(channel, False)
        session.serve(channel, channel)
    finally:
        os._exit(0)


def _end(pid: int) -> None:
    for kill in (os.kill, os.killpg):
        with contextlib.suppress(OSError):
            kill(pid, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):
        os.waitpid(pid, 0)
        while True:
            os.waitpid(-pid, 0)
