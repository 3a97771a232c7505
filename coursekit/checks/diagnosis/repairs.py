"""Code that one small edit makes right. The student is told the line, and not the edit."""

import ast
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from coursekit.checks.diagnosis.edits import LOOP_EDITS, Kind, kinds_of_edit, number
from coursekit.checks.diagnosis.evidence import Diagnosis, Evidence
from coursekit.checks.work import Work

_NUMERICAL = re.compile(r"\b(for|while|linspace|arange|\w*tol|max_step|solve_ivp|odeint)\b")
_FINE, _REFINED = 200, (40, 60)
_LONGEST_LINE = 120


def in_a_loop(evidence: Evidence) -> Iterator[Diagnosis]:
    """A loop that ends early or takes long steps can look like an argument that is ignored."""
    if (work := evidence.work) and work.has_loop:
        yield from _edited(evidence, work, LOOP_EDITS)
        yield from _too_coarse(evidence, work)


def one_edit_away(evidence: Evidence) -> Iterator[Diagnosis]:
    if work := evidence.work:
        if not work.has_loop:
            yield from _too_coarse(evidence, work)
        nodes = [node for tree, _ in work.cells for node in ast.walk(tree)]
        names = [each.arg for each in nodes if isinstance(each, ast.arg)]
        names += [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
        yield from _edited(evidence, work, kinds_of_edit(list(dict.fromkeys(names))))


def _places(work: Work) -> list[tuple[ast.AST, Any, list[str]]]:
    return [
        (parent, node, lines)
        for tree, lines in work.cells
        for parent in ast.walk(tree)
        for node in ast.iter_child_nodes(parent)
        if isinstance(node, ast.expr | ast.stmt)
    ]


def _edited(evidence: Evidence, work: Work, kinds: list[Kind]) -> Iterator[Diagnosis]:
    if evidence.answer is None:
        return
    places = _places(work)
    for name, change, edits in kinds:
        # A term that is zero in this case only is neither one too many nor the wrong one.
        may_only_vanish = name.endswith(("too many", "variable"))
        for parent, node, lines in places:
            for new in edits(node):
                is_right = False
                with _replaced(parent, node, new), suppress(Exception):
                    is_right = evidence.is_mended_by(work.answer(), everywhere=may_only_vanish)
                if is_right:
                    words = f"Your result comes right if {change} the line {_quoted(node, lines)}."
                    yield Diagnosis(name, words, is_complete=True)


def _too_coarse(evidence: Evidence, work: Work) -> Iterator[Diagnosis]:
    """A count that must grow, or a step that must shrink, and may then go on doing so."""
    if not _NUMERICAL.search(work.text):
        return
    constants = [place for place in _places(work) if 0 < (number(place[1]) or 0) <= _FINE]
    settings = {
        node.value: (node, lines)
        for parent, node, lines in constants
        if not isinstance(parent, ast.BinOp | ast.Subscript | ast.UnaryOp)
        or (
            isinstance(parent, ast.BinOp)
            and isinstance(parent.op, ast.Div)
            and parent.right is node
        )
    }
    for value, (node, lines) in settings.items():
        alike = [each for _, each, _ in constants if each.value == value]
        ways = {"larger": [value * by for by in _REFINED]} if value > 2 else {}
        ways |= {"smaller": [value / by for by in _REFINED]} if type(value) is float else {}
        for way, values in ways.items():
            if all(_is_right_with(evidence, work, alike, each) for each in values):
                words = (
                    f"Your method is right: its result settles on the right one as the {value:g} "
                    f"in the line {_quoted(node, lines)} is made {way}."
                )
                yield Diagnosis("a step, grid or range that is too coarse", words, is_complete=True)


def _is_right_with(evidence: Evidence, work: Work, constants: list[Any], value: float) -> bool:
    before = [each.value for each in constants]
    try:
        for each in constants:
            each.value = value
        answer = work.answer()
    finally:
        for each, old in zip(constants, before, strict=True):
            each.value = old
    tried = ((evidence.run(answer, evidence.inputs[at]), at) for at in evidence.order[:3])
    return all(evidence.tolerance.agree(got, evidence.right[at]) for got, at in tried)


@contextmanager
def _replaced(parent: ast.AST, old: ast.AST, new: ast.AST) -> Iterator[None]:
    held: Any
    name, held = next(
        (name, held)
        for name, held in ast.iter_fields(parent)
        if held is old or (isinstance(held, list) and old in held)
    )
    if not hasattr(new, "lineno"):
        ast.fix_missing_locations(ast.copy_location(new, old))
    setattr(parent, name, new if held is old else [new if each is old else each for each in held])
    try:
        yield
    finally:
        setattr(parent, name, held)


def _quoted(node: Any, lines: list[str]) -> str:
    return f"`{lines[node.lineno - 1].strip()[:_LONGEST_LINE]}`"
