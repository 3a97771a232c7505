"""The one path by which every reactor is integrated."""

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from coursekit.kinetics.inputs import Array, positive
from coursekit.kinetics.model import Derivative

RTOL = 1e-9
# These two are fractions of each variable's own scale.
ATOL = 1e-20
FLOOR = 1e-12
# Steps between one output time and the next: at the first attempt, and at the second.
USUAL_STEPS, MAX_STEPS = 10_000, 300_000
MAX_RADAU_CALLS = 30_000
_SMALLEST = 1e-250

# Makes the right-hand side from the floors, as Model.derivative does.
Balance = Callable[[Sequence[float]], Derivative]


class IntegrationError(ValueError):
    """The balances could not be followed to the last time asked for, but only as far as `time`."""

    def __init__(self, message: str, time: float = 0.0) -> None:
        super().__init__(message)
        self.time = time


class _Stalled(ArithmeticError):
    """The solver gave up, or returned something that is not a number."""


def scales(state: Array) -> Array:
    """A typical size for each variable. One that is zero takes the smallest of the others."""
    sizes = abs(state).tolist()
    smallest = min(filter(None, sizes), default=1.0)
    return np.array([max(size or smallest, _SMALLEST) for size in sizes])


def integrate(
    balance: Balance,
    start: Array,
    t: Array,
    *,
    since: float = 0.0,
    inflow: Array | None = None,
    names: Sequence[str] = (),
    rtol: float | None = None,
    atol: float | None = None,
) -> Array:
    """A row of states for each time in `t`, from `start` at the time `since`.

    `inflow` is the state of any feed, which helps to set the scale of the problem. `names` are
    those of the first variables, for error messages.
    """
    rtol = RTOL if rtol is None else positive("rtol", rtol)
    if not 1e-14 <= rtol < 1:
        raise ValueError(f"rtol must be at least 1e-14 and below 1, not {rtol:g}.")
    grid, rows = _rising_from(since, t.ravel())
    known = start if inflow is None else np.maximum(abs(start), abs(inflow))
    scale, derivative = _scaled(balance, start, known, float(grid[-1]) - since)
    noise = ATOL * scale
    tolerance = noise if atol is None else np.full(len(start), positive("atol", atol))
    if len(grid) == 1 or not len(start):
        return np.tile(start, (t.size, 1))
    try:
        states = _lsoda(derivative, start, grid, rtol, tolerance, USUAL_STEPS)
    except (ArithmeticError, ValueError):
        states = None
    if states is None or _dips_below_zero(states, scale, tolerance):
        # Nearly all trouble comes from the corner where a species runs out, so that is rounded off.
        tracked = _TrackedRates(balance((100 * FLOOR * scale).tolist()), start, scale, names)
        eased = np.maximum(tolerance, 1e5 * noise)
        states = _second_opinion(tracked, states, start, grid, rtol, eased)
    states[abs(states) < np.minimum(noise, tolerance)] = 0.0
    return states[rows]


def _rising_from(since: float, t: Array) -> tuple[Array, NDArray[np.intp] | slice]:
    """The times as the solver needs them, and the rows that answer `t`."""
    if t[0] == since and (t[1:] > t[:-1]).all():
        return t, slice(None)
    grid, positions = np.unique(np.append(since, t), return_inverse=True)
    return grid, positions[1:]


def _scaled(
    balance: Balance, start: Array, known: Array, duration: float
) -> tuple[Array, Derivative]:
    """The scales, made smaller for what starts at zero and forms slowly, and the derivative."""
    scale = scales(known)
    derivative = balance((FLOOR * scale).tolist())
    try:
        gains = [speed * duration for speed in derivative(start, 0.0)]
    except (ArithmeticError, ValueError):
        return scale, derivative
    absent = [i for i, size in enumerate(known.tolist()) if not size]
    if traces := [i for i in absent if _SMALLEST < gains[i] < 1e-3 * scale[i]]:
        # What does not form at all yet may be made from a trace.
        scale[[i for i in absent if not gains[i]]] = min(gains[i] for i in traces)
        scale[traces] = [gains[i] for i in traces]
        derivative = balance((FLOOR * scale).tolist())
    return scale, derivative


