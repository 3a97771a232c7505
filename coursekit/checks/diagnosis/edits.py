"""The small edits that undo the usual slips in a line of code."""

import ast
import itertools
from collections.abc import Callable, Iterator
from string import digits
from typing import Any

Edits = Callable[[Any], Iterator[ast.AST]]
"""The things that might stand in place of a node."""
Kind = tuple[str, str, Edits]
"""The mistake's name, what is done to the line, and the edits."""

_SUMS, _PRODUCTS = (ast.Add, ast.Sub), (ast.Mult, ast.Div)
_MIXED_UP = [
    ("log", "log10", "log2"),
    ("min", "max"),
    ("argmin", "argmax"),
    ("minimum", "maximum"),
    ("sum", "mean"),
]


def _is(node: ast.AST, *operators: type) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, operators)


def _called(node: ast.AST) -> str:
    function = getattr(node, "func", None)
    return getattr(function, "id", "") or getattr(function, "attr", "")


def _renamed(call: Any, name: str) -> ast.Call:
    is_plain = isinstance(call.func, ast.Name)
    function = (
        ast.Name(name, ast.Load()) if is_plain else ast.Attribute(call.func.value, name, ast.Load())
    )
    return ast.Call(function, call.args, call.keywords)


def number(node: ast.AST) -> float | None:
    value = getattr(node, "value", None)
    return value if isinstance(node, ast.Constant) and type(value) in (int, float) else None


def _other_root(node: Any) -> Iterator[ast.AST]:
    if _is(node, *_SUMS):
        root = node.right
        if _called(root) == "sqrt" or (_is(root, ast.Pow) and number(root.right) == 0.5):
            yield from _sign(node)


def _sign(node: Any) -> Iterator[ast.AST]:
    if _is(node, *_SUMS):
        yield ast.BinOp(node.left, ast.Sub() if _is(node, ast.Add) else ast.Add(), node.right)
    elif isinstance(node, ast.UnaryOp):
        yield node.operand
    elif _called(node) == "exp" and node.args:
        yield ast.Call(node.func, [ast.UnaryOp(ast.USub(), node.args[0])], [])
    elif _called(node) == "log":
        yield ast.UnaryOp(ast.USub(), node)
    elif isinstance(node, ast.AugAssign) and isinstance(node.op, _SUMS):
        yield ast.AugAssign(node.target, node.op, ast.UnaryOp(ast.USub(), node.value))


def _first_sign(node: Any) -> Iterator[ast.AST]:
    if _is(node, *_SUMS):
        yield ast.BinOp(ast.UnaryOp(ast.USub(), node.left), node.op, node.right)


def _brackets(node: Any) -> Iterator[ast.AST]:
    if not isinstance(node, ast.BinOp):
        return
    left: Any = node.left
    right, op = node.right, node.op
    if isinstance(left, ast.BinOp):
        yield ast.BinOp(left.left, left.op, ast.BinOp(left.right, op, right))
    if isinstance(right, ast.BinOp):
        yield ast.BinOp(ast.BinOp(left, op, right.left), right.op, right.right)
    if _is(node, ast.Mult) and _is(left, ast.Mult) and _is(left.left, ast.Div):  # a / 2 * k * t
        below = ast.BinOp(ast.BinOp(left.left.right, op, left.right), op, right)
        yield ast.BinOp(left.left.left, ast.Div(), below)


def _upside_down(node: Any) -> Iterator[ast.AST]:
    if _is(node, ast.Div):
        yield ast.BinOp(node.right, node.op, node.left)
    if _called(node) == "exp" and node.args:
        yield ast.Call(node.func, [ast.BinOp(ast.Constant(1), ast.Div(), node.args[0])], [])
    if _is(node, *_PRODUCTS):
        yield ast.BinOp(node.left, ast.Div() if _is(node, ast.Mult) else ast.Mult(), node.right)


