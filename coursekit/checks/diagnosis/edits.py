"""The small edits that undo the usual slips in a line of code."""

import ast
from collections.abc import Callable, Iterator
from typing import Any

Edits = Callable[[Any], Iterator[ast.AST]]
"""The things that might stand in place of a node."""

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
    elif isinstance(node, ast.AugAssign) and isinstance(node.op, _SUMS):
        yield ast.AugAssign(node.target, node.op, ast.UnaryOp(ast.USub(), node.value))


def _missing_minus(node: Any) -> Iterator[ast.AST]:
    if _is(node, *_SUMS):
        yield ast.BinOp(ast.UnaryOp(ast.USub(), node.left), node.op, node.right)
    if isinstance(node, ast.BinOp):
        yield ast.UnaryOp(ast.USub(), node)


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
    if _is(node, *_PRODUCTS):
        yield ast.BinOp(node.left, ast.Div() if _is(node, ast.Mult) else ast.Mult(), node.right)


def _function(node: Any) -> Iterator[ast.AST]:
    for alike in _MIXED_UP:
        if _called(node) in alike:
            yield from (_renamed(node, name) for name in alike if name != _called(node))


def _size_only(node: Any) -> Iterator[ast.expr]:
    if _is(node, ast.Sub):
        yield ast.Call(ast.Name("abs", ast.Load()), [node], [])


def _two_sided(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Compare):
        yield from (ast.Compare(size, node.ops, node.comparators) for size in _size_only(node.left))


def _index(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
        yield node.value
        for at in map(ast.Constant, (0, 1, -1, 2)):
            if isinstance(node.slice, ast.Tuple) and len(node.slice.elts) == 2:
                for pair in ([at, node.slice.elts[1]], [node.slice.elts[0], at]):
                    yield ast.Subscript(node.value, ast.Tuple(pair, node.ctx), node.ctx)
            else:
                yield ast.Subscript(node.value, at, node.ctx)


def _early_return(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.For) and isinstance(node.body[-1], ast.Return) and node.body[1:]:
        loop = ast.For(node.target, node.iter, node.body[:-1], [])
        yield ast.If(ast.Constant(True), [loop, node.body[-1]], [])


def _comparison(node: Any) -> Iterator[ast.AST]:
    if isinstance(node, ast.Compare):
        yield ast.UnaryOp(ast.Not(), node)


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


def kinds_of_edit(names: list[str]) -> list[tuple[str, str, Edits]]:
    """The likeliest and cheapest first: the mistake's name, what is done to the line, the edits."""
    loads = [ast.Name(name, ast.Load()) for name in names]

    def other_name(node: Any) -> Iterator[ast.AST]:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in names:
            yield from (each for each in loads if each.id != node.id)

    def by_name(*operators: ast.operator) -> Edits:
        return _operands(lambda node: (ast.BinOp(node, op, x) for op in operators for x in loads))

    return [
        ("the wrong root", "the other sign is taken for the square root in", _other_root),
        ("a return inside a loop", "the return is moved out of the loop in", _early_return),
        ("the wrong function", "one function is exchanged for its near relative in", _function),
        ("a one-sided test", "only the size of a difference is tested in", _two_sided),
        ("a sign", "one sign is changed in", _sign),
        ("a solver that is too coarse", "the solver gets tighter tolerances in", _tight_solver),
        ("a loop of the wrong length", "the count is changed by one in", _loop_count),
        ("brackets", "the same terms are bracketed differently in", _brackets),
        ("a factor upside down", "one quotient or factor is inverted in", _upside_down),
        ("the wrong power", "one exponent is changed in", _power),
        ("a term too many", "one term is taken out of", _extra(*_SUMS)),
        ("a factor too many", "one factor is taken out of", _extra(*_PRODUCTS)),
        ("a sign", "one sign is changed in", _missing_minus),
        ("the wrong index", "one index is changed in", _index),
        ("a condition the wrong way round", "the comparison is reversed in", _comparison),
        ("a sign kept", "only the size of a difference is used in", _size_only),
        ("a factor of 2", "one quantity is doubled or halved in", _by(ast.Mult(), 2, 0.5)),
        ("the wrong power", "one quantity gets another power in", _by(ast.Pow(), 2, 0.5)),
        ("the wrong variable", "one variable is replaced by another in", other_name),
        ("a factor left out", "one more factor is put into", by_name(ast.Mult(), ast.Div())),
        ("a term left out", "one more term is put into", by_name(ast.Add(), ast.Sub())),
    ]
