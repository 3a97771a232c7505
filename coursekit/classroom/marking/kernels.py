"""Whether the kernel that nbgrader would start is the Python in which we run notebooks."""

import shutil
import sys
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel
from traitlets.config import Config

from coursekit.classroom.folder.course import CourseError

# Jupyter runs these with the Python that it is itself running in.
_OWN = ("python", "python3", f"python3.{sys.version_info.minor}")


def check_kernel(name: str, named_by: str, config: Config) -> list[str]:
    """Stop if the kernel is installed and is another environment. Returns notices."""
    try:
        spec = KernelSpecManager(config=config).get_kernel_spec(name)
    except (NoSuchKernel, ValueError):
        return []
    program, about = (spec.argv or ["python"])[0], f"{named_by} names the kernel '{name}'"
    if program not in _OWN and not _is_this_python(Path(shutil.which(program) or program)):
        problem = f"{about}, which runs {program}. coursekit runs notebooks in {sys.executable}."
        if name == "python3":  # Every notebook gets this name, without its author's choosing.
            return [f"{problem} Check that it has the libraries that students may use."]
        raise CourseError(
            f"{problem} Install coursekit in that kernel's environment and run it from there. "
            'If this Python will do, set c.Execute.kernel_name = "python3".'
        )
    if unset := [variable for variable in spec.env if not variable.startswith("PYDEVD_")]:
        raise CourseError(
            f"{about}, which sets {', '.join(unset)}. coursekit cannot honour that. Set them in "
            "a locked cell instead, and take them out of the kernel or choose another kernel."
        )
    return []


def _is_this_python(program: Path) -> bool:
    # Environments link to one interpreter, so it is the folder that tells them apart.
    ours = Path(sys.executable)
    is_beside = program.parent.resolve() == ours.parent.resolve()
    return not program.exists() or (is_beside and program.resolve() == ours.resolve())
