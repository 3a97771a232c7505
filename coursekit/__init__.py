"""A chemical reaction engineering course in Jupyter.

Its names are those of `coursekit.kinetics`. They load on first use, since most commands need none.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coursekit.kinetics import *  # noqa: F403
else:

    def __dir__() -> list[str]:
        library = importlib.import_module("coursekit.kinetics")
        for name in ("__all__", *library.__all__):
            globals().setdefault(name, getattr(library, name))
        return list(globals())

    def __getattr__(name: str) -> object:
        if name not in __dir__():
            raise AttributeError(f"module 'coursekit' has no attribute {name!r}")
        return globals()[name]
