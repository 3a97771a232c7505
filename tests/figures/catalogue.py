"""Finds every figure of the course, for the tests and the benchmarks."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable

from coursekit import figures


def course_figures() -> dict[str, Callable[[], figures.Explorer]]:
    """Each public function that returns an Explorer, as ``"module.function"``.

    >>> "series_reactions.series_peak" in course_figures()
    True
    """
    found: dict[str, Callable[[], figures.Explorer]] = {}
    for entry in pkgutil.iter_modules(figures.__path__):
        module = importlib.import_module(f"{figures.__name__}.{entry.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            returns = function.__annotations__.get("return")
            is_own = function.__module__ == module.__name__ and not name.startswith("_")
            if is_own and returns in (figures.Explorer, "Explorer"):
                found[f"{entry.name}.{name}"] = function
    return found
