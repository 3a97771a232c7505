"""The figures of lecture 3: A <=> B. Time is in hours and concentration in mol/L."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from coursekit.kinetics import analytic
from coursekit.kinetics.inputs import Array

from . import Choice, Explorer, IntSlider, LogSlider, Panel, Slider, plot_species
from .style import AMBER, GREY, INK, SKY, WINE, colour

C_A0, C_B0 = 2.0, 0.5
CHARGE = {"A": C_A0, "B": C_B0}
TOTAL = C_A0 + C_B0
KF, KB = 0.6, 0.2
HOURS = 8.0
# Points crowd towards t = 0, where the fastest settings change most.
TIMES = HOURS * np.linspace(0, 1, 161) ** 2

# KF and KB hold at this temperature (K). The activation energies (J/mol) are illustrative.
USUAL_TEMPERATURE = 330.0
FORWARD_ENERGY, BACKWARD_ENERGY = 60e3, 120e3

# Linear, so that the back reaction can be switched off altogether.
BACKWARD = Slider("k_b", 0, 2, value=KB, unit="1/h", step=0.02)
TIME = "time (h)"
CONCENTRATION_A = "$C_A$ (mol/L)"


def opposing_rates() -> Explorer:
    """The two profiles, beside the forward and backward rates that meet at equilibrium."""

    def draw(profiles: Axes, rates: Axes, kf: float, kb: float) -> str:
        run = analytic.reversible(TIMES, kf=kf, kb=kb, c0=CHARGE)
        forward, backward = kf * run["A"], kb * run["B"]
        plot_species(profiles, run)
        rates.fill_between(TIMES, backward, forward, color=GREY, alpha=0.2, lw=0, label="net")
        rates.plot(TIMES, forward, color=colour("A"), label="$k_f C_A$")
        rates.plot(TIMES, backward, color=colour("B"), label="$k_b C_B$")
        final = _final_a(kf, kb)
        return (
            f"At equilibrium C_A = {final:.3f} and C_B = {TOTAL - final:.3f} mol/L, "
            f"and each step runs at {kf * final:.3f} mol/L/h."
        )

    return Explorer(
        draw,
        [
            Panel(TIME, "concentration (mol/L)", xlim=(0, HOURS), ylim=(0, 2.55)),
            Panel(TIME, "rate (mol/L/h)", xlim=(0, HOURS), ylim=(0, 2.5)),
        ],
        controls={
            "kf": LogSlider("k_f", 0.1, 1.2, value=KF, unit="1/h"),
            "kb": BACKWARD,
        },
        alt="Left: A falls and B rises until they level off at different heights. Right: the "
        "forward rate falls and the backward rate rises until they meet, well above zero.",
    )


def relaxation() -> Explorer:
    """The approach to equilibrium from either side, marked with the three limit checks."""

    def other_charges(ax: Axes, kf: float, kb: float) -> None:
        starts = np.linspace(0, TOTAL, 6)
        runs = [
            analytic.reversible(TIMES, kf=kf, kb=kb, c0={"A": a, "B": TOTAL - a}) for a in starts
        ]
        ax.plot(
            np.tile(np.append(TIMES, np.nan), len(runs)),
            np.concatenate([np.append(run["A"], np.nan) for run in runs]),
            color=SKY,
            linewidth=0.9,
            label="_other charges",
        )

    def draw(profile: Axes, gap: Axes, a0: float, kf: float, kb: float) -> str:
        a = analytic.reversible(TIMES, kf=kf, kb=kb, c0={"A": a0, "B": TOTAL - a0})["A"]
        final = _final_a(kf, kb)
        other_charges(profile, kf, kb)
        profile.plot(TIMES, a, color=colour("A"), linewidth=2.6, label="_A")
        _mark_checks(profile, a0, kf, final)
        if np.isclose(a0, final):
            return "This charge is at equilibrium already, so there is no gap to close."
        gap.plot(TIMES, np.abs(a - final), color=colour("A"), label="_gap")
        lag = 1 / (kf + kb)
        gap.plot(lag, abs(a0 - final) / np.e, "D", color=INK, ms=5, label="one time constant")
        return (
            f"A {'falls' if a0 > final else 'rises'} from {a0:g} to {final:.3f} mol/L, "
            f"with a time constant of {lag:.2f} h."
        )

    return Explorer(
        draw,
        [
            Panel(TIME, CONCENTRATION_A, xlim=(0, HOURS), ylim=(-0.03, 2.55), width=1.4),
            Panel(
                TIME, "gap to equilibrium (mol/L)", xlim=(0, HOURS), ylim=(1e-3, 3), yscale="log"
            ),
        ],
        controls={
            "a0": Slider("C_A0", 0, TOTAL, value=C_A0, unit="mol/L", step=0.025),
            "kf": LogSlider("k_f", 0.15, 3, value=KF, unit="1/h"),
            "kb": BACKWARD,
        },
        alt="Left: batches with the same total but different amounts of A all approach 0.625 "
        "mol/L, from above or below. Right: on a log scale the gap closes along a straight line.",
    )


def candidate_formulas() -> Explorer:
    """Three wrong solutions and the right one, each put through the limit checks."""

    def draw(ax: Axes, formula: str, kb: float) -> str:
        truth = analytic.reversible(TIMES, kf=KF, kb=kb, c0=CHARGE)["A"]
        ax.plot(TIMES, truth, color=colour("A"), linewidth=5, alpha=0.35, label="reactor")
        ax.plot(TIMES, _candidate(formula, TIMES, kb), "--", color=INK, label="formula")
        _mark_checks(ax, C_A0, KF, _final_a(KF, kb))
        checks: dict[str, tuple[Array, Array | float]] = {
            "t = 0": (_candidate(formula, 0, kb), C_A0),
            "t → ∞": (_candidate(formula, np.inf, kb), _final_a(KF, kb)),
            "k_b → 0": (_candidate(formula, TIMES, 0), C_A0 * np.exp(-KF * TIMES)),
        }
        return " ".join(
            f"{name}: {'passes' if np.allclose(*pair) else 'FAILS'}."
            for name, pair in checks.items()
        )

    return Explorer(
        draw,
        Panel(TIME, CONCENTRATION_A, xlim=(0, HOURS), ylim=(-0.03, 4)),
        controls={
            "formula": Choice("Formula", ["I", "II", "III", "derived"], value="I"),
            "kb": BACKWARD,
        },
        alt="Formula I starts well above the true starting concentration of A, and only later "
        "joins the reactor's curve at equilibrium.",
        size=(7, 3.5),
    )


def nearly_irreversible() -> Explorer:
    """The irreversible model beside the true one, on a linear and on a log scale."""
    times = np.linspace(0, 20, 161)
    one_way = analytic.reversible(times, kf=KF, kb=0, c0={"A": C_A0})["A"]

    def limit(ax: Axes) -> None:
        ax.axhline(C_A0 / 1000, color=WINE, linewidth=1)
        ax.text(0.4, C_A0 / 1250, "limit", color=WINE, va="top")

    def draw(linear: Axes, log: Axes, ratio: float) -> str:
        a = analytic.reversible(times, kf=KF, kb=KF / ratio, c0={"A": C_A0})["A"]
        for ax in (linear, log):
            ax.plot(times, a, color=colour("A"), label="reversible")
            ax.plot(times, one_way, "--", color=INK, label="irreversible model")
        return (
            f"After 20 h the model is out by {a[-1] - one_way[-1]:.2g} mol/L, "
            f"and the batch holds {a[-1] / one_way[-1]:,.0f} times as much A as it predicts."
        )

    return Explorer(
        draw,
        [
            Panel(TIME, CONCENTRATION_A, xlim=(0, 20), ylim=(-0.03, 2.05)),
            Panel(
                TIME,
                "$C_A$ (mol/L), log scale",
                xlim=(0, 20),
                ylim=(1e-5, 3),
                yscale="log",
                background=limit,
            ),
        ],
        controls={"ratio": LogSlider("K", 1, 1e4, value=100)},
        alt="Left: on a linear scale the irreversible model almost covers the true curve. Right: "
        "on a log scale the true curve levels off at 0.02 mol/L while the model keeps falling.",
    )


def temperature_trade_off() -> Explorer:
    """An exothermic reaction: heating makes it quicker, and lowers its ceiling."""
    temperatures = np.linspace(290, 360, 71)
    times = 24 * np.linspace(0, 1, 161) ** 2

    def conversion(temperature: float, t: ArrayLike) -> Array:
        kf, kb = _constants_at(temperature)
        return analytic.reversible(t, kf=kf, kb=kb, c0=CHARGE).conversion("A")

    # Every batch is worked out once, at each whole hour, so that a move only picks a column.
    by_hour = np.array([conversion(each, np.arange(25.0)) for each in temperatures])
    ceiling = np.array([1 - _final_a(*_constants_at(each)) / C_A0 for each in temperatures])

    def draw(course: Axes, result: Axes, temperature: float, hours: int) -> str:
        limit = 1 - _final_a(*_constants_at(temperature)) / C_A0
        reached = conversion(temperature, [0, hours])[-1]
        course.plot(times, conversion(temperature, times), color=colour("B"), label="batch")
        course.axhline(limit, color=GREY, linestyle="--", linewidth=1.4, label="equilibrium")
        result.plot(temperatures, by_hour[:, hours], color=WINE, label="in the time allowed")
        result.plot(temperatures, ceiling, "--", color=GREY, linewidth=1.4, label="equilibrium")
        for ax, x in ((course, hours), (result, temperature)):
            ax.plot(x, reached, "o", color=INK, clip_on=False, label="_reached")
        return (
            f"At {temperature:g} K the batch reaches X = {reached:.3f} in {hours} h, "
            f"under a ceiling of {limit:.3f}."
        )

    return Explorer(
        draw,
        [
            Panel(TIME, "conversion of A", xlim=(0, 24), ylim=(0, 1)),
            Panel("temperature (K)", "conversion of A", xlim=(290, 360), ylim=(0, 1)),
        ],
        controls={
            "temperature": Slider("T", 290, 360, value=USUAL_TEMPERATURE, unit="K", step=1),
            "hours": IntSlider("time allowed", 1, 24, value=8, unit="h"),
        },
        alt="Left: conversion rises to a ceiling of 0.69. Right: the ceiling falls as the "
        "temperature rises, so the conversion reached in eight hours peaks near 320 K.",
    )


def _final_a(kf: float, kb: float) -> float:
    return float(analytic.equilibrium(kf=kf, kb=kb, c0=CHARGE)["A"])


def _constants_at(temperature: float) -> tuple[float, float]:
    warming = (1 / USUAL_TEMPERATURE - 1 / temperature) / analytic.GAS_CONSTANT
    return KF * np.exp(FORWARD_ENERGY * warming), KB * np.exp(BACKWARD_ENERGY * warming)


def _candidate(formula: str, t: ArrayLike, kb: float) -> Array:
    final = _final_a(KF, kb)
    plateau, gap, speed = {
        "I": (final, C_A0, KF + kb),
        "II": (TOTAL - final, C_A0 - (TOTAL - final), KF + kb),
        "III": (final, C_A0 - final, KF),
        "derived": (final, C_A0 - final, KF + kb),
    }[formula]
    return np.asarray(plateau + gap * np.exp(-speed * np.asarray(t)), dtype=float)


def _mark_checks(ax: Axes, a0: float, kf: float, final: float) -> None:
    ax.plot(0, a0, "o", color=AMBER, mec=INK, clip_on=False, zorder=4, label="start")
    ax.plot([0, HOURS], [final, final], "--", color=GREY, linewidth=1.2, label="equilibrium")
    ax.plot(TIMES, a0 * np.exp(-kf * TIMES), ":", color=GREY, label="no back reaction")
