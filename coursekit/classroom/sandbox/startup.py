"""Ways for a command to start sooner. They affect the whole process, so no library calls them."""

import gc
import sys


def import_quickly() -> None:
    """Call before nbformat or nbgrader is imported: it more than halves the time they take."""
    # jsonschema builds this optional parser of IRIs on import, which takes seconds.
    # No notebook has such a field.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Importing makes many objects and no garbage.
    gc.set_threshold(50_000)


def warm_up() -> None:
    """Let the parent of the notebooks' processes load its libraries while we load ours."""
    from coursekit.classroom.sandbox import isolation, process

    if isolation.SystemFeatures.here().fork:
        process.warm_parent()
