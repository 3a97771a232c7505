"""What the figures of several lectures share."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from numpy.typing import ArrayLike

from coursekit.kinetics.results.profile import Profile

from .sliders.panel import Panel
from .style import GREY, INK, plot_species

log_log = partial(Panel, xscale="log", yscale="log")

# A reduced model is dotted, over the pale solid curves of the full one.
FULL: dict[str, Any] = {"alpha": 0.55}
REDUCED: dict[str, Any] = {"linestyle": ":", "linewidth": 2.6}


def overlay(
    ax: Axes, full: Profile, reduced: Profile, name: str, species: Sequence[str] | None = None
) -> None:
    """Plot both runs. `name` stands for all the dotted curves in the legend."""
    plot_species(ax, full, species, **FULL)
    plot_species(ax, reduced, species, label="_{} reduced", **REDUCED)
    ax.plot([], [], color=INK, label=name, **REDUCED)


def shade(ax: Axes, x: ArrayLike, top: ArrayLike, colour: str, alpha: float, **style: Any) -> None:
    """Fill the region between a line and the axis."""
    across = np.asarray(x)
    outline = np.r_[across[0], across, across[-1]], np.r_[0, top, 0]
    ax.fill(*outline, facecolor=to_rgba(colour, alpha), edgecolor=colour, **style)


def plain_ticks(ax: Axes, x: Sequence[float], y: Sequence[float] = ()) -> None:
    """Mark log axes at these numbers, and not at powers of ten."""
    for axis, ticks in ((ax.xaxis, x), (ax.yaxis, y)):
        if ticks:
            axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
            axis.minorticks_off()


def zero_line(ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=1)
