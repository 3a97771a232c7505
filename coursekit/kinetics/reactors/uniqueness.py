"""A proof that a stirred tank has one steady state, which saves the search for others."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from coursekit.kinetics.inputs import Array
from coursekit.kinetics.mechanism.network import Network
from coursekit.kinetics.mechanism.structure import orders_of, value_at_ones

MAX_MINORS = 20_000


def has_one_steady_state(network: Network) -> bool:
    """Whether the form of the rate laws rules out a second steady state in a tank of liquid.

    For power laws, the determinant of the balances' Jacobian is a sum of positive multiples of
    det(-coefficients) * det(orders), over the square submatrices of both (the Cauchy-Binet
    formula). If none is negative, the balances are one-to-one. False means only "not proved".
    """
    steps, orders, species, values = [], [], network.species, network.parameters
    for reaction, change in zip(network.reactions, network.stoichiometric_matrix, strict=True):
        for sign, law in ((1, reaction.forward), (-1, reaction.backward)):
            if law is not None:
                steps.append(sign * change)
                named = orders_of(law, species, values)
                orders.append([named.get(name, 0.0) for name in species])
                if not reaction.constants and not value_at_ones(law, species, values) >= 0:
                    return False
    used, powers = -np.array(steps), np.array(orders, dtype=float)  # None becomes NaN.
    # A step that has to be stopped when its reactant runs out takes on a positive order there.
    if np.isnan(powers).any() or ((used > 0) & (powers <= 0)).any():
        return False
    active = powers.any(axis=0)
    return _minors_agree(used[:, active].tobytes(), powers[:, active].tobytes(), len(used))


@lru_cache(maxsize=128)
def _minors_agree(used_bytes: bytes, order_bytes: bytes, steps: int) -> bool:
    used, orders = (np.frombuffer(data).reshape(steps, -1) for data in (used_bytes, order_bytes))
    width = used.shape[1]
    is_first_order = (np.count_nonzero(orders, axis=1) <= 1).all() and np.isin(orders, (0, 1)).all()
    if is_first_order and (used[orders.any(axis=1)].sum(axis=1) >= 0).all():
        return True
    if math.comb(steps + width, width) > MAX_MINORS:
        return False
    for size in range(1, min(steps, width) + 1):
        rows = np.array(list(combinations(range(steps), size)))[:, None, :, None]
        columns = np.array(list(combinations(range(width), size)))[None, :, None, :]
        products: Array = np.linalg.det(used[rows, columns]) * np.linalg.det(orders[rows, columns])
        if (products < -1e-12).any():
            return False
    return True
