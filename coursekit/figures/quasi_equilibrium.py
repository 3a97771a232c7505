"""The figures of lecture 6: A1 <=> A2 <=> A3. Time is in hours and concentration in mol/L."""

from dataclasses import replace
from functools import cache

import numpy as np
from matplotlib.axes import Axes

import coursekit as ck
from coursekit.kinetics.inputs import Array

from . import Choice, Explorer, LogSlider, Panel, plot_species, sketch
from .parts import FULL, REDUCED, log_log, overlay
from .style import AMBER, GREY, INDIGO, INK, SKY, WINE, colour

K1, KM1 = 1.0, 0.5
NETWORK = ck.Network("A1 <=> A2 ; k1, km1 \n A2 <=> A3 ; k2, km2", k1=K1, km1=KM1, k2=1, km2=1)
CHARGE = {"A1": 1.0, "A2": 0.4}
TOTAL = sum(CHARGE.values())
HOURS = 5.0
# Points crowd towards t = 0, to resolve the fast transient.
TIMES = HOURS * np.linspace(0, 1, 241) ** 3

SPEED = LogSlider("k_2", 1, 1000, value=10, unit="1/h")
RATIO = LogSlider("K_2", 0.1, 20, value=1)
TIME = "time (h)"
PROFILES = Panel(TIME, "concentration (mol/L)", xlim=(-0.08, HOURS), ylim=(0, 1.35))


@cache
def _reduction() -> ck.Reduction:
    return ck.quasi_equilibrium(NETWORK, ["A2 <=> A3"])


def _full(t: Array, k2: float, ratio: float = 1) -> ck.Profile:
    return ck.batch(NETWORK.with_parameters(k2=k2, km2=k2 / ratio), CHARGE, t)


def _reduced(t: Array, ratio: float = 1) -> ck.Profile:
    return ck.batch(_reduction().with_parameters(k2=ratio), CHARGE, t)


def _naive(t: Array, ratio: float = 1, c30: float = 0) -> Array:
    """The three concentrations, as columns, if all the A1 that reacts is credited to A3."""
    run = ck.analytic.reversible(t, kf=K1, kb=KM1 / ratio, c0={"A": CHARGE["A1"], "B": c30})
    return np.column_stack([run["A"], run["B"] / ratio, run["B"]])


def network_sketch() -> Explorer:
    """A mechanism of ten species, of which only the first and the last can be measured."""
    across = [0.7, 2.7, 4.3, 4.3, 6.2, 6.2, 8.1, 8.1, 9.7, 11.7]
    places = np.column_stack([across, [2, 2, 3, 1, 3, 1, 3, 1, 2, 2]])
    slow = [(1, 2), (3, 5), (4, 6), (7, 9), (8, 9), (9, 10)]
    fast = [(2, 3), (2, 4), (5, 6), (5, 7), (6, 8)]

    def link(ax: Axes, start: Array, end: Array, ink: str, aside: float = 0) -> None:
        along = (end - start) / np.hypot(*(end - start))
        shift = aside * np.array([-along[1], along[0]])
        tail, head = start + 0.5 * along + shift, end - 0.5 * along + shift
        sketch.arrow(ax, tuple(tail), tuple(head), colour=ink, width=2 if aside else 1.1)

    def draw(ax: Axes) -> None:
        for number, (x, y) in enumerate(places, start=1):
            ink = SKY if number in (1, 10) else GREY
            sketch.box(ax, (x, y), f"A{number}", size=(0.8, 0.6), colour=ink)
        for first, second in slow:
            link(ax, places[first - 1], places[second - 1], INK)
        for first, second in fast:
            link(ax, places[first - 1], places[second - 1], AMBER, aside=0.1)
            link(ax, places[second - 1], places[first - 1], AMBER, aside=0.1)
        sketch.label(ax, (0.7, 1.35), "reactant")
        sketch.label(ax, (11.7, 1.35), "product")
        sketch.label(ax, (6.2, 0.2), "paired arrows: fast, reversible steps")

    return Explorer(
        draw,
        Panel(xlim=(0, 12.4), ylim=(-0.1, 3.5), frame=False),
        alt="A reactant A1 reaches a product A10 through a web of eight intermediates. Five of "
        "the eleven steps are fast and reversible, and the rest are slow.",
        size=(7.5, 2.4),
    )