def _function(node: Any) -> Iterator[ast.AST]:
    for alike in _MIXED_UP:
        if _called(node) in alike:
            yield from (_renamed(node, name) for name in alike if name != _called(node))


def _call(name: str, argument: Any) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), [argument], [])


def _size_only(node: Any) -> Iterator[ast.expr]:
    if _is(node, ast.Sub):
        yield _call("abs", node)


def _absolute(node: Any) -> Iterator[ast.AST]:
    if _called(node) in ("abs", "fabs") and node.args:
        yield node.args[0]
    elif _called(node) in ("max", "min") and len(node.args) == 1:
        yield ast.Call(node.func, [_call("abs", node.args[0])], node.keywords)


def _two_sided(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Compare):
        yield from (ast.Compare(size, node.ops, node.comparators) for size in _size_only(node.left))


def _other_end(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
        indices = getattr(node.slice, "elts", [node.slice])
        ends = {"0": -1, "-1": 0}
        if (shown := ast.unparse(indices[-1])) in ends:
            yield _indexed(node, -1, ast.Constant(ends[shown]))
            yield _call("max", _indexed(node, -1, ast.Slice()))


def _index(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
        yield node.value
        yield from (_indexed(node, 0, ast.Constant(at)) for at in (0, 1, 2))


def _indexed(node: Any, axis: int, index: ast.expr) -> ast.expr:
    indices = list(getattr(node.slice, "elts", [node.slice]))
    indices[axis] = index
    return ast.Subscript(
        node.value, ast.Tuple(indices, node.ctx) if indices[1:] else index, node.ctx
    )


def _early_return(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.For) and isinstance(node.body[-1], ast.Return) and node.body[1:]:
        loop = ast.For(node.target, node.iter, node.body[:-1], [])
        yield ast.If(ast.Constant(True), [loop, node.body[-1]], [])


def _running_total(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.For):
        for at, line in enumerate(node.body):
            if isinstance(line, ast.Assign) and isinstance(line.targets[0], ast.Name):
                added = ast.AugAssign(line.targets[0], ast.Add(), line.value)
                yield ast.For(
                    node.target, node.iter, [*node.body[:at], added, *node.body[at + 1 :]], []
                )


def _condition(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Compare):
        yield ast.UnaryOp(ast.Not(), node)
    elif isinstance(node, ast.BoolOp):
        yield from node.values
        yield ast.BoolOp(ast.And() if isinstance(node.op, ast.Or) else ast.Or(), node.values)


def _argument_order(node: Any) -> Iterator[ast.AST]:
    given = node.args if isinstance(node, ast.Call) else []
    for at, pair in enumerate(itertools.pairwise(given)):
        if all(isinstance(each, ast.Name | ast.Attribute) for each in pair):
            yield ast.Call(node.func, [*given[:at], *pair[::-1], *given[at + 2 :]], node.keywords)


def _loop_count(node: Any) -> Iterator[ast.AST]:
    if _called(node) == "range" and node.args[:1] and not node.args[2:]:
        for step in (1, -1):
            end = ast.BinOp(node.args[-1], ast.Add(), ast.Constant(step))
            yield ast.Call(node.func, [*node.args[:-1], end], [])


def _tight_solver(node: Any) -> Iterator[ast.AST]:
    if _called(node) in ("solve_ivp", "odeint"):
        kept = [each for each in node.keywords if each.arg not in ("rtol", "atol")]
        tight = [ast.keyword(name, ast.Constant(v)) for name, v in (("rtol", 1e-6), ("atol", 1e-9))]
        yield ast.Call(node.func, node.args, kept + tight)


def _power(node: Any) -> Iterator[ast.AST]:
    if _is(node, ast.Pow):
        for step in (1, -1):
            yield ast.BinOp(
                node.left, node.op, ast.BinOp(node.right, ast.Add(), ast.Constant(step))
            )
    if _is(node, ast.Pow) or _called(node) == "sqrt":
        yield node.args[0] if isinstance(node, ast.Call) else node.left


def _extra(*operators: type) -> Edits:
    return lambda node: iter((node.left, node.right) if _is(node, *operators) else ())


def _operands(change: Callable[[Any], Iterator[ast.expr]]) -> Edits:
    """Edits to a quantity as a whole: an operand, or what a line assigns or returns."""

    def edits(node: Any) -> Iterator[ast.AST]:
        if _is(node, *_SUMS, ast.Div):
            yield from (ast.BinOp(new, node.op, node.right) for new in change(node.left))
            yield from (ast.BinOp(node.left, node.op, new) for new in change(node.right))
        elif isinstance(node, ast.Assign) and isinstance(node.value, ast.BinOp | ast.Name):
            yield from (ast.Assign(node.targets, new) for new in change(node.value))

    return edits


def _by(operator: ast.operator, *numbers: float) -> Edits:
    return _operands(lambda node: (ast.BinOp(node, operator, ast.Constant(n)) for n in numbers))


LOOP_EDITS: list[Kind] = [
    ("a return inside a loop", "the return is moved out of the loop in", _early_return),
    (
        "a total that is overwritten",
        "one = becomes += in the loop that starts at",
        _running_total,
    ),
]


def kinds_of_edit(names: list[str]) -> list[Kind]:
    """The likeliest and cheapest first. ``names`` are the code's own variables."""
    loads = [ast.Name(name, ast.Load()) for name in names]

    def other_name(*, similar: bool) -> Edits:
        return lambda node: (
            each
            for each in loads
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in names
            if each.id != node.id and similar == (each.id.rstrip(digits) == node.id.rstrip(digits))
        )

    def with_positions(node: Any) -> Iterator[ast.AST]:
        if _called(node) in ("trapezoid", "trapz", "simpson") and not (
            node.args[1:] or node.keywords
        ):
            yield from (ast.Call(node.func, [*node.args, each], []) for each in loads)

    def by_name(*operators: ast.operator) -> Edits:
        return _operands(lambda node: (ast.BinOp(node, op, x) for op in operators for x in loads))

    return [
        ("the wrong root", "the other sign is taken for the square root in", _other_root),
        ("the wrong function", "one function is exchanged for its near relative in", _function),
        ("an absolute value", "an abs is put into, or taken out of,", _absolute),
        ("an integral with no spacing", "the positions of the points are given in", with_positions),
        ("a one-sided test", "only the size of a difference is tested in", _two_sided),
        ("the wrong entry taken", "another entry of the array is used in", _other_end),
        ("a sign", "one sign is changed in", _sign),
        ("a solver that is too coarse", "the solver gets tighter tolerances in", _tight_solver),
        ("a loop of the wrong length", "the count is changed by one in", _loop_count),
        ("arguments in the wrong order", "two arguments change places in", _argument_order),
        ("the wrong condition", "the test is changed in", _condition),
        ("a sign", "one sign is changed in", _first_sign),
        ("brackets", "the same terms are bracketed differently in", _brackets),
        ("a factor upside down", "one quotient or factor is inverted in", _upside_down),
        ("the wrong variable", "one variable is replaced by another in", other_name(similar=True)),
        ("the wrong power", "one exponent is changed in", _power),
        ("a term too many", "one term is taken out of", _extra(*_SUMS)),
        ("a factor too many", "one factor is taken out of", _extra(*_PRODUCTS)),
        ("the wrong entry taken", "another entry of the array is used in", _index),
        ("the wrong power", "one quantity gets another power in", _by(ast.Pow(), 2, 0.5)),
        ("a sign", "one sign is changed in", _by(ast.Mult(), -1)),
        ("a factor of 2", "one quantity is doubled or halved in", _by(ast.Mult(), 2, 0.5)),
        ("the wrong variable", "one variable is replaced by another in", other_name(similar=False)),
        ("a factor left out", "one more factor is put into", by_name(ast.Mult(), ast.Div())),
        ("a term left out", "one more term is put into", by_name(ast.Add(), ast.Sub())),
    ]
