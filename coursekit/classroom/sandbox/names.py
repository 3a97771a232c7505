"""The names that a cell binds and the modules that it imports, read from its text."""

import ast
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

# A magic or a shell line, with any name that it is assigned to, or a request for help.
_MAGIC = re.compile(r"^([ \t]*(?:\w+ ?= ?)?)(?:[%!?].*|[\w.]+\?+)$", re.MULTILINE)
_DEFINITION = re.compile(r"^(?:def|class)[ \t]+(\w+)|^(\w+)[ \t]*=(?!=)", re.MULTILINE)
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@dataclass(frozen=True)
class Names:
    """What the master says about a notebook's names."""

    answers: list[str] = field(default_factory=list)
    """The student's to define."""
    checks: list[str] = field(default_factory=list)
    """Those that tests give to a ``Question`` or a ``Value``."""
    imports: dict[str, str] = field(default_factory=dict)
    """The statement behind each name that an unlocked cell imports."""


def bound_names(statements: Iterable[ast.AST], *, imports: bool = True) -> set[str]:
    """Global names that the statements assign or delete.

    >>> sorted(bound_names(ast.parse("import a.b\\ndef f(x): y = 1\\nz = [i for i in a]").body))
    ['a', 'f', 'z']
    """
    names, waiting = set(), list(statements)
    while waiting:
        node = waiting.pop()
        if isinstance(node, _DEFINITIONS):
            names.add(node.name)
        elif isinstance(node, ast.alias) and imports:
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif not isinstance(node, _SCOPES):
            waiting += ast.iter_child_nodes(node)
    return names


def assigned_in(source: str) -> set[str]:
    """Names that the instructor's cell defines, imports apart."""
    return bound_names(_statements(source), imports=False)


@lru_cache(maxsize=2000)
def bindings(source: str) -> tuple[str, ...]:
    """Every name that the instructor's cell assigns, and with a dot every attribute.

    >>> bindings("import numpy as np\\nnp.linalg.inv = None")
    ('.inv', 'np')
    """
    statements = _statements(source)
    attributes = (n for n in ast.walk(ast.Module(statements, [])) if isinstance(n, ast.Attribute))
    stored = {f".{node.attr}" for node in attributes if not isinstance(node.ctx, ast.Load)}
    return tuple(sorted(bound_names(statements) | stored))


def functions_in(source: str) -> set[str]:
    """Names that the cell gives to a function or a class."""
    return bound_names(
        node
        for node in _statements(source)
        if isinstance(node, _DEFINITIONS) or isinstance(getattr(node, "value", None), ast.Lambda)
    )


def undefined_in(source: str) -> set[str]:
    """Names that the code reads, and nowhere assigns or takes as an argument.

    >>> undefined_in("def f(x):\\n    y = 2\\n    return g(x, y)")
    {'g'}
    """
    nodes = list(ast.walk(ast.Module(_statements(source), [])))
    read = {node.id for node in nodes if isinstance(node, ast.Name)}
    return read - bound_names(nodes) - {node.arg for node in nodes if isinstance(node, ast.arg)}


def is_unfinished(source: str, wanted: set[str]) -> bool:
    """Whether a stub's ``raise NotImplementedError`` still stands in the way of every answer.

    >>> is_unfinished("def f(x):\\n    y = 2\\n    raise NotImplementedError()", {"f"})
    True
    >>> is_unfinished("def f(x):\\n    if x: return 1\\n    raise NotImplementedError", {"f"})
    False
    """
    if "NotImplementedError" not in source:
        return False
    for node in (statements := _statements(source)):
        if _gives_up(node):
            return True
        returns = any(isinstance(each, ast.Return | ast.Yield) for each in ast.walk(node))
        if isinstance(node, ast.FunctionDef) and not returns and any(map(_gives_up, node.body)):
            if node.name in wanted or not wanted:
                return True
        elif bound_names([node]) & wanted and not _is_placeholder(node):
            return False
    return not statements


def _gives_up(node: ast.stmt) -> bool:
    return isinstance(node, ast.Raise) and "NotImplementedError" in ast.unparse(node)


def _is_placeholder(node: ast.stmt) -> bool:
    value = node.value if isinstance(node, ast.Assign) else None
    return isinstance(value, ast.Constant) and value.value in (None, ...)


def safe_to_repeat(source: str, *, definitions: bool) -> str:
    """A cell's imports, and perhaps its functions and classes."""
    kinds = (ast.Import, ast.ImportFrom, *(_DEFINITIONS if definitions else ()))
    return "\n".join(ast.unparse(node) for node in _statements(source) if isinstance(node, kinds))


def defined_in(source: str) -> set[str]:
    """Names that a student's cell seems to define. It need not be valid Python.

    >>> sorted(defined_in("def rate(c:\\n    k = 2\\ntau = 3\\na, b = 1, 2"))
    ['a', 'b', 'rate', 'tau']
    """
    names = {function or variable for function, variable in _DEFINITION.findall(source)}
    for several in re.findall(r"^(\w+(?:, ?\w+){1,20}) ?=(?!=)", source, re.MULTILINE):
        names.update(re.findall(r"\w+", several))
    return names


def imported_in(source: str) -> list[str]:
    """What may be modules among the things that a cell imports."""
    modules = []
    for node in ast.walk(ast.Module(_statements(source), [])):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules


def import_statements(source: str) -> dict[str, str]:
    """For each name that a cell imports, a statement that imports it alone.

    >>> import_statements("from math import exp, log as ln")
    {'exp': 'from math import exp', 'ln': 'from math import log as ln'}
    """
    found: dict[str, str] = {}
    for node in _statements(source):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in list(node.names):
                node.names = [alias]
                found |= dict.fromkeys(bound_names([node]) - {"*"}, ast.unparse(node))
    return found


def new_definitions(source: str, original: str) -> tuple[list[str], list[str]]:
    """The statements that give a cell new names: those above its original code, and the rest.

    >>> new_definitions("r = 8\\nk = 5\\nassert k\\nimport math\\nprint(r)", "k = 1\\nassert k")
    (['r = 8'], ['import math'])
    """
    given = _statements(original)
    texts, taken = {ast.unparse(node) for node in given}, bound_names(given)
    above: list[str] = []
    below: list[str] = []
    side = above
    for node in _statements(source):
        text, names = ast.unparse(node), bound_names([node])
        is_import = isinstance(node, ast.Import | ast.ImportFrom)
        if text in texts:
            side = below
        elif names and (is_import or not names & taken):
            side.append(text)
    return above, below


def _statements(source: str) -> list[ast.stmt]:
    for text in (source, _MAGIC.sub(r"\1...", source)):
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(text).body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return []
