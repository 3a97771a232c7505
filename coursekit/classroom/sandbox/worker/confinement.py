"""Confining the calling process: limits, and on Linux Landlock and a system-call filter."""

import contextlib
import ctypes
import importlib
import mmap
import os
import signal
import stat
import struct
import sys
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from coursekit.classroom.sandbox.worker import syscalls

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_PDEATHSIG, _GET_SECCOMP, _SET_SECCOMP, _SUBREAPER, _NO_NEW_PRIVILEGES = 1, 21, 22, 36, 38

_EXECUTE, _WRITE_FILE, _READ_FILE, LIST = 1, 2, 4, 8
_MAKE_DEVICES, _TRUNCATE = 1 << 6 | 1 << 11, 1 << 14
READ = _EXECUTE | _READ_FILE | LIST
WRITE = (1 << 15) - 1 & ~_MAKE_DEVICES
_FOR_FILES = _EXECUTE | _WRITE_FILE | _READ_FILE | _TRUNCATE
# How many kinds of file access each version of Landlock knows.
_KINDS = {1: 13, 2: 14, 3: 15, 4: 15}
_ELBOW_ROOM = 128 << 20
_SPARE_TASKS = 2000


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None, use_errno=True)


def _call(function: str, *arguments: object) -> int:
    words = [ctypes.c_long(each) if isinstance(each, int) else each for each in arguments]
    result: int = getattr(_libc(), function)(*words)
    if result < 0:
        raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")
    return result


def landlock_version() -> int:
    """0 where the kernel has no Landlock."""
    try:
        return _call("syscall", _CREATE_RULESET, 0, 0, 1) if sys.platform == "linux" else 0
    except OSError:
        return 0


def can_filter() -> bool:
    """Whether system calls can be filtered on this kernel and processor."""
    try:
        return syscalls.known() and _call("prctl", _GET_SECCOMP, 0, 0, 0, 0) >= 0
    except OSError:
        return False


def adopt_orphans() -> None:
    """Become the parent of whatever a child leaves behind, so that it can be waited for."""
    with contextlib.suppress(OSError):
        _call("prctl", _SUBREAPER, 1, 0, 0, 0)


def end_with_parent() -> None:
    with contextlib.suppress(OSError):
        _call("prctl", _PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def has_memory_left() -> bool:
    """Whether the next cell has room to run. One that hit the limit may be holding on to it all."""
    try:
        mmap.mmap(-1, _ELBOW_ROOM, access=mmap.ACCESS_COPY).close()
    except (OSError, MemoryError):
        return False
    return True


def confine(
    *,
    memory: int,
    file_size: int,
    paths: list[tuple[str, int]] | None,
    filtered: bool,
) -> None:
    """Limit this process and all that it starts, for good. ``paths`` are all that it may open."""
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_FSIZE: file_size, resource.RLIMIT_CORE: 0}
    if sys.platform == "linux":
        limits[resource.RLIMIT_DATA] = psutil.Process().memory_info().data + memory
        # The grader counts processes ten times a second. This holds a runaway in between.
        with contextlib.suppress(OSError, ValueError, IndexError):
            tasks = Path("/proc/loadavg").read_bytes().split()[3].partition(b"/")[2]
            limits[resource.RLIMIT_NPROC] = int(tasks) + _SPARE_TASKS
        # If the machine runs short, this process should go and not the grader.
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")
    for kind, wanted in limits.items():
        hard = resource.getrlimit(kind)[1]
        limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(kind, (limit, limit))
    if paths is None and not filtered:
        return
    _call("prctl", _NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    # Root keeps its files but loses its powers, such as raising the limits again.
    _call("capset", ctypes.create_string_buffer(struct.pack("Ii", 0x20080522, 0)), bytes(24))
    if paths is not None:
        _restrict_files(paths)
        _share_memory_without_files()
    if filtered:
        program = syscalls.program()
        _call("prctl", _SET_SECCOMP, 2, _Filter(len(program) // 8, program).pointer(), 0, 0)


def _share_memory_without_files() -> None:
    """Let multiprocessing work without /dev/shm, where one notebook could reach another's files."""
    from multiprocessing import heap

    module: Any = importlib.import_module("_multiprocessing")
    named: Any = module.SemLock
    pages: list[mmap.mmap] = []

    class SemLock(named):  # type: ignore[misc]
        def __new__(cls, kind: int, value: int, maxvalue: int, name: str, unlink: bool) -> Any:
            if not unlink:  # Another program is to open it by name, which has to be refused.
                return named(kind, value, maxvalue, name, unlink)
            pages.append(page := mmap.mmap(-1, mmap.PAGESIZE))
            address = ctypes.addressof(ctypes.c_char.from_buffer(page))
            _call("sem_init", address, 1, value)
            return named._rebuild(address, kind, maxvalue, None)

    module.SemLock = SemLock
    heap.Arena._dir_candidates = []  # type: ignore[attr-defined]


class _Filter(ctypes.Structure):
    _fields_ = (("length", ctypes.c_ushort), ("program", ctypes.c_char_p))

    def pointer(self) -> object:
        return ctypes.byref(self)


def _restrict_files(paths: list[tuple[str, int]]) -> None:
    version = landlock_version()
    known = (1 << _KINDS.get(version, 16)) - 1
    tcp, signals_and_sockets = 3 * (version >= 4), 3 * (version >= 6)
    ruleset = _call(
        "syscall", _CREATE_RULESET, struct.pack("QQQ", known, tcp, signals_and_sockets), 24, 0
    )
    for path, access in paths:
        try:
            opened = os.open(path, os.O_PATH)
        except OSError:
            continue
        allowed = access & known & (-1 if stat.S_ISDIR(os.fstat(opened).st_mode) else _FOR_FILES)
        _call("syscall", _ADD_RULE, ruleset, 1, struct.pack("=Qi", allowed, opened), 0)
        os.close(opened)
    _call("syscall", _RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)
