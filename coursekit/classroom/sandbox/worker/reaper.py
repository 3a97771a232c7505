"""Ending workers that were started without a fork, once the grader has gone for any reason."""

import contextlib
import json
import os
import shutil
import signal
import sys

import psutil


def kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def kill_family(pid: int) -> None:
    kill_descendants(pid)
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)


def reap(scratch_root: str) -> None:
    """Each line of input lists the workers that are running. When the input ends, so do they."""
    running = []
    for line in sys.stdin:
        running = json.loads(line)
    for pid in running:
        kill_family(pid)
    os.chdir(os.sep)
    shutil.rmtree(scratch_root, ignore_errors=True)
