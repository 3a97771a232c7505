"""The settings of nbgrader's autograder: each is honoured, cannot change a mark, or is named."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

from nbgrader import preprocessors as steps
from nbgrader.converters import Autograde, GenerateFeedback
from traitlets.config import Config

from coursekit.classroom.folder.config_files import working_in
from coursekit.classroom.folder.course import Assignment, CourseError
from coursekit.classroom.notebooks.configured import configured, step_name, written_for
from coursekit.classroom.notebooks.release_steps import release_notices

# Any other setting of these classes stops grading, unless it is left at its default.
HANDLED = {
    Autograde: {
        *("exclude_overwriting", "create_student"),
        *("sanitize_preprocessors", "autograde_preprocessors"),
        *("force", "permissions"),
    },
    steps.Execute: {
        *("timeout", "kernel_name", "skip_cells_with_tag", "extra_arguments"),
        # nbgrader reads these, but goes on after any error, and never retries.
        *("allow_error_names", "execute_retries"),
        # These concern a kernel's process and its messages. A cell that times out fails.
        *("interrupt_on_timeout", "error_on_timeout", "iopub_timeout", "raise_on_iopub_timeout"),
        *("startup_timeout", "shell_timeout_interval", "shutdown_kernel", "ipython_hist_file"),
        *("record_timing", "store_widget_state"),
    },
    steps.IgnorePattern: {"enabled", "pattern"},
    steps.OverwriteCells: {"add_missing_cells", "missing_cell_notification"},
    steps.SaveAutoGrades: set(),
    steps.LimitOutput: {"enabled", "max_lines", "max_traceback"},
    steps.DeduplicateIds: {"enabled"},
    steps.OverwriteKernelspec: {"enabled"},
}
_NEEDED = ("OverwriteCells", "Execute", "SaveAutoGrades")
_HARMLESS_ARGUMENT = re.compile(r"--(HistoryManager\.|InlineBackend\.|matplotlib=inline$)")
# Our pages do the work of these, whether they are listed or not.
_ON_OUR_PAGES = {
    *("GetGrades", "CSSHTMLHeaderPreprocessor"),
    *("LimitOutput", "ClearHiddenTests", "ClearMarkScheme"),
}


@dataclass(frozen=True)
class GradingSettings:
    timeout: float
    ignored_stderr: str | None
    skipped_tag: str
    kernel: str
    editable: list[str]
    adds_students: bool
    notices: list[str]

    @classmethod
    def read(cls, assignment: Assignment) -> "GradingSettings":
        """Stops at the first setting that bears on a mark and cannot be honoured."""
        config = assignment.course.settings.config
        with working_in(assignment.course.root):
            made = {kind: configured(kind, config) for kind in (*HANDLED, GenerateFeedback)}
        for kind, handled in HANDLED.items():
            traits = kind.class_traits(config=True)
            for name, written in written_for(kind, config).items():
                is_new = name in traits and name not in handled
                if is_new and getattr(made[kind], name) != getattr(kind(), name):
                    _refuse(written)
        autograde, execute, ignore = made[Autograde], made[steps.Execute], made[steps.IgnorePattern]
        for argument in execute.extra_arguments:
            if not _HARMLESS_ARGUMENT.match(str(argument)):
                _refuse(f"{written_for(steps.Execute, config)['extra_arguments']} ({argument})")
        is_ignoring = "IgnorePattern" in _steps_before_marks(autograde) and ignore.enabled
        editable = autograde.exclude_overwriting.get(assignment.name, [])
        return cls(
            timeout=execute.timeout if (execute.timeout or 0) > 0 else math.inf,
            ignored_stderr=_pattern(ignore.pattern) if is_ignoring else None,
            skipped_tag=execute.skip_cells_with_tag,
            kernel=execute.kernel_name,
            editable=[editable] if isinstance(editable, str) else list(map(str, editable)),
            adds_students=autograde.create_student,
            notices=[
                *release_notices(assignment),
                *_about_feedback(made[GenerateFeedback], config),
            ],
        )


def _refuse(setting: str) -> NoReturn:
    raise CourseError(
        f"coursekit cannot honour the setting {setting}, which could change a mark. "
        "Remove it, or grade with nbgrader autograde."
    )


def _pattern(text: str) -> str | None:
    try:
        re.compile(text)
    except re.error as error:
        raise CourseError(f"IgnorePattern.pattern is no regular expression: {error}.") from error
    return text or None


def _steps_before_marks(autograde: Any) -> list[str]:
    """The steps from running a notebook to storing its marks, if ours do the same work."""
    names: list[str] = []
    for setting in ("sanitize_preprocessors", "autograde_preprocessors"):
        usual = [step_name(step) for step in getattr(Autograde, setting).default()]
        for name in map(step_name, getattr(autograde, setting)):
            only_tidies = "SaveAutoGrades" in names and "." not in name and name not in _NEEDED
            if name not in usual and not only_tidies:
                _refuse(f"Autograde.{setting} (its step {name})")
            names.append(name)
    if tuple(dict.fromkeys(name for name in names if name in _NEEDED)) != _NEEDED:
        _refuse(
            "Autograde.sanitize_preprocessors or autograde_preprocessors "
            f"(they must have {', '.join(_NEEDED)}, in that order)"
        )
    return names[names.index("Execute") : names.index("SaveAutoGrades")]


def _about_feedback(feedback: Any, config: Config) -> Iterator[str]:
    written = written_for(GenerateFeedback, config)
    unused = [
        written[name] for name in written if name.endswith("_hook") and getattr(feedback, name)
    ]
    unused += [
        f"{name} in GenerateFeedback.preprocessors"
        for name in map(step_name, feedback.preprocessors)
        if name not in _ON_OUR_PAGES
    ]
    if unused:
        yield (
            f"coursekit writes its own feedback pages, and does not run {', '.join(unused)}. "
            "If that is meant to hide something, read a page before you return them."
        )
