"""What nbgrader's own classes make of the settings: their inheritance, defaults and types."""

import copy
import difflib
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from nbconvert.exporters import NotebookExporter
from nbgrader import converters, plugins, preprocessors
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config, Configurable, LoggingConfigurable

from coursekit.classroom.folder.course import CourseError

# What nbgrader's parts would log, we say in an error or a notice of our own.
_QUIET = logging.Logger("nbgrader", logging.CRITICAL)
_APPS = ("Application", "JupyterApp", "NbGrader", "NbGraderApp", "GenerateAssignmentApp")


def configured(kind: type, config: Config) -> Any:
    """An instance of one of nbgrader's classes, with the course's settings."""
    more: dict[str, Any] = {"log": _QUIET} if issubclass(kind, LoggingConfigurable) else {}
    if issubclass(kind, converters.BaseConverter):
        more["coursedir"] = CourseDirectory()
    try:
        # A copy, since a value such as `c.X.y.append(...)` remembers its first use.
        return kind(config=copy.deepcopy(config), **more)
    except Exception as error:  # A hook's module may fail in any way.
        raise CourseError(f"A setting of {kind.__name__} cannot be used: {error}") from error


def written_for(kind: Any, config: Config) -> dict[str, str]:
    """The settings that reach a class, each with its full name as the course wrote it."""
    return {
        name: f"{section}.{name}"
        for section in kind.section_names()
        for name in config.get(section, ())
    }


def step_name(step: Any) -> str:
    """A step's short name if it comes with nbgrader or nbconvert, and else its full one."""
    named = step if hasattr(step, "__name__") else type(step)
    full = step if isinstance(step, str) else f"{named.__module__}.{named.__name__}"
    return full.rpartition(".")[2] if re.match(r"nb(grader|convert)\.", full) else full


def without_effect(config: Config) -> Iterator[str]:
    """A notice for each setting in the sections on releasing and grading that nothing reads."""
    parts = [
        getattr(each, n) for each in (converters, plugins, preprocessors) for n in each.__all__
    ]
    known = defaultdict[str, set[str]](set)
    for kind in (CourseDirectory, NotebookExporter, *parts):
        for section in kind.section_names() if issubclass(kind, Configurable) else ():
            known[section].update(kind.class_trait_names(config=True))
    for section in (each for each in config if each in known or each in _APPS):
        for name, value in config[section].items():
            if isinstance(value, Config):
                if value:
                    yield f"The settings in {section}.{name} are not applied. Move them to {name}."
            elif section in known and name not in known[section] and "Exporter" not in section:
                nearest = difflib.get_close_matches(name, known[section], n=1, cutoff=0.8)
                advice = f" Did you mean {nearest[0]}?" if nearest else ""
                yield f"The setting {section}.{name} has no effect, in nbgrader or here.{advice}"
