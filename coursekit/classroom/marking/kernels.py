"""Whether the kernel that nbgrader would start is the Python in which we run notebooks."""

import re
import shutil
import sys
from pathlib import Path

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager, NoSuchKernel
from traitlets.config import Config

from coursekit.classroom.folder.course import CourseError

# Jupyter runs these with the Python that it is itself running in.
_OWN = ("python", "python3", f"python3.{sys.version_info.minor}")
_USUAL_ARGUMENT = re.compile(
    r"-[mf]|-Xfrozen.*|ipykernel\w*|.*connection_file.|--matplotlib=inline"
)


def check_kernel(name: str, named_by: str, config: Config) -> list[str]:
    """Stop if the kernel is installed and differs from this Python. Returns notices."""
    about = f"{named_by} names the kernel '{name}', which"
    ours = f"coursekit runs notebooks in {sys.executable}, without a kernel's options."
    try:
        difference = _difference(KernelSpecManager(config=config).get_kernel_spec(name))
    except (NoSuchKernel, ValueError):
        # A master is often written on another machine, but a setting is meant for this one.
        return [] if named_by.endswith(".ipynb") else [f"{about} is not installed. {ours}"]
    if not difference:
        return []
    if name == "python3":  # Every notebook gets this name, without its author's choosing.
        return [f"{about} {difference}. {ours} Check that students' code needs no more."]
    raise CourseError(
        f"{about} {difference}. {ours} Run coursekit in an environment like the kernel's, and "
        'set c.Execute.kernel_name = "python3" to say that it will do.'
    )


def _difference(spec: KernelSpec) -> str:
    program, *arguments = spec.argv or ["python"]
    program = program.replace("{resource_dir}", spec.resource_dir)
    if program not in _OWN and not _is_this_python(Path(shutil.which(program) or program)):
        return f"runs {program}"
    options = [each for each in arguments if not _USUAL_ARGUMENT.fullmatch(each)]
    options += [variable for variable in spec.env if not variable.startswith("PYDEVD_")]
    return f"is started with {', '.join(options)}" if options else ""


def _is_this_python(program: Path) -> bool:
    # Environments link to one interpreter, so it is the folder that tells them apart.
    ours = Path(sys.executable)
    is_beside = program.parent.resolve() == ours.parent.resolve()
    is_gone = not program.exists()  # Such a kernel is as good as not installed.
    return is_gone or (is_beside and program.resolve() == ours.resolve())
