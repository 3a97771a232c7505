"""Releasing an assignment through nbgrader's own converter, with sealed hints added."""

import logging
import sys
from logging.handlers import BufferingHandler
from pathlib import Path

from nbgrader.converters import GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory

from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.folder.gradebook import open_gradebook, settings
from coursekit.classroom.notebooks.student_version import SealHints, student_version


def release(assignment: Assignment) -> list[Path]:
    """Write the student version into ``release/``, and record the assignment in the gradebook."""
    course = assignment.course
    config = settings(course)
    # nbgrader deletes the previous release when it fails, so faults are looked for first.
    for master in assignment.masters:
        student_version(master, config)
    open_gradebook(course).close()
    config.CourseDirectory.root = str(course.root)
    config.CourseDirectory.assignment_id = assignment.name
    converter = GenerateAssignment(CourseDirectory(config=config), config=config, force=True)
    steps = [step for step in converter.preprocessors if "SealHints" not in str(step)]
    converter.preprocessors = [SealHints, *steps]
    converter.log = logging.Logger("release", logging.ERROR)
    converter.log.addHandler(errors := BufferingHandler(sys.maxsize))
    try:
        converter.start()
    except NbGraderException as error:
        messages = (record.getMessage() for record in errors.buffer)
        causes = [m.strip().splitlines()[-1] for m in messages if "Traceback" in m]
        raise CourseError(f"{assignment} was not released. {(causes or [error])[0]}") from error
    return [course.folder("release") / assignment.name / m.name for m in assignment.masters]
