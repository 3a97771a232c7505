"""Typeset a sympy rate law as chemists write it: constants first, then [concentrations]."""

import sys
from collections.abc import Iterable
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from coursekit.kinetics.mechanism.typeset import number_latex, parameter_latex, species_latex
from coursekit.kinetics.reduction.formulas.algebra import Expr
from coursekit.kinetics.reduction.planning.plan import Plan


class LawPrinter(LatexPrinter):  # type: ignore[misc]
    """Terms and factors keep the order in which the mechanism names them."""

    def __init__(self, plan: Plan) -> None:
        super().__init__({"ln_notation": True})
        network = plan.network
        self.names = {name: parameter_latex(name) for name in network.parameter_names}
        for name in plan.totals:
            free = species_latex(name.rpartition("_total")[0])
            self.names[name] = rf"[{free}]_\mathrm{{total}}"
        self.names |= {name: f"[{species_latex(name)}]" for name in network.species}
        self.position = {name: i for i, name in enumerate(self.names)}
        self.constants = set(network.parameter_names)

    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        return self.names[symbol.name]

    def _print_Add(self, expression: Expr, order: Any = None) -> str:
        text = ""
        for term in sorted(expression.args, key=lambda t: (_is_negated(t), *self._place(t))):
            text += f" - {self._product(-term)}" if _is_negated(term) else f" + {self._print(term)}"
        return text.removeprefix(" + ").strip()

    def _print_Mul(self, expression: Expr) -> str:
        negated = _is_negated(expression)
        return "-" * negated + self._product(-expression if negated else expression)

    def _print_Pow(self, expression: Expr) -> str:
        return self._product(expression)

    def _product(self, expression: Expr) -> str:
        number, rest = expression.as_coeff_Mul()
        powers = [] if rest == 1 else [_base_and_power(f) for f in sympy.Mul.make_args(rest)]
        powers.sort(key=lambda pair: (not pair[0].is_Atom, *self._place(pair[0])))
        varying = [pair for pair in powers if self._varies(pair[0])]
        rooted = [pair for pair in powers if pair not in varying and abs(pair[1]) == sympy.S.Half]
        constant = [pair for pair in powers if pair not in varying + rooted]

        radicand = sympy.Mul(*(base ** (2 * power) for base, power in rooted))
        whole = radicand.as_coeff_Mul()[0]
        # sympy writes 1/sqrt(2) as sqrt(2)/2.
        if number.is_Rational and whole.is_Integer and number.q % whole == 0:
            number, radicand = number * whole, radicand / whole**2
        root = [rf"\sqrt{{{self._print(radicand)}}}"] if rooted else []
        top, bottom = self._number(number)
        top, bottom = top + self._side(constant, 1), bottom + self._side(constant, -1)
        above, below = self._side(varying, 1), self._side(varying, -1)
        if not below and not top and len(above) == 1 and isinstance(above[0], _Bracketed):
            return _fraction(root + above, bottom)
        if not below:
            return _joined([_fraction(top, bottom)] * bool(top or bottom) + root + above)
        if bottom and any(base.is_Add and power.is_negative for base, power in varying):
            return _fraction([_fraction(top, bottom), *root, *above], below)
        return _fraction(top + root + above, bottom + below)

    def _number(self, number: Expr) -> tuple[list[str], list[str]]:
        """Small fractions stay exact. Others came from decimals, and go back to them."""
        if number.is_Rational and number.p < 10**5 and number.q < 10:
            top, bottom = ([str(n)] * (n != 1) for n in (number.p, number.q))
            return top, bottom
        return [number_latex(float(number))], []

    def _print_Rational(self, number: Expr) -> str:
        return "-" * int(number.p < 0) + _fraction(*self._number(abs(number)))

    def _side(self, powers: Iterable[tuple[Expr, Expr]], sign: int) -> list[str]:
        """The factors above the line (+1), or those below it (-1)."""
        parts = []
        for base, power in powers:
            if _is_negated(power) != (sign < 0):
                continue
            text, power = self._print(base), sign * power
            if power == sympy.S.Half and not base.is_Symbol:
                parts.append(rf"\sqrt{{{text}}}")
                continue
            if base.is_Add or (power != 1 and not base.is_Symbol):
                text = (
                    _Bracketed(rf"\left({text}\right)") if power == 1 else rf"\left({text}\right)"
                )
            if power != 1:
                is_simple = power.is_Rational and power.q < 5
                text = f"{text}^{{{power if is_simple else self._print(power)}}}"
            parts.append(text)
        return parts

    def _varies(self, expression: Expr) -> bool:
        return any(symbol.name not in self.constants for symbol in expression.free_symbols)

    def _place(self, expression: Expr) -> tuple[bool, bool, list[int]]:
        positions = sorted(self.position[symbol.name] for symbol in expression.free_symbols)
        has_root = any(
            not p.base.is_Atom and p.exp == sympy.S.Half for p in expression.atoms(sympy.Pow)
        )
        return has_root, self._varies(expression), positions


class _Bracketed(str):
    """A sum in brackets, which it does not need when alone above or below a line."""


def show_typeset(expression: Expr, plan: Plan) -> Expr:
    """Have a notebook print this one object with `LawPrinter`. It stays an ordinary expression."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and not expression.is_Atom:
        printers = shell.display_formatter.formatters["text/latex"].singleton_printers
        # The function holds on to the expression, so that its id is never reused.
        printers[id(expression)] = lambda _: (
            rf"$\displaystyle {LawPrinter(plan).doprint(expression)}$"
        )
    return expression


def _is_negated(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _base_and_power(factor: Expr) -> tuple[Expr, Expr]:
    return factor.args if factor.is_Pow else (factor, sympy.S.One)


def _joined(parts: list[str]) -> str:
    return r"\,".join(parts) or "1"


def _fraction(top: list[str], bottom: list[str]) -> str:
    if not bottom:
        return _joined(top)
    above, below = (
        side[0].removeprefix(r"\left(").removesuffix(r"\right)")
        if len(side) == 1 and isinstance(side[0], _Bracketed)
        else _joined(side)
        for side in (top, bottom)
    )
    return rf"\dfrac{{{above}}}{{{below}}}"
