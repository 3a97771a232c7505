"""Yields from counts, from rate laws, and from a curve of instantaneous yield.

A curve `phi` is a function of the concentration of the reactant A. It gives moles of the wanted
product formed per mole of A reacted, and every overall yield from a curve has that same basis.
Concentrations fall from `inlet` to `outlet`, at constant density.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coursekit.kinetics.inputs import (
    Array,
    amounts,
    composition,
    finite,
    non_negative,
    positive,
    species_index,
)
from coursekit.kinetics.mechanism.network import Network
from coursekit.kinetics.results.mixture import Outlet

__all__ = [
    "Contacting",
    "Stage",
    "best_contacting",
    "best_cstr",
    "cstr",
    "instantaneous",
    "instantaneous_selectivity",
    "pfr",
    "side_feed_classical",
    "side_feed_with_dilution",
    "tally",
    "tanks",
]

Curve = Callable[[float], float]
_POINTS = 401


class Stage(NamedTuple):
    """One reactor of a train, and the concentrations of A that enter and leave it."""

    reactor: Literal["cstr", "pfr"]
    inlet: float
    outlet: float


@dataclass(frozen=True)
class Contacting:
    """Reactors in the order of flow, and the concentration of product that they form."""

    stages: tuple[Stage, ...]
    formed: float

    @property
    def overall_yield(self) -> float:
        """Product formed per A reacted."""
        return self.formed / (self.stages[0].inlet - self.stages[-1].outlet)


def tally(*, fed: Mapping[str, float], left: Mapping[str, float]) -> Outlet:
    """Counted moles, in and out, as a result with conversion, selectivity and yield.

    >>> counts = tally(fed={"A": 50}, left={"A": 10, "C": 30, "D": 10})
    >>> [counts.overall_yield("C", per="A", basis=basis) for basis in ("reacted", "fed")]
    [0.75, 0.6]
    """
    if missing := [name for name in fed if name not in left]:
        raise ValueError(f"Say how much {missing[0]} is left, even if that is 0.")
    species = tuple(dict.fromkeys([*fed, *left]))
    return Outlet(species, composition(left, species), composition(fed, species))


def instantaneous(network: Network, product: str, per: str, at: Mapping[str, ArrayLike]) -> Array:
    """Moles of `product` being formed per mole of `per` being used, in the mixture `at`."""
    return _rate_ratio(network, product, per, at, sign=-1)


def instantaneous_selectivity(
    network: Network, wanted: str, unwanted: str, at: Mapping[str, ArrayLike]
) -> Array:
    """The ratio of two formation rates in the mixture `at`."""
    return _rate_ratio(network, wanted, unwanted, at, sign=1)


def pfr(phi: Curve, inlet: float, outlet: float) -> float:
    """The overall yield of a tube or a batch: the mean height of the curve.

    >>> round(pfr(lambda a: 1 / (1 + a), 10, 1), 6)
    0.189416
    """
    inlet, outlet = _falling([inlet, outlet])
    return _mean(lambda share: _height(phi, outlet + share * (inlet - outlet)))


def cstr(phi: Curve, inlet: float, outlet: float) -> float:
    """The overall yield of a stirred tank: the height of the curve at the outlet."""
    return _height(phi, _falling([inlet, outlet])[1])


def tanks(phi: Curve, concentrations: Sequence[float] | Array) -> float:
    """The overall yield of a train, from A in the feed and then after each tank."""
    levels = _falling(concentrations)
    if levels[0] == levels[-1]:
        return _height(phi, levels[0])
    formed = sum(_height(phi, low) * (high - low) for high, low in pairwise(levels))
    return formed / (levels[0] - levels[-1])


def side_feed_with_dilution(
    phi: Callable[[float, float], float],
    *,
    stream_a: float,
    stream_b: float,
    held_b: float,
    conversion: float,
    b_per_a: float = 1.0,
) -> float:
    """The overall yield of a tube in which a side feed holds B at `held_b`, by mole balance.

    Here `phi` takes the concentrations of A and B. The two streams hold A alone at `stream_a`
    and B alone at `stream_b`, and every reaction uses `b_per_a` moles of B for each mole of A.
    """
    a_at = _side_fed_a(stream_a, stream_b, held_b, conversion, b_per_a)
    return _mean(lambda share: _height(lambda a: phi(a, held_b), a_at(share)))


def side_feed_classical(
    phi: Callable[[float, float], float],
    *,
    stream_a: float,
    stream_b: float,
    held_b: float,
    conversion: float,
    b_per_a: float = 1.0,
) -> float:
    """The textbook estimate of `side_feed_with_dilution`: phi averaged evenly over A's fall.

    It counts A that was only diluted as if it had reacted.
    """
    a_at = _side_fed_a(stream_a, stream_b, held_b, conversion, b_per_a)
    return pfr(lambda a: phi(a, held_b), a_at(0), a_at(1))


def best_cstr(phi: Curve, inlet: float) -> Contacting:
    """The single tank that forms the most product: the largest rectangle under the curve."""
    inlet = positive("inlet", inlet)

    def formed(outlet: float) -> float:
        return _height(phi, outlet) * (inlet - outlet)

    grid = _grid(0.0, inlet)
    outlet = _summit(formed, grid, int(np.argmax([formed(a) for a in grid])))
    if outlet == inlet:
        raise ValueError("This curve is nowhere above zero, so no tank forms any product.")
    return Contacting((Stage("cstr", inlet, outlet),), formed(outlet))


def best_contacting(phi: Curve, inlet: float, outlet: float) -> Contacting:
    """The train of tanks and tubes that forms the most product between two concentrations.

    A tank can jump to any lower concentration and work there. So each mole is best reacted at
    the highest point of the curve between where it is and the outlet.

    >>> best = best_contacting(lambda a: 2 * a / (1 + a) ** 2, 2, 0)
    >>> [stage.reactor for stage in best.stages], round(best.formed, 6)
    (['cstr', 'pfr'], 0.886294)
    """
    from scipy.optimize import brentq

    inlet, outlet = _falling([inlet, outlet])
    if inlet == outlet:
        raise ValueError("Nothing reacts unless the outlet is below the inlet.")
    grid = _grid(outlet, inlet)
    heights = np.array([_height(phi, a) for a in grid])
    in_tank = heights < np.maximum.accumulate(heights) - 1e-12 * abs(heights).max()
    edges = np.flatnonzero(np.diff(in_tank, append=False))
    stages: list[Stage] = []
    reached = outlet
    for top, last in edges.reshape(-1, 2).tolist():
        low = max(_summit(phi, grid, int(heights[: top + 1].argmax())), reached)
        level, high = _height(phi, low), grid[min(last + 1, len(grid) - 1)]
        if _height(phi, grid[last]) < level < _height(phi, high):
            high = brentq(lambda a, level: _height(phi, a) - level, grid[last], high, args=(level,))
        stages += [Stage("pfr", low, reached), Stage("cstr", high, low)]
        reached = high
    stages.append(Stage("pfr", inlet, reached))
    train = tuple(stage for stage in reversed(stages) if stage.inlet > stage.outlet)
    mean = {"pfr": pfr, "cstr": cstr}
    formed = sum(mean[kind](phi, high, low) * (high - low) for kind, high, low in train)
    return Contacting(train, formed)


def _rate_ratio(
    network: Network, top: str, bottom: str, at: Mapping[str, ArrayLike], sign: int
) -> Array:
    rates = network.rates(at)
    for name in (top, bottom):
        species_index(name, network.species)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio: Array = np.divide(rates[top], sign * rates[bottom] + 0.0)
    return ratio


def _side_fed_a(
    stream_a: float, stream_b: float, held_b: float, conversion: float, b_per_a: float
) -> Curve:
    """The concentration of A, given the share of the final conversion reached so far."""
    if not non_negative("held_b", held_b) < positive("stream_b", stream_b):
        raise ValueError("B can only be held below its concentration in the side stream.")
    if non_negative("conversion", conversion) > 1:
        raise ValueError(f"A conversion is a fraction from 0 to 1, not {conversion:g}.")
    blended = positive("stream_a", stream_a) * (1 - held_b / stream_b)
    swell = non_negative("b_per_a", b_per_a) * blended / (stream_b - held_b)
    return lambda share: blended * (1 - share * conversion) / (1 + swell * share * conversion)


def _falling(concentrations: ArrayLike) -> list[float]:
    levels = amounts("The concentration of A", concentrations)
    if levels.ndim != 1 or levels.size < 2 or (np.diff(levels) > 0).any():
        raise ValueError(
            "Give the concentrations of A in the order of flow, from the inlet down to the outlet."
        )
    return [float(level) for level in levels]


def _height(phi: Curve, a: float) -> float:
    """phi(a), or its limit from above where it is 0/0 at a concentration of zero."""
    if not callable(phi):
        raise ValueError("phi must be a function, such as lambda a: 1 / (1 + a).")
    try:
        with np.errstate(all="ignore"):
            return finite(f"phi({a:g})", phi(a))
    except (ZeroDivisionError, ValueError):
        if a:
            raise
        return _height(phi, 1e-60)


def _mean(function: Curve) -> float:
    from scipy.integrate import quad

    # The break points keep a narrow feature near either end from being stepped over.
    ends = [10.0**-power for power in (1, 2, 4, 6)]
    points = [*ends, *(1 - end for end in ends)]
    mean, error, *_ = quad(function, 0, 1, points=points, epsabs=0, limit=200, full_output=True)
    if error > 1e-6 * abs(mean) + 1e-12:
        raise ValueError("The area under this curve cannot be found: is it finite and smooth?")
    return float(mean)


def _grid(low: float, high: float) -> list[float]:
    shares = np.union1d(np.linspace(0, 1, _POINTS), np.geomspace(1e-8, 0.02, 60))
    return [*(low + shares[:-1] * (high - low)).tolist(), high]


def _summit(function: Curve, grid: list[float], best: int) -> float:
    """Where a function is highest, next to its highest point on a grid."""
    from scipy.optimize import minimize_scalar

    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(
        lambda a: -_height(function, a),
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-10 * (high - low)},
    )
    return float(found.x) if -found.fun > _height(function, grid[best]) else grid[best]
