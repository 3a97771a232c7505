"""Starting, watching and ending the process that runs one notebook."""

import atexit
import contextlib
import json
import os
import queue
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import IO, Any

from coursekit.classroom.folder.course import PACKAGE
from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.meter import Meter
from coursekit.classroom.sandbox.worker.reaper import kill_family

_GLANCE = 0.05
_GRACE = 1.0
_LONGEST_REPLY = 20_000_000
_START = (
    "import gc, sys; gc.disable(); sys.path.append({package!a}); "
    "from coursekit.classroom.sandbox.worker.{module} import {function}; "
    "{function}(*{arguments!a})"
)


class GraderFailure(RuntimeError):
    """Something went wrong on our side, so nothing is known about the student's work."""


class ProcessEnded(Exception):
    """The process is gone or must go. ``reason`` names the limit it passed, if it passed one."""

    def __init__(self, reason: str = "") -> None:
        self.reason = reason


def _python(root: Path, main: str, *arguments: object, **options: Any) -> "subprocess.Popen[bytes]":
    """A new Python that calls ``main``, a function of the worker's such as ``reaper.reap``."""
    module, function = main.split(".")
    start = _START.format(
        package=str(PACKAGE.parent), module=module, function=function, arguments=arguments
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-c", start],
        env=isolation.environment() | {"IPYTHONDIR": str(root / "ipython")},
        cwd=root,
        # Ctrl-C is for the grader, which then ends its workers in order.
        start_new_session=True,
        **options,
    )


class _WarmParent:
    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="coursekit-")).resolve()
        self._lock = threading.Lock()
        self._was_used = False
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs, (self.root / "log").open("wb") as log:
            self.process = _python(
                self.root,
                *("parent.serve_forks", theirs.fileno(), str(self.root)),
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        self._log = (self.root / "log").open("rb")
        atexit.register(self._close)

    def ask(self, request: dict[str, Any], channels: Sequence[int] = ()) -> int:
        with self._lock:
            self._was_used = True
            try:
                socket.send_fds(self._control, [json.dumps(request).encode()], channels)
                return int(self._control.recv(64))
            except (OSError, ValueError) as error:
                self.process.wait()
                last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise GraderFailure(
                    f"the process that starts notebooks ended. {last_words}"
                ) from error
            except KeyboardInterrupt:
                # Its answer would be taken for the answer to the next request.
                self._close()
                raise

    def _close(self) -> None:
        self._control.close()
        self._log.close()
        if not self._was_used:
            self.process.kill()  # It may still be importing, and it has nothing to tidy up.
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        shutil.rmtree(self.root, ignore_errors=True)


_first_parent = cache(_WarmParent)
_starting = threading.Lock()


def warm_parent() -> _WarmParent:
    """The one parent of this process's workers. The first call starts it, without waiting."""
    with _starting:
        if _first_parent().process.poll() is not None:
            _first_parent.cache_clear()
        return _first_parent()


class _Reaper:
    """Where there is no warm parent, this process outlives the grader to end its workers."""

    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="coursekit-")).resolve()
        self._lock, self._running = threading.Lock(), set[int]()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = _python(
            self.root, "reaper.reap", str(self.root), stdin=subprocess.PIPE, bufsize=0, **quiet
        )
        atexit.register(self._process.communicate)

    def toggle(self, pid: int) -> None:
        """Note that a worker has started, or that it has ended."""
        assert self._process.stdin is not None
        with self._lock, contextlib.suppress(OSError):
            self._running ^= {pid}
            self._process.stdin.write(f"{sorted(self._running)}\n".encode())


_reaper = cache(_Reaper)


@contextlib.contextmanager
def scratch_folder(*, fork: bool) -> Iterator[Path]:
    """An empty folder that is removed afterwards, even if the grader is killed."""
    with contextlib.nullcontext() if fork else _starting:
        root = (warm_parent() if fork else _reaper()).root
    scratch = tempfile.TemporaryDirectory("", "coursekit-", root, ignore_cleanup_errors=True)
    try:
        yield Path(scratch.name)
    finally:
        # Folders nested thousands deep are too much for rmtree, and no reason to lose a result.
        with contextlib.suppress(RecursionError):
            scratch.cleanup()


