"""The exact Jacobian of a large mass-action network.

Left to itself, the solver finds a Jacobian by differences, with one call of the balances for each
species. That is quick enough for a few species, but takes most of the time for hundreds.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from coursekit.kinetics.inputs import Array
from coursekit.kinetics.mechanism.expression import evaluate
from coursekit.kinetics.mechanism.reaction import Reaction

WORTHWHILE_SPECIES = 25
MAX_MOLECULES = 4


def exact_jacobian(
    reactions: Sequence[Reaction], species: Sequence[str], values: Mapping[str, float]
) -> Callable[[Array, float], Array] | None:
    """The function for d(rate of species i)/d(species j), unless the network does not suit one."""
    if len(species) < WORTHWHILE_SPECIES or not all(r.is_elementary for r in reactions):
        return None
    size, index = len(species), {name: i for i, name in enumerate(species)}
    # A term for each molecule that a step takes, in the balance of each species that it changes.
    cells, weights, partners = [], [], []
    for reaction in reactions:
        change = [(index[name], float(n)) for name, n in reaction.change.items()]
        sides = (reaction.reactants, reaction.products)
        for sign, side, constant in zip((1, -1), sides, reaction.constants, strict=False):
            if sum(map(int, side.values())) > MAX_MOLECULES:
                return None
            k = sign * evaluate(constant, values)
            molecules = [index[name] for name, n in side.items() for _ in range(int(n))]
            for place, column in enumerate(molecules):
                others = molecules[:place] + molecules[place + 1 :]
                for row, n in change:
                    cells.append(row * size + column)
                    weights.append(n * k)
                    partners.append(others + [size] * (MAX_MOLECULES - len(molecules)))
    cell, weight = np.array(cells, dtype=int), np.array(weights)
    partner = np.array(partners, dtype=int).reshape(-1, MAX_MOLECULES - 1)

    def jacobian(state: Array, t: float) -> Array:
        # The 1 at the end stands in for the partners that a step does not have.
        terms = weight * np.append(state, 1.0)[partner].prod(axis=1)
        return np.asarray(np.bincount(cell, terms, size * size), dtype=float).reshape(size, size)

    return jacobian