def slow_and_fast() -> Explorer:
    """The full model with an ordinary second step, beside the same model with a fast one."""

    def draw(slow: Axes, fast: Axes, k2: float) -> str:
        met = []
        for ax, constant in ((slow, 1), (fast, k2)):
            run = _full(TIMES, constant)
            plot_species(ax, run)
            # C3 closes in on C2 from below, so their ratio can be read backwards.
            met.append(np.interp(0.9, run["A3"] / run["A2"], TIMES))
        return (
            f"C_3 comes within 10% of C_2 after {met[0]:.2g} h on the left, "
            f"and after {met[1]:.2g} h on the right."
        )

    panel = replace(PROFILES, ylim=(0, 1.02))
    return Explorer(
        draw,
        [
            replace(panel, title="$k_2 = k_{-2} = 1$ per h"),
            replace(panel, title="$k_2 = k_{-2}$ from the slider"),
        ],
        controls={"k2": replace(SPEED, label="k_2 = k_{-2}")},
        alt="Left: with a slow second step, A2 and A3 meet only after hours. Right: with a fast "
        "one they meet within minutes and rise together. Both batches end in the same state.",
    )


def reduced_over_full() -> Explorer:
    """Quasi-equilibrium dotted over the full model, beside the net rates of the two steps."""

    def draw(profiles: Axes, rates: Axes, k2: float, ratio: float) -> str:
        full, reduced = _full(TIMES, k2, ratio), _reduced(TIMES, ratio)
        overlay(profiles, full, reduced, "QE")

        r1 = K1 * full["A1"] - KM1 * full["A2"]
        r2 = k2 * (full["A2"] - full["A3"] / ratio)
        share = ratio / (1 + ratio) * (K1 * reduced["A1"] - KM1 * reduced["A2"])
        rates.plot(TIMES, r1, color=INDIGO, label="$r_1$", **FULL)
        rates.plot(TIMES, r2, color=WINE, label="$r_2$", **FULL)
        rates.plot(TIMES, share, color=WINE, label="$r_2$ under QE", **REDUCED)

        later = _full(np.array([1.0]), k2, ratio).final
        forward, back = k2 * later["A2"], k2 / ratio * later["A3"]
        return (
            f"At 1 h, step 2 runs forwards at {forward:.3f} and backwards at {back:.3f} mol/L/h. "
            f"Its net rate is {forward - back:.3f}, and that of step 1 is "
            f"{K1 * later['A1'] - KM1 * later['A2']:.3f}."
        )

    return Explorer(
        draw,
        [PROFILES, Panel(TIME, "net rate (mol/L/h)", xlim=PROFILES.xlim, ylim=(0, 1.2))],
        controls={"k2": SPEED, "ratio": RATIO},
        alt="Left: after a brief transient, the dotted quasi-equilibrium curves follow the full "
        "model closely. Right: the net rate of the fast step is half that of the slow one.",
    )


