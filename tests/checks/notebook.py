"""A stand-in for a notebook: cells run in one namespace called __main__."""

import itertools
import linecache
import re

from coursekit.checks import CheckFailed, hints, key
from coursekit.checks.self_check import hints_of

_numbers = itertools.count()
_HIDDEN = re.compile(r"### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", re.DOTALL)


class Notebook:
    def __init__(self, *cells, hint_text=None):
        key.defined.clear()
        hints.loaded.clear()
        if hint_text:
            hints.load_hints(hint_text)
        self.names = {"__name__": "__main__", "In": []}
        self.run("import math\nimport numpy as np\nfrom coursekit.checks import *")
        for cell in cells:
            self.run(cell)

    def run(self, source):
        name = f"<cell {next(_numbers)}>"
        linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
        self.names["In"].append(source)
        exec(compile(source, name, "exec"), self.names)

    def failure(self, source):
        """The message of the check that fails, or None."""
        try:
            self.run(source)
        except CheckFailed as error:
            return str(error)
        return None


def released(cell):
    return _HIDDEN.sub("", cell)


def sealed(*cells):
    Notebook(*cells)
    return hints.seal({name: hints_of(each) for name, each in key.defined.items()})
