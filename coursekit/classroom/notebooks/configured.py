"""What nbgrader's own classes make of the settings: their inheritance, defaults and types."""

import copy
import difflib
import logging
from collections.abc import Iterator
from typing import Any

from nbgrader.converters import BaseConverter
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

from coursekit.classroom.folder.course import CourseError

# What nbgrader's parts would log, we say in an error or a notice of our own.
_QUIET = logging.Logger("nbgrader", logging.CRITICAL)


def configured(kind: type, config: Config) -> Any:
    """An instance of one of nbgrader's classes, with the course's settings."""
    more = {"coursedir": CourseDirectory()} if issubclass(kind, BaseConverter) else {}
    try:
        made = kind(**more)
        made.log = _QUIET
        # A copy, since a value such as `c.X.y.append(...)` remembers its first use.
        made.update_config(copy.deepcopy(config))
    except Exception as error:  # A hook's module may fail in any way.
        raise CourseError(f"A setting of {kind.__name__} cannot be used: {error}") from error
    return made


def written_for(kind: Any, config: Config) -> dict[str, str]:
    """The settings that reach a class, each with its full name as the course wrote it."""
    return {
        name: f"{section}.{name}"
        for section in kind.section_names()
        for name in config.get(section, ())
    }


def without_effect(kinds: list[Any], config: Config) -> Iterator[str]:
    """A notice for each setting in these classes' sections that nbgrader does not have."""
    for kind in kinds:
        known = kind.class_trait_names(config=True)
        for name, written in written_for(kind, config).items():
            if name[0].isupper():
                yield f"The settings under {written} are not applied. Write them as c.{name}.NAME."
            elif name not in known:
                nearest = difflib.get_close_matches(name, known, n=1)
                advice = f" Did you mean {nearest[0]}?" if nearest else ""
                yield f"nbgrader has no setting {written}, so it has no effect.{advice}"
