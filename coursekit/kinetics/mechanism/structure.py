"""What the form of a network says about it, before anything is solved."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction

from coursekit.kinetics.mechanism.expression import (
    Expression,
    Operation,
    evaluate,
    names_in,
    order_in,
)
from coursekit.kinetics.mechanism.reaction import Reaction
from coursekit.kinetics.mechanism.sums import conserved, without

# The coefficient of each species in a formula that is linear; "" holds the constant term.
Terms = dict[str, float]
Row = dict[str, Fraction]


def conservation_laws(reactions: Collection[Reaction], species: list[str]) -> list[dict[str, int]]:
    """A basis of the sums that no reaction changes, with whole weights, positive where it can."""
    # In reverse, so that each law is led by the earliest species that it can be.
    laws = conserved((reaction.change for reaction in reactions), species[::-1])[::-1]
    # Adding one law to another can cancel a negative weight, and leaves a basis a basis.
    for _ in range(len(laws)):
        before = list(laws)
        for i, j in ((i, j) for i in range(len(laws)) if _debts(laws[i]) for j in range(len(laws))):
            for name in _debts(laws[i]) & laws[j].keys() if i != j else ():
                if len(_debts(tidier := without(name, laws[i], laws[j]))) < len(_debts(laws[i])):
                    laws[i] = tidier
        if laws == before:
            break
    return [_whole(law, species) for law in laws]


def linear_terms(
    reaction: Reaction, species: Collection[str], values: Mapping[str, float]
) -> Terms | None:
    """The rate's coefficients if it is linear at all concentrations, and otherwise None.

    A step that would go on without its reactant is not linear, since it has to stop.
    """
    try:
        terms = _terms(reaction.rate, species, values)
    except (ArithmeticError, ValueError):
        return None
    for name, coefficient in (terms or {}).items():
        drawn_on = {other for other, n in reaction.change.items() if n * coefficient < 0}
        if drawn_on - {name}:
            return None
    return terms


def orders_of(
    law: Expression, species: Collection[str], values: Mapping[str, float]
) -> dict[str, float | None]:
    """A law's order in each species that it names; None where there is no single order."""
    return {name: order_in(law, name, values) for name in names_in(law) if name in species}


def has_flipped_sign(
    reaction: Reaction, species: Collection[str], values: Mapping[str, float]
) -> bool:
    """Whether a one-way step has a law such as -k * [A]: a reactant's rate, not the step's."""
    if reaction.constants or reaction.reversible:
        return False
    law = reaction.forward
    orders = orders_of(law, species, values)
    names_reactant = any(
        (orders.get(name) or 0) > 0 for name, n in reaction.change.items() if n < 0
    )
    return (
        names_reactant and None not in orders.values() and value_at_ones(law, species, values) < 0
    )


def value_at_ones(law: Expression, species: Collection[str], values: Mapping[str, float]) -> float:
    """The law's value with every concentration at 1, which gives the sign of a power law."""
    try:
        return evaluate(law, {n: 1.0 if n in species else values[n] for n in names_in(law)})
    except (KeyError, ArithmeticError, ValueError):
        return math.nan


def _terms(tree: Expression, species: Collection[str], values: Mapping[str, float]) -> Terms | None:
    if not any(name in species for name in names_in(tree)):
        return {"": evaluate(tree, values)}
    if not isinstance(tree, Operation):
        return {str(tree): 1.0}
    parts = [_terms(part, species, values) for part in tree.operands]
    left, right = parts[0], parts[-1]
    if left is None or right is None:
        return None
    match tree.operator:
        case "+" | "-":
            sign = 1 if tree.operator == "+" else -1
            return {name: left.get(name, 0) + sign * right.get(name, 0) for name in left | right}
        case "neg":
            return {name: -value for name, value in left.items()}
        case "*" if set(left) == {""}:
            return {name: left[""] * value for name, value in right.items()}
        case "*" if set(right) == {""}:
            return {name: value * right[""] for name, value in left.items()}
        case "/" if set(right) == {""}:
            return {name: value / right[""] for name, value in left.items()}
        case "pow" if right in ({"": 0.0}, {"": 1.0}):
            return left if right[""] else {"": 1.0}
    return None


def _debts(law: Row) -> set[str]:
    return {name for name, weight in law.items() if weight < 0}


def _whole(law: Row, species: list[str]) -> dict[str, int]:
    multiple = math.lcm(*(weight.denominator for weight in law.values()))
    weights = {name: int(law[name] * multiple) for name in species if name in law}
    divisor = math.gcd(*weights.values())
    return {name: weight // divisor for name, weight in weights.items()}
