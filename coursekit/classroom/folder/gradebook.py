"""Opening a course's nbgrader settings and gradebook."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from nbgrader import dbutil
from nbgrader.api import Gradebook
from traitlets.config import Config
from traitlets.config.loader import PyFileConfigLoader

from coursekit.classroom.folder.course import CONFIG_NAME, Course, CourseError


def settings(course: Course) -> Config:
    """The contents of the course's ``nbgrader_config.py``."""
    try:
        config: Config = PyFileConfigLoader(CONFIG_NAME, path=str(course.root)).load_config()
    except Exception as error:
        raise CourseError(f"{CONFIG_NAME} cannot be read: {error}") from error
    return config


def open_gradebook(course: Course) -> Gradebook:
    """The course's gradebook, made if need be. Use it in a ``with`` statement."""
    path = course.gradebook
    try:
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as database:
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                _stamp(database)
    except sqlite3.DatabaseError as error:
        raise CourseError(f"{path} cannot be opened as a gradebook: {error}.") from error
    course_id = settings(course).CourseDirectory.get("course_id") or "default_course"
    return Gradebook(f"sqlite:///{path}", course_id)


@contextmanager
def only_writer(course: Course) -> Iterator[None]:
    """Keep other commands from changing the submissions or their marks meanwhile."""
    # SQLite's lock works on every system, and goes when its process does.
    course.folder("autograded").mkdir(exist_ok=True)
    with closing(sqlite3.connect(course.folder("autograded") / ".lock", timeout=0)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            raise CourseError(
                "Another `coursekit grade` or `coursekit collect` is running in this course."
            ) from error
        yield


def _stamp(database: sqlite3.Connection) -> None:
    # Left to itself, nbgrader asks an `alembic` command for the schema's version,
    # and finds none unless the environment has been activated.
    from alembic.script import ScriptDirectory

    version = ScriptDirectory(str(Path(dbutil.ALEMBIC_DIR))).get_current_head()
    database.execute("BEGIN")
    database.execute("CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL)")
    database.execute("INSERT INTO alembic_version VALUES (?)", (version,))
    database.execute("COMMIT")
