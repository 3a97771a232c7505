"""A course's nbgrader settings, and where they put its folders and its gradebook."""

import copy
import os
import re
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from traitlets.config import Config
from traitlets.config.loader import LazyConfigValue

from coursekit.classroom.folder.config_files import read_config
from coursekit.classroom.folder.errors import CourseError

T = TypeVar("T")

STAGES = ("source", "release", "submitted", "autograded", "feedback")
STRUCTURE = "{nbgrader_step}/{student_id}/{assignment_id}"
_IGNORED = [".ipynb_checkpoints", "*.pyc", "__pycache__", "feedback"]
_STOCK_EXCHANGE = "/usr/local/share/nbgrader/exchange"
_SQLITE = re.compile(r"sqlite(?:\+pysqlite)?:///(?!:memory:|file:)(.+)", re.DOTALL)


@dataclass(frozen=True)
class Settings:
    config: Config
    """Shared by the whole command, so copy it before you change it."""
    files: list[Path]
    """The files that were read. A later one overrides an earlier one."""
    as_loaded: str
    """The settings in writing. Merely reading ``config`` adds empty sections to it."""

    @classmethod
    def load(cls, start: Path) -> "Settings":
        config, files = read_config(start.resolve())
        settings = cls(config, files, repr(config))
        if not settings.root.is_dir():
            raise CourseError(f"CourseDirectory.root is {settings.root}, which is not a folder.")
        for section in ("Application", "JupyterApp", "NbGrader", "NbGraderApp"):
            for name in ("config_file", "config_file_name", "CourseDirectory"):
                if settings.config.get(section, {}).get(name):
                    raise CourseError(
                        f"coursekit cannot honour the setting {section}.{name}. Put the settings "
                        "that it stands for in the course's nbgrader_config.py."
                    )
        return settings

    def option(self, name: str, default: T) -> T:
        """A setting of nbgrader's ``CourseDirectory``, which must be of its default's type."""
        value = self.config.CourseDirectory.get(name, default)
        if isinstance(value, LazyConfigValue):
            value = copy.deepcopy(value).get_value(default)
        if isinstance(default, list) and isinstance(value, tuple | set):
            value = list(value)
        if not isinstance(value, type(default)):
            raise CourseError(
                f"The setting CourseDirectory.{name} must be of type {type(default).__name__}, "
                f"which {value!r} is not."
            )
        return value

    @property
    def root(self) -> Path:
        return Path(self.config.CourseDirectory.root)

    @cached_property
    def folders(self) -> dict[str, Path]:
        """By stage. Each holds a folder for every assignment, or for every student."""
        folders: dict[str, Path] = {}
        for stage in STAGES:
            folder = self._folder(stage)
            for other in (each for each in folders if folders[each].resolve() == folder.resolve()):
                raise CourseError(
                    f"The settings CourseDirectory.{other}_directory and {stage}_directory both "
                    f"name {folder}, so that one would overwrite the other."
                )
            folders[stage] = folder
        return folders

    def _folder(self, stage: str) -> Path:
        structure = self.option("directory_structure", STRUCTURE)
        name = self.option(f"{stage}_directory", stage)
        if not name:
            raise CourseError(f"The setting CourseDirectory.{stage}_directory is empty.")
        student = "." if stage in ("source", "release") else "<student>"
        try:
            path = structure.format(nbgrader_step=name, student_id=student, assignment_id="<name>")
        except (LookupError, ValueError, AttributeError):
            path = ""
        ending = os.sep + str(Path(student, "<name>"))
        folder, found, rest = os.path.normpath(self.root / path).partition(ending)
        if rest or not found:
            raise CourseError(
                f"coursekit cannot honour CourseDirectory.directory_structure = {structure!r}. "
                "It must end in /{student_id}/{assignment_id}."
            )
        return Path(folder)

    @cached_property
    def gradebook(self) -> Path | None:
        """The gradebook's file. None if it is any other kind of database."""
        url = self.option("db_url", "")
        if not url:
            return self.root / "gradebook.db"
        if not (sqlite := _SQLITE.fullmatch(url)):
            return None
        written = self.root / sqlite[1]
        if not re.search("[%?]", url):
            return written
        from sqlalchemy import make_url  # Its versions differ in how they read these two.

        meant = self.root / str(make_url(url).database)
        # An address that was built from a folder's name may have had no escapes in mind.
        is_literal = re.search("[%?]", str(Path(sqlite[1]).parent)) and written.parent.is_dir()
        return written if is_literal and not meant.is_file() else meant

    @property
    def exchange_folders(self) -> list[Path]:
        """Where nbgrader's own hand-in commands keep everyone's work."""
        sections = [each for name, each in self.config.items() if name.startswith("Exchange")]
        named = [section.get(key) for section in sections for key in ("root", "cache")]
        return [self.root / name for name in (_STOCK_EXCHANGE, *named) if isinstance(name, str)]

    def ignores(self, name: str) -> bool:
        """Whether ``CourseDirectory.ignore`` covers a file, named from its assignment's folder."""
        return any(fnmatch(part, each) for each in self.ignored for part in name.split("/"))

    @cached_property
    def ignored(self) -> list[str]:
        return [str(pattern) for pattern in self.option("ignore", _IGNORED)]
