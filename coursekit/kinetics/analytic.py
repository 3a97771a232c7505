"""Closed-form solutions, written to keep their digits where the textbook forms are 0/0.

The species are always called A, B and C, and those left out of `c0` or `feed` are at zero. Here,
as in textbooks, the k of aA -> bB is defined by -r_A = k C_A^order, whatever a is. (A `Network`
gives the rate of the step instead, so its ``2 A -> B ; k`` removes A at 2 k C_A^2.)
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coursekit.kinetics.inputs import (
    Array,
    amounts,
    composition,
    finite,
    non_negative,
    positive,
    times,
)
from coursekit.kinetics.results.mixture import Outlet
from coursekit.kinetics.results.profile import Profile

__all__ = [
    "GAS_CONSTANT",
    "Peak",
    "arrhenius",
    "bimolecular",
    "cstr",
    "cstr_startup",
    "equilibrium",
    "half_life",
    "nth_order",
    "parallel",
    "reversible",
    "series",
    "series_cstr",
    "series_cstr_peak",
    "series_peak",
    "van_t_hoff",
]

GAS_CONSTANT = 8.31446261815324  # J/(mol K)
_AB, _ABC = ("A", "B"), ("A", "B", "C")


class Peak(NamedTuple):
    """When an intermediate is at its highest, and how high that is."""

    time: float
    concentration: float


def arrhenius(
    temperature: ArrayLike,
    *,
    prefactor: float,
    activation_energy: float,
    gas_constant: float = GAS_CONSTANT,
) -> Array:
    """k = A exp(-Ea / (R T)), with T in kelvin and Ea in J/mol unless another R is given.

    >>> print(arrhenius(350, prefactor=1e7, activation_energy=50e3).round(6))
    0.345187
    """
    temperature = amounts("An absolute temperature", temperature)
    positive("An absolute temperature", temperature.min(initial=1.0))
    barrier = finite("activation_energy", activation_energy) / positive(
        "gas_constant", gas_constant
    )
    return non_negative("prefactor", prefactor) * np.exp(-barrier / temperature)


def van_t_hoff(
    temperature: ArrayLike,
    *,
    constant: float,
    reference_temperature: float,
    heat_of_reaction: float,
    heat_capacity_change: float = 0.0,
    gas_constant: float = GAS_CONSTANT,
) -> Array:
    """An equilibrium constant, from its value and the heat of reaction at a reference temperature.

    The heat of reaction rises by `heat_capacity_change` per degree. Units are as in `arrhenius`.

    >>> print(van_t_hoff(350, constant=100, reference_temperature=300, heat_of_reaction=-60e3))
    3.218...
    """
    temperature = amounts("An absolute temperature", temperature)
    positive("An absolute temperature", temperature.min(initial=1.0))
    reference = positive("reference_temperature", reference_temperature)
    slope = finite("heat_capacity_change", heat_capacity_change)
    at_zero = finite("heat_of_reaction", heat_of_reaction) - slope * reference
    rise = at_zero * (1 / reference - 1 / temperature) + slope * np.log(temperature / reference)
    return positive("constant", constant) * np.exp(rise / positive("gas_constant", gas_constant))


def nth_order(
    t: ArrayLike, *, k: float, order: float, c0: Mapping[str, float], a: float = 1, b: float = 1
) -> Profile:
    """aA -> bB in a batch, with -r_A = k C_A^order. Below first order, A runs out and stays out.

    >>> nth_order([0, 1, 2, 3], k=1, order=0.5, c0={"A": 1})["A"]
    array([1.  , 0.25, 0.  , 0.  ])
    """
    t, k, order = times(t), non_negative("k", k), finite("order", order)
    a0, b0 = start = composition(c0, _AB)
    damkohler = _damkohler(k * t, a0, order)
    with np.errstate(divide="ignore"):
        bend = np.maximum((order - 1) * damkohler, -1.0)
        log_left = -damkohler if order == 1 else np.log1p(bend) / (1 - order)
    made = -_per_a(a, b) * a0 * np.expm1(log_left)
    return _profile(t, start, a0 * np.exp(log_left), b0 + made)


def half_life(*, k: float, order: float, c0: Mapping[str, float]) -> float:
    """The time in which half of A goes, with -r_A = k C_A^order.

    >>> half_life(k=0.5, order=2, c0={"A": 4})
    0.5
    """
    k, excess = non_negative("k", k), finite("order", order) - 1
    a0 = positive("The concentration of A", composition(c0, _AB)[0])
    factor = math.expm1(excess * math.log(2)) / excess if excess else math.log(2)
    return factor / (k * math.pow(a0, excess)) if k else math.inf


def bimolecular(t: ArrayLike, *, k: float, c0: Mapping[str, float], b: float = 1) -> Profile:
    """A + bB -> C in a batch, with -r_A = k C_A C_B, whether or not the feeds are equal.

    >>> print(bimolecular(3, k=1, c0={"A": 1, "B": 1})["A"])
    0.25
    """
    t, k, b = times(t), non_negative("k", k), positive("b", b)
    a0, b0, product0 = start = composition(c0, _ABC)
    scarce, excess = min(b * a0, b0), abs(b0 - b * a0)
    span, fade = _decay_integral(excess, k * t), np.exp(-excess * k * t)
    divisor = 1 + scarce * span
    fade_a, fade_b = (fade, 1.0) if b * a0 <= b0 else (1.0, fade)
    made = a0 * b0 * span / divisor
    return _profile(t, start, a0 * fade_a / divisor, b0 * fade_b / divisor, product0 + made)


def reversible(t: ArrayLike, *, kf: float, kb: float, c0: Mapping[str, float]) -> Profile:
    """First-order A <=> B in a batch.

    >>> print(reversible(1, kf=0.6, kb=0.2, c0={"A": 2, "B": 0.5})["A"].round(6))
    1.242827
    """
    t, kf, kb = times(t), non_negative("kf", kf), non_negative("kb", kb)
    a0, b0 = start = composition(c0, _AB)
    fade, gain = np.exp(-(kf + kb) * t), (a0 + b0) * _decay_integral(kf + kb, t)
    return _profile(t, start, a0 * fade + kb * gain, b0 * fade + kf * gain)


def equilibrium(*, kf: float, kb: float, c0: Mapping[str, float]) -> Outlet:
    """Where first-order A <=> B ends.

    >>> equilibrium(kf=0.6, kb=0.2, c0={"A": 2, "B": 0.5})
    <Outlet A=0.625, B=1.875>
    """
    kf, kb, start = non_negative("kf", kf), non_negative("kb", kb), composition(c0, _AB)
    return Outlet(_AB, start.sum() * np.array([kb, kf]) / (kf + kb) if kf + kb else start, start)


def parallel(t: ArrayLike, *, k1: float, k2: float, c0: Mapping[str, float]) -> Profile:
    """First-order A -> B (k1) beside A -> C (k2) in a batch."""
    t, k1, k2 = times(t), non_negative("k1", k1), non_negative("k2", k2)
    a0, b0, product0 = start = composition(c0, _ABC)
    spent = a0 * _decay_integral(k1 + k2, t)
    return _profile(t, start, a0 * np.exp(-(k1 + k2) * t), b0 + k1 * spent, product0 + k2 * spent)


def series(t: ArrayLike, *, k1: float, k2: float, c0: Mapping[str, float]) -> Profile:
    """First-order A -> B -> C in a batch, from any mixture of A, B and C.

    >>> print(series(3, k1=0.5, k2=0.2, c0={"A": 2, "B": 0.3})["B"].round(6))
    1.250248
    """
    t, k1, k2 = times(t), non_negative("k1", k1), non_negative("k2", k2)
    a0, b0, product0 = start = composition(c0, _ABC)
    slow, gap = min(k1, k2), abs(k2 - k1)
    passing = np.exp(-slow * t) * _decay_integral(gap, t)
    return _profile(
        t,
        start,
        a0 * np.exp(-k1 * t),
        a0 * k1 * passing + b0 * np.exp(-k2 * t),
        product0 - b0 * np.expm1(-k2 * t) + a0 * _through_both(k1 * t, k2 * t),
    )


def series_peak(*, k1: float, k2: float, c0: Mapping[str, float]) -> Peak:
    """The highest point of B in A -> B -> C. It is at time zero if B only falls.

    >>> series_peak(k1=2, k2=2, c0={"A": 1}).time
    0.5
    """
    k1, k2 = non_negative("k1", k1), non_negative("k2", k2)
    a0, b0, _ = composition(c0, _ABC).tolist()
    if k1 * a0 <= k2 * b0:
        return Peak(0.0, b0)
    if k2 == 0:
        return Peak(math.inf, a0 + b0)
    # The time is log(1 + (k2 - k1) * span) / (k2 - k1), which tends to span.
    span = (k1 * a0 - k2 * b0) / (k1 * k1 * a0)
    gap = k2 - k1
    if gap * span > -0.5:
        time = math.log1p(gap * span) / gap if gap else span
    else:
        time = math.log(k2 / k1 * (1 - gap * b0 / (k1 * a0))) / gap
    return Peak(time, k1 / k2 * a0 * math.exp(-k1 * time))


def series_cstr(tau: ArrayLike, *, k1: float, k2: float, feed: Mapping[str, float]) -> Profile:
    """First-order A -> B -> C in a stirred tank at steady state, for each space time."""
    tau, k1, k2 = times(tau, "tau"), non_negative("k1", k1), non_negative("k2", k2)
    a0, b0, product0 = fed = composition(feed, _ABC)
    left = a0 / (1 + k1 * tau)
    middle = (b0 + k1 * tau * left) / (1 + k2 * tau)
    return _profile(tau, fed, left, middle, product0 + k2 * tau * middle, axis="space time")


def series_cstr_peak(*, k1: float, k2: float, feed: Mapping[str, float]) -> Peak:
    """The space time at which a stirred tank gives the most B in A -> B -> C.

    >>> series_cstr_peak(k1=1, k2=1, feed={"A": 1})
    Peak(time=1.0, concentration=0.25)
    """
    k1, k2 = non_negative("k1", k1), non_negative("k2", k2)
    a0, b0, _ = composition(feed, _ABC).tolist()
    if (rise := k1 * a0 - k2 * b0) <= 0:
        return Peak(0.0, b0)
    if k2 == 0:
        return Peak(math.inf, a0 + b0)
    half_slope = k1 * k2 * b0
    tau = rise / (half_slope + math.sqrt(half_slope**2 + k1 * k1 * k2 * (a0 + b0) * rise))
    return Peak(tau, float(series_cstr(tau, k1=k1, k2=k2, feed=feed)["B"]))


def cstr(
    tau: ArrayLike,
    *,
    k: float,
    feed: Mapping[str, float],
    order: float = 1,
    a: float = 1,
    b: float = 1,
) -> Profile:
    """aA -> bB in a stirred tank at steady state, with -r_A = k C_A^order, for each space time.

    Orders 0, 1 and 2 have formulas. For any other, the balance is solved to full precision.

    >>> print(cstr(5, k=0.3, feed={"A": 2})["A"])
    0.8
    """
    tau, k, order = times(tau, "tau"), non_negative("k", k), non_negative("order", order)
    a0, b0 = fed = composition(feed, _AB)
    damkohler = _damkohler(k * tau, a0, order)
    if order == 0:
        left = np.maximum(1 - damkohler, 0.0)
    elif order == 1:
        left = 1 / (1 + damkohler)
    elif order == 2:
        left = 2 / (1 + np.sqrt(1 + 4 * damkohler))
    else:
        left = _left_in_tank(damkohler, order)
    conversion = np.where(left < 0.5, 1 - left, damkohler * left**order)
    return _profile(tau, fed, a0 * left, b0 + _per_a(a, b) * a0 * conversion, axis="space time")


def cstr_startup(
    t: ArrayLike,
    *,
    k: float,
    tau: float,
    feed: Mapping[str, float],
    c0: Mapping[str, float] | None = None,
    a: float = 1,
    b: float = 1,
) -> Profile:
    """First-order aA -> bB in a full tank that holds `c0` (or solvent) when the feed starts."""
    t, k, wash = times(t), non_negative("k", k), 1 / positive("tau", tau)
    fed, held = composition(feed, _AB), composition({} if c0 is None else c0, _AB)
    stays, replaced = np.exp(-wash * t), -np.expm1(-wash * t)
    unreacted = np.multiply.outer(stays, held) + np.multiply.outer(replaced, fed)
    left = held[0] * stays * np.exp(-k * t) + fed[0] * wash * _decay_integral(k + wash, t)
    from_feed = k / (k + wash) * _through_both((k + wash) * t, wash * t)
    reacted = fed[0] * from_feed - held[0] * stays * np.expm1(-k * t)
    return _profile(t, unreacted, left, unreacted.T[1] + _per_a(a, b) * reacted)


def _damkohler(kt: Array, a0: float, order: float) -> Array:
    """The time, in units of that in which the initial rate would use up A."""
    if a0 and abs((order - 1) * math.log10(a0)) > 250:
        raise ValueError(f"{a0:g} to the power {order:g} is out of range. Is the order right?")
    return kt * (math.pow(a0, order - 1) if a0 else 0.0)


def _per_a(a: float, b: float) -> float:
    return non_negative("b", b) / positive("a", a)


def _left_in_tank(damkohler: Array, order: float) -> Array:
    """The root of x + damkohler * x^order = 1, by Newton's method on ln x, where it is convex."""
    log_x = -np.log(np.maximum(damkohler, 1.0)) / order
    for _ in range(100):
        used = damkohler * np.exp(order * log_x)
        step = (np.expm1(log_x) + used) / (np.exp(log_x) + order * used)
        log_x = log_x - step
        if (abs(step) <= 1e-15 * (1 + abs(log_x))).all():
            break
    left: Array = np.exp(log_x)
    return left


def _decay_integral(rate: float, t: Array) -> Array:
    """The integral of exp(-rate * s) from 0 to t, which is t itself at a rate of zero."""
    from scipy.special import exprel

    integral: Array = t * exprel(-rate * t)
    return integral


def _through_both(x: Array, y: Array) -> Array:
    """The fraction of A that has become C, for x = k1 t and y = k2 t."""
    from scipy.special import exprel

    low, high = np.minimum(x, y), np.maximum(x, y)
    late = -np.expm1(-low) - low * np.exp(-low) * exprel(low - high)
    # Early on those two terms cancel, so the Taylor series takes over.
    u, v = np.minimum(low, 0.1), np.minimum(high, 0.1)
    total, term = np.zeros_like(u), np.ones_like(u)
    for n in range(12):
        total = total + term / math.factorial(n + 2)
        term = -u * term + (-v) ** (n + 1)
    fraction: Array = np.where(high < 0.1, u * v * total, late)
    return fraction


def _profile(t: Array, supplied: Array, *columns: Array, axis: str = "time") -> Profile:
    return Profile(t, _ABC[: len(columns)], np.stack(columns, axis=-1), axis, supplied)
