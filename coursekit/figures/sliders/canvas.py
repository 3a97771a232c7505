"""A figure that is kept between slider moves, so that only what moves is drawn again."""

import io
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from ..style import DPI, STYLE
from .panel import Panel

# JupyterLab delivers slider moves on a thread of their own, and matplotlib is not thread-safe.
_MATPLOTLIB = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Take sole use of matplotlib, in the course's style."""
    with _MATPLOTLIB, matplotlib.rc_context(STYLE):
        yield


def add_legend(ax: Axes) -> Legend | None:
    """Put the labelled artists in a legend above the axes, where no curve can run into it."""
    handles, labels = ax.get_legend_handles_labels()
    if not handles or ax.get_legend():
        return None
    for rows in range(1, len(handles) + 1):
        legend = Legend(
            ax,
            handles,
            labels,
            ncols=math.ceil(len(handles) / rows),
            loc="lower left",
            bbox_to_anchor=(0, 1),
        )
        if legend.get_window_extent().width <= ax.bbox.width:
            break
    ax.add_artist(legend)
    legend.set_clip_on(False)
    return legend


def _legend_entries(ax: Axes) -> list[object]:
    def look(handle: object) -> object:
        if isinstance(handle, Line2D):
            return to_hex(handle.get_color()), handle.get_linestyle(), handle.get_marker()
        return handle.get_facecolor() if isinstance(handle, Patch) else None

    handles, labels = ax.get_legend_handles_labels()
    return [*labels, *map(look, handles)]


def _frame(ax: Axes) -> list[object]:
    titles = [ax.get_title(side) for side in ("left", "center", "right")]
    limits = [ax.get_xlim(), ax.get_ylim(), ax.get_xscale(), ax.get_yscale()]
    return [*titles, *limits, ax.get_xlabel(), ax.get_ylabel()]


class Canvas:
    """Panels on a figure. Inside `styled()`: call `clear`, plot on `axes`, then call `paint`.

    Ticks, labels and legends take most of the time that matplotlib needs for a picture. They
    are kept as pixels, and whatever was plotted since `clear` is painted on a copy of those.
    """

    def __init__(self, panels: Sequence[Panel], columns: int, size: tuple[float, float]) -> None:
        self.figure = Figure(figsize=size, dpi=DPI)
        self._agg = FigureCanvasAgg(self.figure)
        grid = self.figure.add_gridspec(
            math.ceil(len(panels) / columns),
            columns,
            width_ratios=[panel.width for panel in panels[:columns]],
        )
        self.axes = [self.figure.add_subplot(grid[index]) for index in range(len(panels))]
        for panel, ax in zip(panels, self.axes, strict=True):
            panel.prepare(ax)
        self._parents: list[Artist] = [*self.axes, self.figure]
        self._scenery = {artist for parent in self._parents for artist in parent.get_children()}
        self._containers = [len(ax.containers) for ax in self.axes]
        self._legends: list[Legend] = []
        self._backdrop: Any = None
        self._backdrop_shows: list[object] = []

    @property
    def moving(self) -> list[Artist]:
        """What has been plotted since `clear`, bottom layer first."""
        fixed = self._scenery.union(self._legends)
        return [
            artist
            for parent in self._parents
            for artist in sorted(parent.get_children(), key=Artist.get_zorder)
            if artist not in fixed
        ]

    @property
    def was_wiped(self) -> bool:
        """Whether `Axes.clear` has taken a panel's labels and limits away."""
        return any(ax.title not in self._scenery for ax in self.axes)

    def clear(self) -> None:
        """Remove what moves."""
        for artist in self.moving:
            artist.remove()
        for ax, count in zip(self.axes, self._containers, strict=True):
            del ax.containers[count:]
            ax.set_prop_cycle(None)

    def paint(self) -> None:
        """Bring the pixels up to date."""
        if self._backdrop is None:
            self._lay_out()
        moving = self.moving
        shows: list[object] = [(_frame(ax), _legend_entries(ax)) for ax in self.axes]
        if shows != self._backdrop_shows:
            if self._backdrop is not None:
                self._renew_legends()
            self._paint_backdrop(hiding=[artist for artist in moving if artist.get_visible()])
            self._backdrop_shows = shows
        self._agg.restore_region(self._backdrop)
        for artist in moving:
            self.figure.draw_artist(artist)

    def paint_empty(self) -> None:
        """Show the bare panels, under the legends of the last picture if there was one."""
        if self._backdrop is None:
            self._fit_margins()
            self._agg.draw()
        else:
            self._agg.restore_region(self._backdrop)

    def _paint_backdrop(self, hiding: list[Artist]) -> None:
        for artist in hiding:
            artist.set_visible(False)
        try:
            self._agg.draw()
        finally:
            for artist in hiding:
                artist.set_visible(True)
        self._backdrop = self._agg.copy_from_bbox(self.figure.bbox)

    def _renew_legends(self) -> None:
        for legend in self._legends:
            legend.remove()
        self._legends = list(filter(None, map(add_legend, self.axes)))

    def _lay_out(self) -> None:
        """Fix the limits and the margins, once, from the opening picture."""
        for ax in self.axes:
            ax.autoscale_view()
            ax.set_autoscale_on(False)
        # The first pass finds how wide a legend may be; the second makes room above for it.
        self._fit_margins()
        self._renew_legends()
        if self._legends:
            tallest = max(legend.get_window_extent().height for legend in self._legends)
            for ax in self.axes:
                ax.set_title(ax.get_title(), y=1, pad=tallest * 72 / DPI + 8)
            self._fit_margins()

    def _fit_margins(self) -> None:
        for artist in self.moving:
            artist.set_in_layout(isinstance(artist, Axes | Legend))
        self.figure.tight_layout(pad=0.8, w_pad=1.6)

    def encode(self, *, lossless: bool) -> bytes:
        """The picture as PNG, or as a fine JPEG, which is several times quicker to make."""
        size = self._agg.get_width_height()
        pixels = Image.frombuffer("RGBX", size, self._agg.buffer_rgba(), "raw", "RGBX", 0, 1)
        file = io.BytesIO()
        if lossless:
            pixels.convert("RGB").save(file, "png", compress_level=3)
        else:
            pixels.save(file, "jpeg", quality=92, subsampling=0)
        return file.getvalue()
