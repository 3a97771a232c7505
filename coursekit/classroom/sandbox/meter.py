"""Measuring what a notebook's processes use, from outside."""

import contextlib
import os
import sys
import time
from pathlib import Path

import psutil

from coursekit.classroom.sandbox import isolation

_INSPECT_EVERY = 0.1
_LONGEST_LAP = 0.5
_BUSY = (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)


class Meter:
    """Time counts while the notebook computes or sleeps, but not while it waits for a core."""

    def __init__(self, pid: int, scratch: Path) -> None:
        self._pid, self._scratch = pid, scratch
        self._inspected = time.monotonic()
        self._allowance = 0, 0
        self._cpu: dict[int, float] = {}
        # As last inspected. Finding them is slow, so it is not done for every lap.
        self._members = []
        with contextlib.suppress(psutil.Error):
            self._members.append(psutil.Process(pid))
        self.start()

    def allow(self, size: int, count: int) -> None:
        """Leave the files that the notebook was given out of the reckoning."""
        self._allowance = size, count

    def start(self) -> None:
        self._lapped, self._first = time.monotonic(), True

    def alive(self) -> bool:
        try:
            return bool(psutil.Process(self._pid).status() != psutil.STATUS_ZOMBIE)
        except psutil.Error:
            return False

    def lap(self) -> float:
        """Seconds to charge since the last lap. The first lap of a cell is free."""
        now = time.monotonic()
        # A long gap means that the grader itself was held up, or that the machine slept.
        elapsed, self._lapped = min(now - self._lapped, _LONGEST_LAP), now
        cpu, busy = {}, False
        for process in self._members:
            with contextlib.suppress(psutil.Error):
                cpu[process.pid] = sum(process.cpu_times()[:4])
                busy = busy or _wants_a_core(process)
        used = sum(max(0.0, spent - self._cpu.get(pid, 0.0)) for pid, spent in cpu.items())
        first, self._first, self._cpu = self._first, False, cpu
        if sys.platform != "linux":  # Elsewhere a sleeping process is reported as running.
            busy = used > 0
        return 0.0 if first else min(used, elapsed * 2) if busy else elapsed

    def excess(self, *, now: bool = False) -> str:
        """The limit that has been passed, if any: "processes", "memory" or "disk"."""
        if not now and time.monotonic() - self._inspected < _INSPECT_EVERY:
            return ""
        self._inspected = time.monotonic()
        family = self._members = self._family()
        if len(family) > isolation.PROCESSES:
            return "processes"
        threads = memory = 0
        for process in family:
            with contextlib.suppress(psutil.Error):
                threads += process.num_threads()
                memory += process.memory_info().rss
        if threads > isolation.THREADS:
            return "processes"
        # On Linux one process gets a MemoryError well before this. Here they count together.
        if memory > 2 * isolation.MEMORY and sum(map(_own_share, family)) > 2 * isolation.MEMORY:
            return "memory"
        return "disk" if self._disk_is_full() else ""

    def _family(self) -> list[psutil.Process]:
        family = []
        if sys.platform == "win32":
            with contextlib.suppress(psutil.Error):
                family.append(psutil.Process(self._pid))
                family += family[0].children(recursive=True)
            return family
        for pid in psutil.pids():
            with contextlib.suppress(OSError, psutil.Error):
                if os.getpgid(pid) == self._pid:
                    family.append(psutil.Process(pid))
        return family

    def _disk_is_full(self) -> bool:
        size, count = (-given for given in self._allowance)
        waiting = [str(self._scratch)]
        while waiting:
            with contextlib.suppress(OSError), os.scandir(waiting.pop()) as entries:
                for entry in entries:
                    size, count = size + entry.stat(follow_symlinks=False).st_size, count + 1
                    if size > isolation.SCRATCH_SIZE or count > isolation.SCRATCH_FILES:
                        return True
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(entry.path)
        return False


def _own_share(process: psutil.Process) -> int:
    """Memory, with the pages that forks have in common counted once. It is slow to find out."""
    try:
        usage = process.memory_full_info()
    except psutil.Error:
        return 0
    return int(getattr(usage, "pss", usage.rss))


def _wants_a_core(process: psutil.Process) -> bool:
    if process.status() in _BUSY:
        return True
    if sys.platform != "linux" or process.num_threads() == 1:
        return False
    return any(psutil.Process(thread.id).status() in _BUSY for thread in process.threads())
