"""How large a reactor must be for a given conversion."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from coursekit.kinetics.inputs import Array, amounts, count, finite, one_of, species_index
from coursekit.kinetics.model import Model
from coursekit.kinetics.reactors import vessels
from coursekit.kinetics.reactors.fluid import Fluid
from coursekit.kinetics.reactors.tanks import MAX_TANKS, Tanks
from coursekit.kinetics.results.profile import Profile
from coursekit.kinetics.solvers.integrate import FLOOR, IntegrationError, scales
from coursekit.kinetics.solvers.roots import newton
from coursekit.kinetics.solvers.steady import Tank, to_boundary

# A target must be passed by this fraction, so that rounding cannot "reach" an equilibrium.
_MARGIN = 1e-8


class OutOfReach(ValueError):
    """No reactor of the kind asked for gives the conversion."""


def space_time(
    model: Model,
    feed: Mapping[str, float],
    reactant: str,
    conversion: float,
    *,
    reactor: Literal["pfr", "cstr", "batch"] = "pfr",
    tanks: int = 1,
    gas: bool = False,
    inert: float = 0.0,
    side_feed: Mapping[str, float] | None = None,
    flow: float | None = None,
    hold: str | None = None,
) -> float:
    """The space time (volume / inlet flow), or the batch time, for a conversion of `reactant`.

    A conversion at or beyond equilibrium is refused, and the error gives the limit. With
    ``reactor="cstr"`` the answer is the total for `tanks` equal tanks; where a tank has several
    steady states, the one asked for may be unstable. `gas` and `inert` are as in `pfr`, and
    `side_feed`, `flow` and `hold` as in `side_fed_pfr`.

    >>> from coursekit import Network
    >>> round(space_time(Network("A -> B ; 2"), {"A": 1}, "A", 0.9, reactor="cstr"), 9)
    4.5
    """
    fluid, tanks = Fluid.of(model, feed, gas, inert), count("tanks", tanks, MAX_TANKS)
    one_of("reactor", reactor, ("pfr", "cstr", "batch"))
    index = _index_of_reactant(fluid, reactant)
    if not 0 <= (conversion := finite("conversion", conversion)) <= 1:
        raise ValueError(f"A conversion is a fraction from 0 to 1, not {conversion:g}.")
    if tanks > 1 and reactor != "cstr":
        raise ValueError('tanks= goes with reactor="cstr".')
    is_side_fed = (side_feed, flow, hold) != (None, None, None)
    if is_side_fed and (side_feed is None or gas or reactor != "pfr"):
        raise ValueError('A side feed needs side_feed=, a liquid and reactor="pfr".')

    if reactor == "cstr":
        size = partial(_tank_size, Tanks(fluid), tanks, reactant)
    else:
        run = partial(getattr(vessels, reactor), model, feed, gas=gas, inert=inert)
        if side_feed is not None:
            run = partial(
                vessels.side_fed_pfr, model, feed, side_feed=side_feed, flow=flow, hold=hold
            )
        size = partial(time_to_leave, run, _quickest_change(fluid), reactant)
    # A fast equilibrium converts some of the feed at once.
    if not conversion or _left_in(fluid, index, fluid.start) <= 1 - conversion:
        return 0.0
    return size(1 - conversion) if conversion < 1 else _to_exhaustion(size, reactant)


def consumption_rate(
    model: Model,
    feed: Mapping[str, float],
    reactant: str,
    conversion: ArrayLike,
    *,
    gas: bool = False,
    inert: float = 0.0,
) -> Array:
    """-r of `reactant` at each conversion, for one reaction. Levenspiel's plot shows 1 over it.

    >>> from coursekit import Network
    >>> consumption_rate(Network("A -> B ; 2"), {"A": 1}, "A", [0, 0.5, 1])
    array([2., 1., 0.])
    """
    fluid, conversion = Fluid.of(model, feed, gas, inert), amounts("conversion", conversion)
    index = _index_of_reactant(fluid, reactant)
    way = _path(fluid, index)
    if way is None:
        raise ValueError(
            f"The conversion of {reactant} fixes the rate only if there is one independent "
            f"reaction, and it changes {reactant}."
        )
    fed, start = fluid.supplied[index], fluid.start
    limit = min(to_boundary(start, way, fluid.lowest)[0] / fed, 1.0)
    if conversion.max(initial=0) > limit * (1 + 1e-12):
        raise OutOfReach(f"A reactant runs out at a conversion of {limit:.6g}.")
    react = fluid.rates((1e-100 * scales(start)).tolist())
    states = np.maximum(start + np.outer(conversion * fed, way), fluid.lowest)
    rates: Array = np.array([react(state, 0.0) for state in states]) @ way / (way @ way) + 0.0
    return rates.reshape(conversion.shape)[()]


def time_to_leave(
    run: Callable[[Array], Profile], first_guess: float, reactant: str, fraction: float
) -> float:
    """The first time at which only `fraction` of a reactant is left, in any reactor `run`."""
    horizon, failure = 100 * first_guess, None
    for _ in range(12):
        t = np.append(0.0, np.geomspace(1e-6 * horizon, horizon, 150))
        try:
            profile = run(t)
        except IntegrationError as error:
            # The target may still come before whatever went wrong.
            if failure or not error.time:
                raise
            horizon, failure = 0.999 * error.time, error
            continue
        left = _left(profile, reactant)
        if swings := _oscillates(left):
            t = np.linspace(0, horizon, 20_000)
            left = _left(run(t), reactant)
        if left.min() < fraction * (1 - _MARGIN):
            return _crossing(lambda t: _left(run(t), reactant), t, left, fraction)
        if failure:
            raise failure
        if swings and _oscillates(left[len(left) // 2 :]):
            raise OutOfReach(
                f"{reactant} keeps oscillating. Up to a time of {horizon:.3g}, where the search "
                f"stopped, its conversion gets no further than {1 - left.min():.4g}."
            )
        if _has_settled(profile.concentrations[-50], profile.concentrations[-1]):
            break
        horizon *= 1000
    raise _out_of_reach(reactant, float(left.min()))


def _crossing(left_at: Callable[[Array], Array], t: Array, left: Array, fraction: float) -> float:
    """Zoom in on where `left` first falls to `fraction`, until a straight line will do."""
    # The target slips out of the window once that is as narrow as the solver's own error.
    while left[0] > fraction >= left.min():
        after = int(np.argmax(left <= fraction))
        t, left = t[after - 1 : after + 1], left[after - 1 : after + 1]
        width = 1 - t[0] / t[1]
        if width < 1e-11 or (width < 1e-4 and left[1] > 0.999 * left[0]):
            break
        t = np.linspace(t[0], t[1], 200)
        left = left_at(t)
    return float(np.interp(-fraction, -left, t))


def _tank_size(tanks: Tanks, n: int, reactant: str, fraction: float) -> float:
    from scipy.optimize import brentq

    fluid, tank = tanks.fluid, tanks.first
    index = species_index(reactant, fluid.model.species)
    if n == 1 and (tau := _designed(fluid, tank, index, fraction)) is not None:
        return tau
    state = fluid.start

    def excess(tau: float) -> float:
        """The least that any steady state leaves, less the target."""
        nonlocal state
        states = tank.states(tau, state) if n == 1 else [tanks.train([tau / n] * n)[-1]]
        state = min(states, key=partial(_left_in, fluid, index), default=fluid.start)
        return _left_in(fluid, index, state) - fraction

    low, high, least = 0.0, _quickest_change(fluid), 1 - fraction
    for _ in range(24):
        last, least = state, min(least, excess(high))
        if least < -_MARGIN * fraction:
            tau = float(brentq(excess, low, high, xtol=1e-14 * high, rtol=1e-12))
            if abs(excess(tau)) > 1e-6 * fraction:
                raise OutOfReach(
                    f"The conversion jumps past {1 - fraction:.6g} at tau = {tau:.6g}. "
                    "cstr_steady_states(network, feed, tau) lists the states on each side."
                )
            return tau
        if least < 1 - fraction and _has_settled(last, state):
            break
        low, high = high if least > 0 else low, 10 * high
    raise _out_of_reach(reactant, least + fraction)


def _designed(fluid: Fluid, tank: Tank, index: int, fraction: float) -> float | None:
    """The space time of one tank from its design equation, if that can be solved directly."""
    reacted = (1 - fraction) * fluid.supplied[index]
    if (way := _path(fluid, index)) is not None:
        # With one reaction the outlet is known, and with it the rate.
        outlet = fluid.start + reacted * way
        beyond = outlet + _MARGIN * fraction * reacted * way
        if (beyond >= tank.lowest).all() and way @ tank.rates(beyond) > 0:
            return float(reacted * (way @ way) / (way @ tank.rates(outlet)))
        return None
    if tank.unique:
        return None

    lowest = np.append(fluid.lowest, 0.0)

    # Taking tau as one more unknown reaches branches that no growing tank would pass through.
    def solved(target: float, start: Array) -> Array | None:
        def residual(unknowns: Array) -> Array:
            state, tau = unknowns[:-1], float(unknowns[-1])
            return np.append(tank.residual(state, tau), _left_in(fluid, index, state) - target)

        floors = np.append(tank.floors, FLOOR * start[-1])
        return newton(residual, start, floors, lowest=lowest)

    roots = []
    for mixture in tank.mixtures:
        if speed := float(np.abs(tank.rates(mixture)).max()):
            roots.append(solved(fraction * (1 - _MARGIN), np.append(mixture, reacted / speed)))
    best = min((root for root in roots if root is not None), key=lambda r: r[-1], default=None)
    exact = None if best is None else solved(fraction, best)
    return None if exact is None else float(exact[-1])


def _left_in(fluid: Fluid, index: int, amounts: Array) -> float:
    volume = fluid.volume(amounts)
    concentration = fluid.model.concentrations_of(amounts[None] / volume)[0, index]
    return float(concentration * volume / fluid.supplied[index])


def _to_exhaustion(size: Callable[[float], float], reactant: str) -> float:
    """The limit of the size as less and less is left, if it has one (Aitken's extrapolation)."""
    first, second, third = size(1e-4), size(1e-6), size(1e-8)
    if third - second > 0.95 * (second - first):
        raise OutOfReach(
            f"The rate dies away with the last of {reactant}, so complete conversion would take "
            "for ever. Ask for less, such as 0.99."
        )
    return third + (third - second) ** 2 / (2 * second - first - third)


def _index_of_reactant(fluid: Fluid, reactant: str) -> int:
    index = species_index(reactant, fluid.model.species)
    if not fluid.supplied[index]:
        raise ValueError(f"The feed has no {reactant}, so {reactant} has no conversion.")
    return index


def _path(fluid: Fluid, index: int) -> Array | None:
    """The change in amounts per mole of one species used, if just one reaction is independent."""
    matrix = fluid.model.stoichiometric_matrix
    row = matrix[abs(matrix[:, index]).argmax()]
    if not row[index] or np.linalg.matrix_rank(matrix) > 1:
        return None
    return fluid.model.state_of(row / -row[index])


def _quickest_change(fluid: Fluid) -> float:
    """The time in which the feed would change by its own size, at its initial rates."""
    start = fluid.start
    speed = float(np.abs(fluid.rates((FLOOR * scales(start)).tolist())(start, 0.0)).max())
    return float(scales(start).min()) / speed if speed else 1.0


def _left(profile: Profile, reactant: str) -> Array:
    """1 - conversion, with all its digits when little is left."""
    assert profile.without_reaction is not None
    fed: Array = profile.without_reaction.T[profile.species.index(reactant)]
    return profile[reactant] / fed


def _oscillates(values: Array) -> bool:
    changes = np.diff(values)
    directions = np.sign(changes[abs(changes) > 1e-7 * values.max()])
    return bool(np.count_nonzero(np.diff(directions)) >= 4)


def _has_settled(earlier: Array, later: Array) -> bool:
    return bool((abs(later - earlier) <= 1e-9 * later + 1e-18 * later.max()).all())


def _out_of_reach(reactant: str, least: float) -> OutOfReach:
    limit = round(1 - least, 9) + 0.0
    reason = (
        f"it gets no further than {limit:.6g}, where equilibrium or a lack of reactant stops it"
        if limit > 0
        else f"this feed uses up no {reactant}"
    )
    return OutOfReach(f"No size of reactor gives that conversion of {reactant}: {reason}.")
