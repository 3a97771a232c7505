"""Ways for a command to take less time. They affect the whole process, so no library calls them."""

import gc
import importlib
import sys
from functools import partial
from types import SimpleNamespace


def import_quickly() -> None:
    """Call before nbformat or nbgrader is imported: it more than halves the time they take."""
    # jsonschema builds this optional parser of IRIs on import, which takes seconds.
    # No notebook has such a field.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # nbgrader imports these for a Jupyter server and for its own zip_collect, so they can wait.
    unused = {
        f"nbgrader.server_extensions.{name}": ["load_jupyter_server_extension"]
        for name in ("assignment_list", "course_list", "validate_assignment", "formgrader")
    }
    unused["setuptools.archive_util"] = ["unpack_archive", "unpack_tarfile", "unpack_zipfile"]
    for module, names in unused.items():
        later = {name: partial(_import_and_call, module, name) for name in names}
        sys.modules.setdefault(module, SimpleNamespace(**later))  # type: ignore[arg-type]
    # Importing makes many objects and no garbage.
    gc.set_threshold(50_000)


def _import_and_call(module: str, name: str, /, *arguments: object, **options: object) -> object:
    del sys.modules[module]
    return getattr(importlib.import_module(module), name)(*arguments, **options)


def exit_quickly() -> None:
    """Spare Python its last search for garbage, among all that the libraries have made."""
    gc.freeze()


def warm_up() -> None:
    """Let the parent of the notebooks' processes load its libraries while we load ours."""
    from coursekit.classroom.sandbox import isolation, process

    if isolation.SystemFeatures.here().fork:
        process.warm_parent()
