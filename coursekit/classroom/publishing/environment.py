"""What makes a student repository run: the student part of coursekit, and ``binder/``."""

import json
import re
import sys
from collections.abc import Iterable
from importlib import metadata

from coursekit.classroom.folder.course import PACKAGE, Course, material
from coursekit.classroom.folder.files import visible_files
from coursekit.classroom.publishing.requirements import public_requirements

REQUIREMENTS = "binder/requirements.txt"
_INSTRUCTOR_PARTS = ("classroom", "cli", "__main__.py", "_material")
_POST_BUILD = """\
#!/usr/bin/env bash
set -euo pipefail

python -m pip install --no-cache-dir --no-deps .
python binder/configure.py
"""
# flit_core needs no other package, so one pin fixes the whole build.
_PROJECT = """\
[build-system]
requires = ["flit_core==4.2.0"]
build-backend = "flit_core.buildapi"

[project]
name = "coursekit"
version = "{version}"
description = "The student part of coursekit: library, figures and self-checks"
license = "MIT"
requires-python = "{python}"
dependencies = {dependencies}
"""


def student_package() -> dict[str, bytes]:
    """The files of the package that notebooks use, by their path in a student repository."""
    return {
        f"coursekit/{name}": path.read_bytes()
        for name, path in visible_files(PACKAGE).items()
        if name.split("/")[0] not in _INSTRUCTOR_PARTS
    }


def environment_files(course: Course) -> dict[str, bytes]:
    """``binder/``, with the course's own ``requirements.txt`` added, and the package's metadata."""
    files = {
        f"binder/{name}": path.read_bytes()
        for name, path in visible_files(material() / "binder").items()
        if name != "constraints.txt"
    }
    files["binder/postBuild"] = _POST_BUILD.encode()
    installed = metadata.distribution("coursekit")
    pinned = distributions(files[REQUIREMENTS].decode())
    needed = [line for line in installed.requires or () if distributions(line) <= pinned]
    files["pyproject.toml"] = _PROJECT.format(
        version=installed.version,
        python=installed.metadata["Requires-Python"],
        dependencies=json.dumps([line for line in needed if "extra ==" not in line], indent=4),
    ).encode()
    for licence in installed.files or ():
        if licence.name == "LICENSE":
            files["coursekit/LICENSE"] = licence.read_binary()
    if (own := course.root / "requirements.txt").is_file():
        files[REQUIREMENTS] = _merged(
            files[REQUIREMENTS].decode(), public_requirements(own)
        ).encode()
    return files


def distributions(requirements: str) -> set[str]:
    """The names in a requirements file, in their normal form.

    >>> distributions("# For the data\\nPint_Pandas==0.7")
    {'pint-pandas'}
    """
    names = re.findall(r"^[ \t]*(\w[\w.-]*)", requirements, re.MULTILINE)
    return {re.sub(r"[-_.]+", "-", name).lower() for name in names}


def unlisted(modules: Iterable[str], requirements: str) -> list[str]:
    """The top-level modules that neither Python, coursekit nor the requirements provide."""
    listed = distributions(requirements)
    others = set(modules) - sys.stdlib_module_names - {"coursekit"}
    others = {module for module in others if not distributions(module) <= listed}
    providers = metadata.packages_distributions() if others else {}
    return sorted(m for m in others if not distributions("\n".join(providers.get(m, ()))) & listed)


def _merged(stock: str, own: list[str]) -> str:
    names = distributions("\n".join(own))
    kept = [line for line in stock.splitlines() if not distributions(line) & names]
    return "\n".join([*kept, "", "# This course's own", *own, ""])