class Worker:
    """A fresh process with ``modules`` loaded. Closing it ends it and all that it started."""

    def __init__(
        self, scratch: Path, modules: Sequence[str], *, fork: bool, cancel: threading.Event
    ) -> None:
        self._cancel = cancel
        self._cleanup = contextlib.ExitStack()
        self._pid, reader, writer = self._fork(modules) if fork else self._spawn(scratch, modules)
        self.meter = Meter(self._pid, scratch)
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # Reading and writing can both block for ever, so they get a thread of their own.
        threading.Thread(target=self._relay, args=(reader, writer), daemon=True).start()
        self._cleanup.callback(self._requests.put, b"")
        self.spent = 0.0
        self.overran = False

    def _fork(self, modules: Sequence[str]) -> tuple[int, IO[bytes], IO[bytes]]:
        parent, (ours, theirs) = warm_parent(), socket.socketpair()
        with ours, theirs:
            pid = parent.ask({"modules": list(modules)}, [theirs.fileno()])
            self._cleanup.callback(parent.ask, {"end": pid})
            return pid, ours.makefile("rb"), ours.makefile("wb")

    def _spawn(self, scratch: Path, modules: Sequence[str]) -> tuple[int, IO[bytes], IO[bytes]]:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        process = _python(scratch.parent, "parent.serve_once", list(modules), **pipes)
        _reaper().toggle(process.pid)
        self._cleanup.callback(process.wait)
        self._cleanup.callback(_reaper().toggle, process.pid)
        self._cleanup.callback(kill_family, process.pid)
        assert process.stdout and process.stdin
        return process.pid, process.stdout, process.stdin

    def _relay(self, reader: IO[bytes], writer: IO[bytes]) -> None:
        with contextlib.suppress(OSError), reader, writer:
            while request := self._requests.get():
                writer.write(request)
                writer.flush()
                self._replies.put(reader.readline(_LONGEST_REPLY))
        self._replies.put(b"")

    def close(self) -> None:
        self._cleanup.close()

    def ask(self, request: dict[str, Any], limit: float, *, capped: bool) -> dict[str, Any]:
        """Send a request and await the reply. Past ``limit`` seconds, interrupt, then give up."""
        token = secrets.token_hex(8)
        self._requests.put(json.dumps({**request, "token": token}).encode() + b"\n")
        self.spent, self.overran = 0.0, False
        self.meter.start()
        give_up = time.monotonic() + 600 + 100 * limit
        deadline, line = limit, None
        while line is None:
            with contextlib.suppress(queue.Empty):
                line = self._replies.get(timeout=_GLANCE)
            if self._cancel.is_set():
                raise GraderFailure("grading was interrupted.")
            if capped and (excess := self.meter.excess()):
                raise ProcessEnded(excess)
            if line is not None:
                break
            self.spent += self.meter.lap()
            if self.spent > deadline:
                if self.overran or sys.platform == "win32":
                    raise ProcessEnded("time")
                self.overran, deadline = True, self.spent + _GRACE
                with contextlib.suppress(OSError):
                    os.kill(self._pid, signal.SIGINT)
            elif not self.meter.alive():
                # Something that it started may hold the channel open.
                deadline = min(deadline, self.spent + _GRACE)
            if time.monotonic() > give_up:
                raise GraderFailure("the machine was too busy to run the notebook.")
        with contextlib.suppress(ValueError, RecursionError):
            if b"\\ud" in line:  # Half of a surrogate pair can be printed, but not stored.
                line = json.dumps(json.loads(line), ensure_ascii=False).encode(errors="replace")
            if isinstance(reply := json.loads(line), dict) and reply.get("token") == token:
                return reply
        raise ProcessEnded("time" if self.overran else "")
