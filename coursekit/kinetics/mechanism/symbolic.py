"""Rate laws as sympy expressions, with numbers that stay small enough to work with.

sympy works out 9^9^9 digit by digit, and cannot be stopped. So each operation is given only
numbers with which it is quick, and its result is cut down to size before the next.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

from coursekit.kinetics.mechanism.expression import ARITHMETIC, Expression, Operation

MAX_DIGITS = 1000
MAX_EXACT_POWER = 100
MAX_DEGREE = 120
_LARGEST = 10**MAX_DIGITS
_MOST_EXACT_PARTS = _MOST_EXACT_DEGREE = 12


def to_sympy(tree: Expression, symbol: Callable[[str], Any]) -> Any:
    """A formula as a sympy expression with exact numbers; `symbol` makes the symbol for a name."""
    import sympy

    if not isinstance(tree, Operation):
        return symbol(tree) if isinstance(tree, str) else sympy.Rational(repr(tree))
    parts = [to_sympy(part, symbol) for part in tree.operands]
    if tree.operator in ("pow", "exp") and any(part.has(sympy.log) for part in parts):
        # exp(n log 9) is 9^n.
        parts = [_rounded(part, MAX_EXACT_POWER) for part in parts]
    if tree.operator == "pow":
        return _in_bounds(_power(*parts))
    if tree.operator == "log10":
        return sympy.log(parts[0], 10)
    return _in_bounds((ARITHMETIC.get(tree.operator) or getattr(sympy, tree.operator))(*parts))


def _power(base: Any, exponent: Any) -> Any:
    is_huge = exponent.is_Rational and abs(exponent) > MAX_EXACT_POWER
    if is_huge or _has_number(base):
        exponent = _rounded(exponent, MAX_EXACT_POWER)
    return base**exponent


def _has_number(base: Any) -> bool:
    """Whether a power of this would raise a number to a power."""
    factors = base.args if base.is_Mul else (base,)
    return any(factor.is_number or (factor.is_Pow and factor.base.is_number) for factor in factors)


def _rounded(expression: Any, tallest: int) -> Any:
    """With a float for each fraction that has a larger number above or below its line."""
    import sympy

    tall = (n for n in expression.atoms(sympy.Rational) if max(abs(n.p), n.q) > tallest)
    return expression.xreplace({n: n.evalf(17) for n in tall})


def _in_bounds(expression: Any) -> Any:
    import sympy

    expression = _rounded(expression, _LARGEST)
    powers = {each: _power(*each.args) for each in expression.atoms(sympy.Pow)}
    expression = _with_constants_checked(expression.xreplace(powers))
    # To learn the sign of a sum, sympy multiplies it out and finds its roots. A float as
    # the power keeps it from trying.
    if max(_degrees(expression).values(), default=0) > _MOST_EXACT_DEGREE:
        sums = [p for p in expression.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_Integer]
        expression = expression.xreplace({p: p.base ** float(p.exp) for p in sums if p.exp != -1})
    if max(_degrees(expression).values(), default=0) > MAX_DEGREE:
        raise ValueError(
            f"Multiplied out, a rate law would hold a power above the limit of {MAX_DEGREE}."
        )
    return expression


def _with_constants_checked(expression: Any) -> Any:
    """A long constant becomes a float: each level of it would double the time to evaluate it."""
    import sympy

    rounded = {}
    for part in (parts := sympy.preorder_traversal(expression)):
        if part.is_number and not part.is_Rational:
            parts.skip()
            value = part.evalf(17)
            if value.is_real is False and value.is_finite:
                raise ValueError("A rate law takes a root or a logarithm of a negative number.")
            if value.is_Float and value and max(abs(value), 1 / abs(value)) > _LARGEST:
                raise ValueError(
                    f"A rate law works out to a number beyond 1e{MAX_DIGITS}, or nearer to zero "
                    f"than 1e-{MAX_DIGITS}. Check its powers."
                )
            if len(list(sympy.preorder_traversal(part))) > _MOST_EXACT_PARTS:
                rounded[part] = value
    return expression.xreplace(rounded)


def _degrees(expression: Any) -> Counter[Any]:
    """The highest whole power of each name, were the expression multiplied out."""
    total = Counter([expression] if expression.is_Symbol else [])
    for part in map(_degrees, expression.args):
        total = total + part if expression.is_Mul else total | part
    if expression.is_Pow and expression.exp.is_Integer:
        return Counter({name: n * abs(int(expression.exp)) for name, n in total.items()})
    return total
