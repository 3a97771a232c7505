"""Figures with sliders: wrap a function of your own, or open those of a lecture.

A lecture's figures are a module, as in
``from coursekit.figures import series_reactions as explore``.
"""

from . import sketch, style
from .sliders.controls import Choice, IntSlider, LogSlider, Slider
from .sliders.explorer import Explorer
from .sliders.panel import Panel
from .style import plot_species

__all__ = [
    "Choice",
    "Explorer",
    "IntSlider",
    "LogSlider",
    "Panel",
    "Slider",
    "plot_species",
    "sketch",
    "style",
]