def _lsoda(
    derivative: Derivative,
    start: Array,
    grid: Array,
    rtol: float,
    atol: Array,
    steps: int = MAX_STEPS,
) -> Array:
    from scipy.integrate import ODEintWarning, odeint

    jacobian = getattr(derivative, "jacobian", None)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", ODEintWarning)
        try:
            # The type stubs do not know that atol may be an array.
            states: Array = odeint(  # type: ignore[call-overload]
                derivative, start, grid, Dfun=jacobian, rtol=rtol, atol=atol, mxstep=steps
            )
        except ODEintWarning:
            raise _Stalled from None
    if not np.isfinite(states).all():
        raise _Stalled
    return states


def _radau(derivative: Derivative, start: Array, grid: Array, rtol: float, atol: Array) -> Array:
    from scipy.integrate import solve_ivp

    calls = iter(range(MAX_RADAU_CALLS))

    def limited(time: float, state: Array) -> Array:
        if next(calls, None) is None:
            raise _Stalled
        try:
            return np.asarray(derivative(state, time))
        except (ArithmeticError, ValueError):
            # Radau takes this as a sign that its step was too long.
            return state * np.nan

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        rtol = max(rtol, 1e-8)
        run = solve_ivp(
            limited, (grid[0], grid[-1]), start, "Radau", grid, rtol=rtol, atol=10 * atol
        )
    if not run.success:
        raise _Stalled
    return np.array(run.y.T, dtype=float)


def _dips_below_zero(states: Array, scale: Array, atol: Array) -> bool:
    if states.min() >= 0:
        return False
    return bool((states < -1e-6 * np.maximum(scale, states.max(axis=0)) - 100 * atol).any())


class _TrackedRates:
    """A derivative that remembers how far the solver got, and so can say why it failed."""

    def __init__(self, derivative: Derivative, start: Array, scale: Array, names: Sequence[str]):
        self.derivative, self.scale, self.names = derivative, scale, names
        self.time, self.state = 0.0, start
        self.complaint: Exception | None = None

    def __call__(self, state: Array, time: float) -> Sequence[float] | Array:
        if not np.isfinite(state).all():
            raise _Stalled
        try:
            rates = self.derivative(state, time)
        except (ArithmeticError, ValueError) as error:
            self.complaint = error
            raise
        if not math.isfinite(sum(rates)):
            raise _Stalled
        self.time, self.state = time, state.copy()
        return rates

    @property
    def is_runaway(self) -> bool:
        return bool(self.state.max() > 1e10 * self.scale.max())

    def failure(self) -> IntegrationError:
        if self.is_runaway:
            largest = int(self.state.argmax())
            name = self.names[largest] if largest < len(self.names) else "a concentration"
            why = f"{name} grows without limit. Does a step make more of it than it uses?"
        elif isinstance(self.complaint, IntegrationError):
            why = str(self.complaint)
        elif self.complaint:
            why = (
                f"a rate has no value there ({self.complaint}). Look for a division by zero, a "
                "huge exponent, or the root or logarithm of a negative number."
            )
        else:
            why = (
                "the solver could make no more headway. Look for a rate that becomes infinite "
                "there, or for an oscillation that is far quicker than the times asked for."
            )
        return IntegrationError(
            f"The integration stopped near t = {self.time:.6g}: {why}", self.time
        )


def _second_opinion(
    tracked: _TrackedRates,
    doubted: Array | None,
    start: Array,
    grid: Array,
    rtol: float,
    atol: Array,
) -> Array:
    """Solve again, and then by a slower and surer method. If both fail, say when and why.

    A result with negative values stands only if two attempts agree on it.
    """
    for method in (_lsoda, _radau):
        try:
            states = method(tracked, start, grid, rtol, atol)
        except (ArithmeticError, ValueError):
            if tracked.is_runaway:
                break
            continue
        if not _dips_below_zero(states, tracked.scale, atol):
            return states
        if doubted is not None and np.allclose(states, doubted, 1e-5, 1e-6 * tracked.scale):
            return doubted
        doubted = states
    raise tracked.failure() from None
