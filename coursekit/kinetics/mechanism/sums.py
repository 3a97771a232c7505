"""Exact linear algebra on weighted sums, such as {"E": 1, "ES": 1}."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Other = TypeVar("Other", bound=Hashable)

# The number of minimal sums can grow exponentially, so the search has an allowance of comparisons.
MAX_COMPARISONS = 2_000_000


class TooManySums(ValueError):
    """The search for non-negative sums grew past its limit."""


def combine(terms: Iterable[tuple[Fraction, Mapping[Key, Fraction]]]) -> dict[Key, Fraction]:
    """Add up multiples of some sums."""
    total: dict[Key, Fraction] = {}
    for multiple, weights in terms:
        for key, weight in weights.items():
            total[key] = total.get(key, 0) + multiple * weight
    return {key: weight for key, weight in total.items() if weight}


def without(
    key: Key, row: Mapping[Key, Fraction], other: Mapping[Key, Fraction]
) -> dict[Key, Fraction]:
    """The row, less the multiple of the other that cancels one key."""
    return combine([(Fraction(1), row), (-row.get(key, 0) / other[key], other)])


def remainder(
    row: Mapping[Key, Fraction], basis: Mapping[Key, Mapping[Key, Fraction]]
) -> dict[Key, Fraction]:
    """What is left of a row once the pivots of an `echelon` are removed from it."""
    return combine([(Fraction(1), row), *((-row[key], basis[key]) for key in row if key in basis)])


def echelon(
    rows: Iterable[Mapping[Key, Fraction]], order: Sequence[Key]
) -> dict[Key, dict[Key, Fraction]]:
    """The reduced row echelon form, by pivot. Keys early in `order` become pivots first."""
    basis = eliminate(rows, order)[0]
    return {key: basis[key] for key in order if key in basis}


def eliminate(
    rows: Iterable[Mapping[Key, Fraction]], order: Sequence[Key]
) -> tuple[dict[Key, dict[Key, Fraction]], list[int]]:
    """A row for each pivot, and the places of the rows that brought a new pivot."""
    rank = {key: position for position, key in enumerate(order)}
    basis: dict[Key, dict[Key, Fraction]] = {}
    places = []
    for place, row in enumerate(rows):
        if rest := remainder(row, basis):
            pivot = min(rest, key=rank.__getitem__)
            new = {pivot: combine([(1 / rest[pivot], rest)])}
            basis = {
                key: remainder(old, new) if pivot in old else old for key, old in basis.items()
            }
            basis |= new
            places.append(place)
    return basis, places


def conserved(
    changes: Iterable[Mapping[Key, Fraction]], keys: Sequence[Key]
) -> list[dict[Key, Fraction]]:
    """A basis of the sums of `keys` that none of the changes alters."""
    basis = echelon(({k: n for k, n in row.items() if k in keys} for row in changes), keys)
    return [
        {pivot: -row[free] for pivot, row in basis.items() if free in row} | {free: Fraction(1)}
        for free in keys
        if free not in basis
    ]


def cancelling(rows: Mapping[Key, Mapping[Other, Fraction]]) -> list[dict[Key, Fraction]]:
    """The smallest sets of rows that add up to zero with positive weights (Farkas's method)."""
    found = [({key: Fraction(1)}, dict(row)) for key, row in rows.items()]
    comparisons = 0
    while columns := Counter(column for _, rest in found for column in rest):
        column = min(columns, key=columns.__getitem__)
        ups = [pair for pair in found if pair[1].get(column, 0) > 0]
        downs = [pair for pair in found if pair[1].get(column, 0) < 0]
        found = [pair for pair in found if column not in pair[1]]
        count = len(ups) * len(downs)
        comparisons += count * (len(found) + count + 100)
        if comparisons > MAX_COMPARISONS:
            raise TooManySums("This mechanism is too tangled to search for its conserved sums.")
        pairs = [(up, down) for up in ups for down in downs]
        for up, down in sorted(pairs, key=lambda pair: len(pair[0][0] | pair[1][0])):
            a, b = -down[1][column], up[1][column]
            weights = combine([(a, up[0]), (b, down[0])])
            if not any(known.keys() <= weights.keys() for known, _ in found):
                found.append((weights, combine([(a, up[1]), (b, down[1])])))
    return [
        {key: weights[key] / min(weights.values()) for key in rows if key in weights}
        for weights in sorted((weights for weights, _ in found), key=len)
    ]


def independent(
    rows: Sequence[dict[Key, Fraction]], keys: Sequence[Key]
) -> list[dict[Key, Fraction]]:
    """The rows that do not follow from the rows before them."""
    return [rows[place] for place in eliminate(rows, keys)[1]]
