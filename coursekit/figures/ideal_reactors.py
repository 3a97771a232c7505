"""The figures of lecture 2: sizing tanks and tubes. Time is in minutes and volume in litres."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from scipy.integrate import cumulative_simpson, simpson

import coursekit as ck
from coursekit.kinetics import analytic
from coursekit.kinetics.inputs import Array

from . import Choice, Explorer, IntSlider, LogSlider, Panel, Slider, plot_species, sketch
from .parts import shade
from .style import AMBER, BLUE, GREY, INDIGO, INK, RED

__all__ = [
    "cstr_start_up",
    "levenspiel_plot",
    "steady_states",
    "tanks_in_series",
    "three_reactors",
    "two_reactors",
]

# The plant of the opening question.
FLOW, C_A0, K, TARGET = 10.0, 2.0, 0.3, 0.9

CONVERSION = Slider("conversion X", 0.1, 0.95, value=TARGET, step=0.01)
LEVENSPIEL = Panel("conversion $X$", "$F_{A0}/(-r_A)$ (L)", xlim=(0, 1), ylim=(0, 400))


def _height(network: ck.Network, x: Array | float, b0: float = 0.0) -> Array:
    """The Levenspiel curve in litres, where each A that reacts adds one B."""
    mixture = {"A": C_A0 * (1 - x), "B": b0 + C_A0 * x}
    return FLOW * C_A0 / -network.rates(mixture)["A"]


def _rectangles(ax: Axes, edges: Array, heights: Array, label: str) -> float:
    """Shade a tank between each pair of conversions, and return their total volume."""
    x = np.column_stack([edges[:-1], edges[1:], edges[1:]]).ravel()
    shade(ax, x, np.outer(heights, [1, 1, 0]).ravel(), AMBER, 0.35, label=label)
    return float(np.diff(edges) @ heights)


def three_reactors() -> Explorer:
    """The batch reactor, the stirred tank and the tube."""

    def draw(ax: Axes) -> None:
        sketch.tank(ax, (1.2, 1.7), colour=INDIGO)
        sketch.arrow(ax, (2.6, 2.8), (4.1, 2.8), (4.1, 2.15), text="$F_{A0}$")
        sketch.tank(ax, (4.5, 1.7), colour=AMBER)
        sketch.arrow(ax, (5.2, 1.15), (6.3, 1.15), text="$F_A$")
        sketch.arrow(ax, (7, 1.7), (8, 1.7), text="$F_{A0}$")
        sketch.tube(ax, (9.5, 1.7), colour=INDIGO)
        ax.fill([9.35, 9.65, 9.65, 9.35], [1.35, 1.35, 2.05, 2.05], color=INDIGO)
        sketch.label(ax, (9.5, 2.3), r"slice $\Delta V$")
        sketch.arrow(ax, (11, 1.7), (11.9, 1.7), text="$F_A$")
        for x, name, mixture in (
            (1.2, "Batch", "changes with time"),
            (4.5, "CSTR", "the same everywhere"),
            (9.5, "PFR", "changes along the tube"),
        ):
            sketch.label(ax, (x, 0.55), name, weight="bold")
            sketch.label(ax, (x, 0.2), mixture)

    return Explorer(
        draw,
        Panel(xlim=(0, 12), ylim=(0, 3.3), frame=False),
        alt="A closed stirred vessel, a stirred tank with an inlet and an outlet, and a tube "
        "with one thin slice marked.",
        size=(7.8, 2.3),
    )


def levenspiel_plot() -> Explorer:
    """The tank's rectangle and the tube's area at any order, and both volumes against X."""
    power_law = ck.Network("A -> B ; rate = k * [A]^n")
    x = np.linspace(0, 0.97, 971)

    def draw(areas: Axes, sizes: Axes, order: float, conversion: float) -> str:
        network = power_law.with_parameters(k=K * C_A0 ** (1 - order), n=order)
        height = _height(network, x)
        tanks, tubes = x * height, cumulative_simpson(height, x=x, initial=0)
        span = np.linspace(0, conversion, 101)
        top = _height(network, span)
        tank = _rectangles(areas, span[[0, -1]], top[-1:], "CSTR")
        tube = np.interp(conversion, x, tubes)
        # Hatched, so that the rectangle shows through where the two overlap.
        shade(areas, span, top, INDIGO, 0, fill=False, hatch="///", label="PFR")
        areas.plot(x, height, color=INK, label="_curve")

        for name, volumes, ink in (("CSTR", tanks, AMBER), ("PFR", tubes, INDIGO)):
            sizes.plot(x[1:], volumes[1:], color=ink, label=name)
        sizes.plot([conversion] * 2, [tank, tube], "o", color=INK, markersize=5, label="_sizes")
        beyond = " The rectangle runs off the top." if top[-1] > areas.get_ylim()[1] else ""
        return (
            f"The CSTR needs {tank:.1f} L and the PFR {tube:.1f} L, "
            f"a ratio of {tank / tube:.2f}.{beyond}"
        )

    return Explorer(
        draw,
        [
            LEVENSPIEL,
            Panel("conversion $X$", "volume (L)", xlim=(0, 1), ylim=(1, 2e4), yscale="log"),
        ],
        controls={"order": Slider("order n", -1, 2, value=1, step=0.1), "conversion": CONVERSION},
        alt="Left: the tank's rectangle is almost four times the tube's area under a rising curve. "
        "Right: the two volumes agree at low conversion and part ever faster as it rises.",
    )


def tanks_in_series() -> Explorer:
    """The staircase of equal first-order tanks, and their total volume against their number."""
    network = ck.Network("A -> B ; k", k=K)
    x = np.linspace(0, 0.97, 195)
    counts = np.arange(1, 21)

    def draw(areas: Axes, sizes: Axes, tanks: int, conversion: float) -> str:
        # Equal first-order tanks each leave the same fraction of what they are fed.
        edges = 1 - np.geomspace(1, 1 - conversion, tanks + 1)
        total = _rectangles(areas, edges, _height(network, edges[1:]), "tanks")
        areas.plot(x, _height(network, x), color=INK, label="_curve")

        first = 1 - (1 - conversion) ** (1 / counts)
        totals = counts * first * _height(network, first)
        tube = -FLOW / K * np.log1p(-conversion)
        sizes.plot(counts, totals / tube, ".-", color=AMBER, label="tanks")
        sizes.plot([0, 21], [1, 1], color=INDIGO, label="PFR")
        sizes.plot(tanks, total / tube, "o", color=INK, label="_chosen")
        train = "One tank holds" if tanks == 1 else f"{tanks} tanks of {total / tanks:.1f} L hold"
        return f"{train} {total:.1f} L, against {tube:.1f} L for the PFR."

    return Explorer(
        draw,
        [
            LEVENSPIEL,
            Panel(
                "number of tanks $N$",
                "total volume / PFR volume",
                xlim=(0, 21),
                ylim=(0, 4.2),
                background=lambda ax: ax.set_xticks([1, 5, 10, 15, 20]),
            ),
        ],
        controls={
            "tanks": IntSlider("tanks N", 1, 20, value=3),
            "conversion": Slider("conversion X", 0.5, TARGET, value=TARGET, step=0.01),
        },
        alt="Left: three rectangles of equal area climb the Levenspiel curve like stairs. Right: "
        "the total volume drops quickly towards the tube's as tanks are added.",
    )


def two_reactors() -> Explorer:
    """A tank and a tube in either order, for the autocatalytic A + B -> 2 B."""
    height = partial(_height, ck.Network("A + B -> 2 B ; k", k=K), b0=0.1)
    x = np.linspace(0, 0.97, 195)
    hand_overs = np.linspace(0, TARGET, 181)
    at_hand_over = height(hand_overs)
    tube_so_far = cumulative_simpson(at_hand_over, x=hand_overs, initial=0)
    totals = {
        "CSTR": hand_overs * at_hand_over + tube_so_far[-1] - tube_so_far,
        "PFR": tube_so_far + (TARGET - hand_overs) * at_hand_over[-1],
    }

    def draw(areas: Axes, sizes: Axes, first: str, hand_over: float) -> str:
        early, late = np.array([0, hand_over]), np.array([hand_over, TARGET])
        edges, ends = (early, late) if first == "CSTR" else (late, early)
        span = np.linspace(ends[0], ends[1], 201)
        tank = _rectangles(areas, edges, height(edges[1:]), "CSTR")
        tube = simpson(height(span), dx=span[1] - span[0])
        shade(areas, span, height(span), INDIGO, 0.35, label="PFR")
        areas.plot(x, height(x), color=INK, label="_curve")

        for name, ink in (("CSTR", AMBER), ("PFR", INDIGO)):
            sizes.plot(hand_overs, totals[name], color=ink, label=f"{name} first")
        sizes.plot(hand_over, tank + tube, "o", color=INK, label="_chosen")
        return f"The CSTR needs {tank:.1f} L and the PFR {tube:.1f} L: {tank + tube:.1f} L in all."

    return Explorer(
        draw,
        [LEVENSPIEL, Panel("hand-over $X$", "total volume (L)", xlim=(-0.02, 0.92), ylim=(0, 180))],
        controls={
            "first": Choice("First reactor", ["CSTR", "PFR"], value="CSTR"),
            "hand_over": Slider("hand-over X", 0, TARGET, value=0.25, step=0.025),
        },
        alt="Left: a valley-shaped Levenspiel curve, with a tank's rectangle followed by a tube's "
        "area. Right: the total volume is least with the tank first, handing over near one half.",
    )


def cstr_start_up() -> Explorer:
    """A and B after the feed is turned on, beside the steady-state shortcut for B."""
    t = 150 * np.linspace(0, 1, 241) ** 2
    feed = {"A": C_A0}

    def draw(ax: Axes, tau: float, k: float, a_start: float) -> str:
        run = analytic.cstr_startup(t, k=k, tau=tau, feed=feed, c0={"A": a_start})
        steady = analytic.cstr(tau, k=k, feed=feed)
        a, b = float(steady["A"]), float(steady["B"])
        plot_species(ax, run)
        ax.plot(t, C_A0 - run["A"], "--", color=INK, label="B as $C_{A0} - C_A$")
        ax.plot(
            [0, t[-1], np.nan, 0, t[-1]],
            [a, a, np.nan, b, b],
            ":",
            color=GREY,
            linewidth=1.2,
            label="steady state",
        )
        return (
            f"The tank settles at C_A = {a:.3f} and C_B = {b:.3f} mol/L. "
            f"The time constant of A is {1 / (k + 1 / tau):.1f} min."
        )

    return Explorer(
        draw,
        Panel("time (min)", "concentration (mol/L)", xlim=(0, 150), ylim=(0, 2.1)),
        controls={
            "tau": Slider("τ", 5, 50, value=30, unit="min", step=1),
            "k": LogSlider("k", 0.01, 3, value=K, unit="1/min"),
            "a_start": Slider("C_Ai", 0, C_A0, value=0, unit="mol/L", step=0.1),
        },
        alt="A levels off within ten minutes, while B takes about two hours to climb from zero. "
        "A dashed wrong model has B start at the feed concentration.",
    )


def steady_states() -> Explorer:
    """Supply and consumption in a tank whose reactant inhibits its own reaction."""
    network = ck.Network("A -> B ; rate = 1.75 * [A] / (1 + 10 * [A])^2")
    fed = 1.5
    strength = fed * np.linspace(0, 1, 201) ** 2
    consumption = -network.rates({"A": strength})["A"]

    def draw(ax: Axes, tau: float) -> str:
        states = ck.cstr_steady_states(network, {"A": fed}, tau)
        ax.plot(strength, consumption, color=BLUE, label="consumption")
        ax.plot([0, fed], [fed / tau, 0], color=RED, label="net supply")
        for state in states:
            ax.plot(
                state["A"],
                (fed - state["A"]) / tau,
                "o",
                color=INK,
                markerfacecolor=INK if state.stable else "white",
                label=f"_{'stable' if state.stable else 'unstable'}",
            )
        listed = [f"{s['A']:.3f}{'' if s.stable else ' (unstable, the open dot)'}" for s in states]
        return f"Steady at C_A = {', '.join(listed)} mol/L."

    return Explorer(
        draw,
        Panel("$C_A$ (mol/L)", "rate (mol/L/min)", xlim=(0, fed), ylim=(0, 0.065)),
        controls={"tau": Slider("τ", 25, 50, value=100 / 3, unit="min", step=0.5)},
        alt="A humped curve of consumption is crossed three times by the falling straight line "
        "of net supply. The middle crossing is unstable.",
    )
