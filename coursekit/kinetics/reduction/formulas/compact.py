"""Arrange a result as a textbook would: by concentration, with the constants gathered."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy

from coursekit.kinetics.reduction.formulas.algebra import (
    Algebra,
    Expr,
    Polynomial,
    Product,
    has_one_sign,
    number,
)


@dataclass
class Writer:
    """Turns products into sympy expressions.

    Attributes
    ----------
    concentrations, totals
        The symbols that are not constants.
    adsorption
        Whether to scale a denominator to 1 + K [A] + ..., as laws from equilibria are written.
    """

    algebra: Algebra
    concentrations: Collection[Expr]
    totals: Collection[Expr]
    adsorption: bool

    def __call__(self, product: Product) -> Expr:
        has_total = any(self._write(factor).has(*self.totals) for factor in product.powers)
        scales = {
            factor: self._scale(factor, has_total) if power < 0 else number(1)
            for factor, power in product.powers.items()
            if len(factor) > 1 and self._varies(factor)
        }
        front = Product(
            product.number, {f: n for f, n in product.powers.items() if f not in scales}
        )
        for factor, scale in scales.items():
            front *= scale ** product.powers[factor]

        # A driving force, forward minus backward, takes in the sign and any lone divisors.
        forces = [f for f in scales if not has_one_sign(f) and abs(product.powers[f]) == 1]
        for force in sorted(forces, key=lambda factor: -product.powers[factor])[:1]:
            moved = number(-1 if front.number < 0 else 1)
            if product.powers[force] == 1:
                below = {f: n for f, n in front.powers.items() if n < 0 and len(f) == 1}
                moved *= Product(Fraction(1), below)
            front, scales[force] = front / moved, scales[force] / moved
        sums = (self._sum(f, scale) ** product.powers[f] for f, scale in scales.items())
        return sympy.Mul(*self._factors(front), *sums)

    def _scale(self, denominator: Polynomial, has_total: bool) -> Product:
        """What to divide a denominator by to reach K + [S], or 1 + K [A] + K' [B]."""
        groups = self.algebra.group(denominator, self._varying)
        constant = groups.pop(self.algebra.ring.zero_monom, None)
        if constant is None or not has_one_sign(denominator):
            return number(1)
        if has_total and [sum(powers) for powers in groups] == [1]:
            return self.algebra.factor(*groups.values())
        return self.algebra.factor(constant) if self.adsorption else number(1)

    def _sum(self, polynomial: Polynomial, scale: Product) -> Expr:
        terms = (
            self.algebra.factor(self.algebra.ring({powers: 1}) * coefficient) / scale
            for powers, coefficient in self.algebra.group(polynomial, self._varying).items()
        )
        return sympy.Add(*(sympy.Mul(*self._factors(term)) for term in terms))

    def _factors(self, product: Product) -> list[Expr]:
        powers = (self._write(factor) ** n for factor, n in product.powers.items())
        return [sympy.Rational(product.number), *powers]

    def _write(self, polynomial: Polynomial) -> Expr:
        return sympy.Add(
            *(
                sympy.Mul(int(weight), *(self._meaning(i) ** n for i, n in enumerate(powers) if n))
                for powers, weight in polynomial.items()
            )
        )

    def _meaning(self, index: int) -> Expr:
        if index in self.algebra.roots:
            n, radicand = self.algebra.roots[index]
            plain = Writer(self.algebra, self.concentrations, (), adsorption=False)
            return plain(radicand) ** sympy.Rational(1, n)
        return self.algebra.variables[index]

    @cached_property
    def _varying(self) -> set[int]:
        symbols = (*self.concentrations, *self.totals)
        variables = enumerate(self.algebra.variables)
        return {i for i, variable in variables if variable.has(*symbols)} | {*self.algebra.roots}

    def _varies(self, polynomial: Polynomial) -> bool:
        return any(polynomial.degree(index) > 0 for index in self._varying)
