"""What student code may use and see, and what this machine can enforce."""

import os
import site
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from coursekit.classroom.folder.course import PACKAGE, material
from coursekit.classroom.sandbox.worker import confinement

MEMORY = 2 << 30
# A pool starts a process for each of the machine's cores unless told otherwise.
PROCESSES = 32 + (os.cpu_count() or 1)
THREADS = 256
FILE_SIZE = 100 << 20
SCRATCH_SIZE = 500 << 20
SCRATCH_FILES = 20_000

_SYSTEM = (
    *("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store"),
    *("/etc/ld.so.cache", "/etc/localtime", "/etc/fonts", "/etc/mime.types", "/etc/ssl/certs"),
    *("/etc/os-release", "/etc/lsb-release", "/etc/debian_version", "/etc/redhat-release"),
    *("/proc/cpuinfo", "/proc/meminfo", "/proc/stat", "/sys/devices/system/cpu", "/sys/fs/cgroup"),
    *("/dev/zero", "/dev/random", "/dev/urandom"),
)
_NOT_LIBRARIES = ("/usr/etc", "/usr/local/etc", "/usr/src", "/usr/local/src")
_PASSED_ON = {
    *("PATH", "LANG", "LC_ALL", "LC_CTYPE", "TZ", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"),
    *("SHELL", "USER", "LOGNAME", "USERNAME"),
    *("PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE", "PYTHONNOUSERSITE"),
    # Matplotlib keeps its list of fonts under one of these.
    *("HOME", "XDG_CACHE_HOME", "MPLCONFIGDIR", "USERPROFILE", "APPDATA", "LOCALAPPDATA"),
    *("SYSTEMROOT", "WINDIR", "COMSPEC", "PATHEXT"),
}


@dataclass(frozen=True)
class SystemFeatures:
    """The kernel's features that grading will use."""

    fork: bool
    landlock: int
    filter: bool

    @classmethod
    def here(cls) -> "SystemFeatures":
        disabled = os.environ.get("COURSEKIT_DISABLE", "").replace(",", " ").split()
        confined = "sandbox" not in disabled
        return cls(
            # On macOS the system's libraries are not safe to use after a fork.
            fork=sys.platform == "linux" and "fork" not in disabled,
            landlock=confinement.landlock_version() if confined else 0,
            filter=confined and confinement.can_filter(),
        )

    def notices(self) -> list[str]:
        """What is not protected, in plain words."""
        gaps = {
            "read and change your files, the solutions and the gradebook among them": (
                not self.landlock
            ),
            "empty a file of yours": 0 < self.landlock < 3,
            "use the network": not self.filter,
            "leave a process running": not (self.filter and self.fork),
            "stop your other programs": self.landlock < 6,
        }
        notices = []
        if possible := [what for what, open_ in gaps.items() if open_]:
            notices.append(
                f"Student code is not fully isolated here. It could: {'; '.join(possible)}. "
                "For full isolation, grade on Linux 6.12 or newer."
            )
        if not self.fork:
            notices.append("Each notebook starts a new Python here, so grading is slower.")
        return notices


def environment() -> dict[str, str]:
    """The variables that notebooks start with. No secret of the grader's is among them."""
    kept = {name: value for name, value in os.environ.items() if name.upper() in _PASSED_ON}
    if "PYTHONPATH" in kept:
        entries = kept["PYTHONPATH"].split(os.pathsep)
        kept["PYTHONPATH"] = os.pathsep.join(str(Path(entry).resolve()) for entry in entries)
    one_thread = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
    return {
        "USER": "student",  # Unless it is known: the sandbox hides the system's list of users.
        **kept,
        **dict.fromkeys(one_thread, "1"),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), kept.get("PATH", os.defpath)]),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "PIP_NO_INDEX": "1",
    }


def readable(private: Iterable[Path]) -> list[tuple[str, int]]:
    """Landlock rules for the system and for Python's libraries, less anything private.

    A library folder that lies inside a private one, such as a venv in the home folder, is readable
    by itself. A private folder inside a library folder is left out of it.
    """
    # The demo's simulated answers are in classroom/.
    hidden = {material(), PACKAGE / "classroom", Path.home(), Path(tempfile.gettempdir())}
    # A venv can read the Python that it was made from, which may have a coursekit of its own.
    hidden |= {*Path(sys.base_prefix).glob("lib/python*/*-packages/coursekit/_material")}
    private = [path.resolve() for path in private]
    hidden |= {*private, *map(Path, _NOT_LIBRARIES)}
    hidden = {path.resolve() for path in hidden if os.path.lexists(path)}
    roots = [*map(Path, _SYSTEM), PACKAGE, *map(Path, site.getsitepackages())]
    for prefix in {sys.prefix, sys.base_prefix}:
        roots += [Path(prefix, part) for part in ("bin", "lib", "lib64", "share", "pyvenv.cfg")]
    roots += [Path(site.getusersitepackages()), *_linked_libraries(hidden)]
    resolved = {root.resolve() for root in roots if root.exists()}
    rules = {rule for root in resolved for rule in _rules_without(root, hidden)}
    if not any(path.is_relative_to(PACKAGE.parent) for path in private):
        # In an editable install this is on the search path, which pip insists on listing.
        rules.add((str(PACKAGE.parent), confinement.LIST))
    return [*sorted(rules), ("/proc/self", confinement.READ), (os.devnull, confinement.WRITE)]


def _linked_libraries(hidden: set[Path]) -> Iterator[Path]:
    """The packages in folders that PYTHONPATH or an editable install adds to the search path."""
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    for folder in site.getsitepackages():
        for link in Path(folder).glob("*.pth"):
            entries += link.read_text(encoding="utf-8", errors="replace").splitlines()
    shut = hidden - {Path.home().resolve(), Path(tempfile.gettempdir()).resolve()}
    for entry in entries:
        if not (entry.startswith("/") and (path := Path(entry).resolve()).is_dir()):
            continue
        if not any(path.is_relative_to(each) or each.is_relative_to(path) for each in shut):
            yield path


def _rules_without(root: Path, hidden: set[Path]) -> Iterator[tuple[str, int]]:
    if root in hidden:
        return
    if not any(path.is_relative_to(root) for path in hidden):
        yield str(root), confinement.READ
        return
    # Landlock can only allow, so allow the siblings. Importing needs the names in a folder, too.
    if root.name.endswith("-packages") or (root / "__init__.py").exists():
        yield str(root), confinement.LIST
    for child in root.iterdir() if os.access(root, os.R_OK) else ():
        if not child.is_symlink():
            yield from _rules_without(child, hidden)