def faulty_reductions() -> Explorer:
    """Three tempting shortcuts, each over the full model and beside its total."""

    def draw(profiles: Axes, totals: Axes, shortcut: str, k2: float, ratio: float) -> str:
        if shortcut == "step 2 deleted":
            wrong = _full(TIMES, k2=0).concentrations
        else:
            settled = CHARGE["A2"] * ratio / (1 + ratio)
            wrong = _naive(TIMES, ratio, c30=0 if shortcut == "naive" else settled)
        full = _full(TIMES, k2, ratio)

        plot_species(profiles, full, **FULL)
        for name, column in zip(full.species, wrong.T, strict=True):
            profiles.plot(TIMES, column, "--", color=colour(name), label=f"_{name} shortcut")
        profiles.plot([], [], "--", color=INK, label="shortcut")
        total = wrong.sum(axis=1)
        totals.plot(TIMES, full.concentrations.sum(axis=1), color=SKY, label="full model")
        totals.plot(TIMES, total, "--", color=INK, label="shortcut")
        return (
            f"The total must stay at {TOTAL:.2f} mol/L. With this shortcut it starts at "
            f"{total[0]:.2f} and reaches {total[-1]:.2f}. After {HOURS:g} h it gives "
            f"C_3 = {wrong[-1, 2]:.2f} mol/L, and the full model {full['A3'][-1]:.2f}."
        )

    shortcuts = ["naive", "naive, settled start", "step 2 deleted"]
    return Explorer(
        draw,
        [
            replace(PROFILES, ylim=(-0.03, 1.5)),
            Panel(TIME, "$C_1 + C_2 + C_3$ (mol/L)", xlim=PROFILES.xlim, ylim=(0.8, 2.4)),
        ],
        controls={
            "shortcut": Choice("Shortcut", shortcuts, value=shortcuts[0]),
            "k2": replace(SPEED, value=100),
            "ratio": replace(RATIO, low=0.5),
        },
        alt="Left: the dashed curves of the naive model miss the full model and end too high. "
        "Right: its total climbs from 1 to 1.67 mol/L, when it should stay at 1.4.",
    )


def error_against_separation() -> Explorer:
    """The error of the lumped and the naive model: over time, and at its worst against k2."""
    speeds = np.geomspace(SPEED.low, SPEED.high, 19)
    first, last = 1e-4, 20.0

    def gaps(t: Array, k2: float) -> Array:
        models = np.array([_reduced(t).concentrations, _naive(t)])
        largest: Array = abs(models - _full(t, k2).concentrations).max(axis=2)
        return largest

    def start_of(window: str, k2: float) -> float:
        return {"0.5 h": 0.5, "10 fast times": 10 / (2 * k2), "the start": 0.0}[window]

    def worst(window: str, k2: float) -> Array:
        start = start_of(window, k2)
        largest: Array = gaps(start + (last - start) * np.linspace(0, 1, 200) ** 3, k2).max(axis=1)
        return largest

    windows = ["0.5 h", "10 fast times", "the start"]
    sweeps = {window: np.array([worst(window, k2) for k2 in speeds]).T for window in windows}
    t = np.geomspace(first, last, 240)

    def draw(history: Axes, sweep: Axes, k2: float, window: str) -> str:
        now, over_time = worst(window, k2), gaps(t, k2)
        history.axvspan(first, max(first, start_of(window, k2)), color=GREY, alpha=0.15, lw=0)
        for row, (name, ink, line) in enumerate([("QE", WINE, "-"), ("naive", INK, "--")]):
            history.plot(t, over_time[row], line, color=ink, label=name)
            sweep.plot(speeds, sweeps[window][row], line, color=ink, label=name)
            sweep.plot(k2, now[row], "o", color=ink, markeredgecolor="k", label=f"_{name} now")
        return (
            f"Counting from {window}, the largest error is {now[0]:.2g} mol/L for QE "
            f"and {now[1]:.2g} mol/L for the naive model."
        )

    errors = log_log(ylim=(5e-5, 1))
    return Explorer(
        draw,
        [
            replace(errors, xlabel=TIME, ylabel="error (mol/L)", xlim=(first, last)),
            replace(errors, xlabel="$k_2 / k_1$", ylabel="largest error (mol/L)", xlim=(0.8, 1250)),
        ],
        controls={
            "k2": replace(SPEED, label="k_2 = k_{-2}", value=100),
            "window": Choice("Count from", windows, value=windows[0]),
        },
        alt="Left: the error of quasi-equilibrium collapses once the transient is over. Right: on "
        "log axes it falls in inverse proportion to k2, while the naive error stays near 0.1.",
    )
