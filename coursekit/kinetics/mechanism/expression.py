"""Rate laws as expression trees, and the small grammar that reads them.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power that starts with "["}
signed  = ("+" | "-") signed | power
power   = atom [("^" | "**") signed]
atom    = number | name | "[" species "]" | function "(" sum ")" | "(" sum ")"
"""

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from coursekit.kinetics.inputs import suggestion

MAX_TOKENS = 300
MAX_NESTING = 30
FUNCTIONS = ("sqrt", "exp", "log", "ln", "log10")
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
# math.pow raises where ** would quietly return a complex number.
REAL_FUNCTIONS: dict[str, Callable[..., float]] = {
    "pow": math.pow,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
}

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|\[[^\[\]]*\]|\*\*|\S")
_SPELLINGS = {"**": "^", "·": "*", "×": "*", "⋅": "*"}


@dataclass(frozen=True)
class Operation:
    """A key of `ARITHMETIC` or `REAL_FUNCTIONS`, applied to its operands."""

    operator: str
    operands: tuple["Expression", ...]


# A leaf is a number, or the name of a species or parameter.
Expression = float | str | Operation


def parse_expression(text: str, species: Collection[str]) -> Expression:
    """Read a formula, in which only `species` may stand in square brackets.

    >>> parse_expression("k * [A]", ["A"])
    Operation(operator='*', operands=('k', 'A'))
    """
    parser = _Parser(text, species)
    tree = parser.sum()
    if parser.next:
        raise ValueError(f"Expected an operator (+ - * / ^) before {parser.next!r}.")
    return tree


def names_in(tree: Expression) -> list[str]:
    """The species and parameters in a formula, in order of appearance."""
    if isinstance(tree, Operation):
        return list(dict.fromkeys(name for part in tree.operands for name in names_in(part)))
    return [tree] if isinstance(tree, str) else []


def evaluate(tree: Expression, values: Mapping[str, float]) -> float:
    """The value of a formula, given a value for each name in it."""
    if isinstance(tree, Operation):
        function = ARITHMETIC.get(tree.operator) or REAL_FUNCTIONS[tree.operator]
        return float(function(*(evaluate(part, values) for part in tree.operands)))
    return values[tree] if isinstance(tree, str) else tree


def order_in(tree: Expression, name: str, values: Mapping[str, float]) -> float | None:
    """The n for which a formula is name**n times something free of name; None if there is none.

    An exponent that is a parameter is looked up in `values`.
    """
    if not isinstance(tree, Operation):
        return float(tree == name)
    orders = [order_in(part, name, values) for part in tree.operands]
    known = [order for order in orders if order is not None]
    if len(known) < len(orders):
        return None
    if not any(known):
        return 0.0
    match tree.operator:
        case "*":
            return known[0] + known[1]
        case "/":
            return known[0] - known[1]
        case "+" | "-" | "neg" if known[0] == known[-1]:
            return known[0]
        case "sqrt":
            return known[0] / 2
        case "pow":
            with suppress(KeyError, ArithmeticError, ValueError):
                return known[0] * evaluate(tree.operands[1], values)
    return None


class _Parser:
    """Recursive descent, with one method for each rule of the grammar."""

    def __init__(self, text: str, species: Collection[str]) -> None:
        self.tokens = [_SPELLINGS.get(token, token) for token in _TOKEN.findall(text)][::-1]
        if len(self.tokens) > MAX_TOKENS:
            raise ValueError(f"A formula can have at most {MAX_TOKENS} names, numbers and signs.")
        self.species = species
        self.nesting = 0

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def sum(self) -> Expression:
        tree = self.product()
        while self.next in ("+", "-"):
            tree = Operation(self.take(), (tree, self.product()))
        return tree

    def product(self) -> Expression:
        tree, sign = self.signed(), "*"
        while self.next in ("*", "/") or self.next.startswith("["):
            if self.next in ("*", "/"):
                sign = self.take()
            elif sign == "/":
                raise ValueError(f"Is {self.next} above or below the line? Use * or parentheses.")
            tree = Operation(sign, (tree, self.signed()))
        return tree

    def signed(self) -> Expression:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise ValueError(f"A formula can be nested at most {MAX_NESTING} deep.")
        if self.next in ("+", "-"):
            tree = Operation("neg", (self.signed(),)) if self.take() == "-" else self.signed()
        else:
            tree = self.power()
        self.nesting -= 1
        return tree

    def power(self) -> Expression:
        base = self.atom()
        if self.next != "^":
            return base
        self.take()
        return Operation("pow", (base, self.signed()))

    def atom(self) -> Expression:
        token = self.take()
        if token == "(":
            tree = self.sum()
            if (closing := self.take()) != ")":
                where = f" before {closing!r}" if closing else ""
                raise ValueError(f"Expected an operator or a closing ')'{where}.")
            return tree
        if _NUMBER.fullmatch(token):
            if math.isinf(float(token)):
                raise ValueError(f"The number {token} is too large.")
            return float(token)
        if token.startswith("[") and token.endswith("]"):
            name = token[1:-1].strip()
            if name not in self.species:
                raise ValueError(
                    f"{token} takes part in no reaction. {suggestion(name, self.species)} "
                    "(Write a catalyst on both sides of the arrow.)"
                )
            return name
        if not _NAME.fullmatch(token):
            found = f"found {token!r}" if token else "the formula ends"
            raise ValueError(f"Expected a number, a name or '(', but {found}.")
        if self.next != "(":
            return token
        if token not in FUNCTIONS:
            raise ValueError(
                f"{token!r} is not a function; to multiply, write {token} * (...). "
                + suggestion(token, FUNCTIONS, "functions")
            )
        return Operation("log" if token == "ln" else token, (self.atom(),))
