"""The part of a plot that holds still: axes, labels and scenery."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from matplotlib.axes import Axes


@dataclass(frozen=True)
class Panel:
    """One set of axes in an explorer.

    Parameters
    ----------
    xlabel, ylabel, title
        Matplotlib text, so ``"$C_B$ (mol/L)"`` is typeset.
    xlim, ylim
        The limits. One that is left out is fitted to the opening picture and then held.
    xscale, yscale
        ``"linear"`` or ``"log"``.
    background
        Called once with the axes, to draw what never moves or to set the ticks.
    width
        The panel's share of its row, relative to the others.
    frame
        False for a drawing: no axes, and equal scales so that circles are round.
    """

    xlabel: str = ""
    ylabel: str = ""
    _: KW_ONLY
    title: str = ""
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    xscale: Literal["linear", "log"] = "linear"
    yscale: Literal["linear", "log"] = "linear"
    background: Callable[[Axes], object] | None = None
    width: float = 1.0
    frame: bool = True

    def prepare(self, ax: Axes) -> None:
        """Turn blank axes into this panel."""
        ax.set(xlabel=self.xlabel, ylabel=self.ylabel, xscale=self.xscale, yscale=self.yscale)
        ax.set_title(self.title)
        if self.xlim:
            ax.set_xlim(self.xlim)
        if self.ylim:
            ax.set_ylim(self.ylim)
        if not self.frame:
            ax.set_axis_off()
            ax.set_aspect("equal")
        if self.background:
            self.background(ax)
