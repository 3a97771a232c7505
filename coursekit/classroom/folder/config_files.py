"""Reading nbgrader's configuration files as its commands do, without the cost of importing it."""

import sys
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from jupyter_core.paths import jupyter_config_dir, jupyter_config_path
from traitlets.config import Config
from traitlets.config.loader import JSONFileConfigLoader, PyFileConfigLoader

from coursekit.classroom.folder.errors import CourseError

_LOADERS = {".py": PyFileConfigLoader, ".json": JSONFileConfigLoader}
_DIRECTORY_OPTIONS = (
    *("student_id", "assignment_id", "notebook_id", "course_id", "db_url", "ignore"),
    *("directory_structure", "source_directory", "release_directory", "submitted_directory"),
    *("autograded_directory", "feedback_directory", "solution_directory"),
)
# The old names that nbgrader still reads, in the order in which it renames them.
_RENAMED = {
    **dict.fromkeys(("NbGraderConfig", "BasicConfig", "BaseNbGraderApp", "BaseApp"), "NbGrader"),
    **{f"NbGrader.{name}": f"CourseDirectory.{name}" for name in _DIRECTORY_OPTIONS},
    "NbGrader.course_directory": "CourseDirectory.root",
    "Exchange.course_id": "CourseDirectory.course_id",
    "TransferApp.exchange_directory": "Exchange.root",
    "TransferApp.cache_directory": "Exchange.cache",
    "TransferApp": "Exchange",
    "BaseNbConvertApp": "BaseConverter",
    "AssignApp": "GenerateAssignment",
    "AutogradeApp": "Autograde",
    "FeedbackApp": "GenerateFeedback",
}
_RENAMED_AT_THE_END = {"Assign": "GenerateAssignment", "Feedback": "GenerateFeedback"}
_moving = threading.RLock()


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """Run an instructor's code as nbgrader does: in this folder, and able to import from it."""
    with _moving, chdir(folder):
        sys.path.insert(0, str(folder))
        try:
            yield
        finally:
            sys.path.remove(str(folder))


def read_config(start: Path) -> tuple[Config, list[Path]]:
    """The settings of an nbgrader command that is run in ``start``, and the files that gave them.

    ``CourseDirectory.root`` is always set, to an absolute path.
    """
    config, files = Config(), list[Path]()

    def read(name: str, folders: list[Path]) -> Config:
        batch = Config()
        for path in (folder / f"{name}{suffix}" for folder in folders for suffix in _LOADERS):
            if path.is_file():
                batch.merge(_load(path))
                files.append(path)
        config.merge(_renamed(batch, _RENAMED))
        return batch

    def root() -> Path:
        return (start / str(config.CourseDirectory.get("root", ""))).resolve()

    with working_in(start):
        shared = [start / folder for folder in jupyter_config_path()]
        if (own := start / jupyter_config_dir()) not in shared:
            shared.insert(0, own)
        read("jupyter_config", shared[::-1])
        read("nbgrader_config", [folder for folder in shared[::-1] if folder != start])
        own_settings = read("nbgrader_config", [start])
        if root() != start:
            is_a_course = (start / "source").is_dir() and files[-1].parent == start
            if is_a_course and "CourseDirectory.root" not in own_settings:
                raise CourseError(
                    f"{start} is a course folder, but CourseDirectory.root in Jupyter's own "
                    f"settings sends nbgrader to {root()}. Work there, or add this line to "
                    f'{files[-1].name} here: c.CourseDirectory.root = "."'
                )
            # A relative root in that folder's own file would only lead on from it.
            config.CourseDirectory.root = named = str(root())
            read("nbgrader_config", [root()])
            if not Path(config.CourseDirectory.root).is_absolute():
                config.CourseDirectory.root = named
    config.CourseDirectory.root = str(root())
    return _renamed(config, _RENAMED_AT_THE_END), files


def _load(path: Path) -> Config:
    try:
        config: Config = _LOADERS[path.suffix](path.name, path=str(path.parent)).load_config()
    except (Exception, SystemExit) as error:
        raise CourseError(f"{path} cannot be read: {type(error).__name__}: {error}") from error
    return config


def _renamed(config: Config, names: dict[str, str]) -> Config:
    for old, new in names.items():
        if old in config:
            section, _, name = old.partition(".")
            if name:
                new_section, new_name = new.split(".")
                config[new_section][new_name] = config[section].pop(name)
            else:
                config[new].merge(config.pop(section))
    return config
