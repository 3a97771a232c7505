"""How the lectures draw a reduced model: dotted, over the pale solid curves of the full one."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from coursekit.kinetics.results.profile import Profile

from .style import INK, plot_species

FULL: dict[str, Any] = {"alpha": 0.55}
REDUCED: dict[str, Any] = {"linestyle": ":", "linewidth": 2.6}


def overlay(
    ax: Axes, full: Profile, reduced: Profile, name: str, species: Sequence[str] | None = None
) -> None:
    """Plot both runs. `name` stands for all the dotted curves in the legend."""
    plot_species(ax, full, species, **FULL)
    plot_species(ax, reduced, species, label="_{} reduced", **REDUCED)
    ax.plot([], [], color=INK, label=name, **REDUCED)
