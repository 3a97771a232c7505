"""Time from slider to picture in the kernel: each explorer against `ipywidgets.interact`.

Both run in one real kernel, on the same drawing function, panels and slider positions, and at
the same resolution. `interact` is used as usual: each move makes a pyplot figure, which the
inline backend sends as a PNG. It is also timed at its default resolution, a quarter of the pixels.
"""

import argparse
import json
import runpy
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

CATALOGUE = Path(__file__).parents[1] / "tests/figures/catalogue.py"
course_figures = runpy.run_path(str(CATALOGUE))["course_figures"]
# The limit that no explorer should pass, in seconds.
LIMIT = 0.1


def seconds_per_move(
    move: Callable[[str, Any], None], moves: list[tuple[str, Any]], clock: str
) -> list[float]:
    """The time that each of the moves takes."""
    now, times = getattr(time, clock), []
    for name, value in moves:
        start = now()
        move(name, value)
        times.append(now() - start)
    return times


def plan_moves(explorer: Any, count: int) -> list[tuple[str, Any]]:
    """Moves that take each control in turn to places spread over its range."""
    moves, values, names = [], dict(explorer.values), list(explorer.controls)
    for index in range(count):
        name = names[index % len(names)]
        stops = [stop for _, stop in explorer.widget.inputs[name].options if stop != values[name]]
        values[name] = stops[int((0.3 + 0.618 * index) % 1 * len(stops))]
        moves.append((name, values[name]))
    return moves


def with_interact(explorer: Any, dpi: float) -> Callable[[str, Any], None]:
    """The same figure as its author would write it for `interact`, and a way to move a control."""
    import ipywidgets
    import matplotlib.pyplot as plt

    from coursekit.figures.style import STYLE

    kept = explorer.axes[0].figure
    places = [(ax.get_position(), ax.get_xlim(), ax.get_ylim()) for ax in explorer.axes]
    finished = []

    def redraw(**values: Any) -> None:
        with plt.rc_context(STYLE):
            # It is given the finished layout, so it spends no time on finding one.
            figure = plt.figure(figsize=kept.get_size_inches(), dpi=dpi)
            axes = [figure.add_axes(box) for box, _, _ in places]
            for panel, ax, (_, xlim, ylim) in zip(explorer.panels, axes, places, strict=True):
                panel.prepare(ax)
                ax.set(xlim=xlim, ylim=ylim)
            try:
                print(explorer.draw(*axes, **values))
            except (ValueError, ArithmeticError) as problem:
                print(problem)
            for ax in axes:
                if ax.get_legend_handles_labels()[0]:
                    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
            plt.show()
        finished.append(values)

    inputs = {
        name: ipywidgets.SelectionSlider(
            options=widget.options, value=explorer.controls[name].value
        )
        for name, widget in explorer.widget.inputs.items()
    }
    ipywidgets.interact(redraw, **inputs)

    def move(name: str, value: Any) -> None:
        finished.clear()
        inputs[name].value = value
        # interact swallows errors, and a failed redraw would look quick.
        if not finished:
            raise RuntimeError(f"interact did not redraw for {name} = {value}")

    return move


def measure(name: str, count: int, clock: str) -> dict[str, float] | None:
    """Time one figure. This runs in the kernel. A still figure gives None."""
    from coursekit.figures.style import DPI

    explorer = course_figures()[name]()
    if not explorer.controls:
        return None
    moves = plan_moves(explorer, count)

    def move(control: str, value: Any) -> None:
        explorer.widget.inputs[control].value = value
        if explorer.problem and not isinstance(explorer.problem, ValueError | ArithmeticError):
            raise explorer.problem

    ours = seconds_per_move(move, moves, clock)
    times = {"ours": statistics.median(ours), "worst": max(ours)}
    for key, dpi in [("interact", DPI), ("coarse", 100)]:
        times[key] = statistics.median(seconds_per_move(with_interact(explorer, dpi), moves, clock))
    return times


def in_a_kernel(names: list[str], count: int, clock: str) -> dict[str, dict[str, float]]:
    """Run `measure` on each figure in a real kernel, so that sending the picture counts too."""
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder) / "times.json"
        cells = [
            "import json, pathlib, runpy\ntimes = {}",
            f"measure = runpy.run_path({__file__!r})['measure']",
            *(f"times[{name!r}] = measure({name!r}, {count}, {clock!r})" for name in names),
            f"pathlib.Path({str(results)!r}).write_text(json.dumps(times))",
        ]
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        client = NotebookClient(notebook, timeout=None, store_widget_state=False)
        # Otherwise the client imitates the Output widget, and its replies would be timed too.
        client.comm_open_handlers.clear()
        client.on_cell_complete = lambda **_: print(".", end="", file=sys.stderr, flush=True)
        client.execute()
        print(file=sys.stderr)
        return {name: times for name, times in json.loads(results.read_text()).items() if times}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=4, help="moves per explorer (default 4)")
    parser.add_argument("--only", default="", help="only the figures whose name contains this")
    parser.add_argument("--each", action="store_true", help="a row for every explorer")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    options = parser.parse_args()
    names = [name for name in course_figures() if options.only in name]
    if not names or options.size < 1:
        parser.error("there is nothing to measure")
    times = in_a_kernel(names, options.size, "process_time" if options.cpu else "perf_counter")

    rows = {
        name: [
            *(1000 * row[key] for key in ("ours", "worst", "interact")),
            *(row[key] / row["ours"] for key in ("interact", "coarse")),
        ]
        for name, row in sorted(times.items(), key=lambda item: -item[1]["ours"])
    }
    shown = dict(list(rows.items())[: None if options.each else 3])
    columns = zip(*rows.values(), strict=True)
    shown[f"**Median of {len(rows)} explorers**"] = list(map(statistics.median, columns))
    print(
        "| Explorer, slowest first | Median move | Slowest move | interact | Speed-up "
        "| Against its default resolution |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for name, (ours, worst, peer, ratio, coarse) in shown.items():
        print(
            f"| {name} | {ours:.0f} ms | {worst:.0f} ms | {peer:.0f} ms "
            f"| {ratio:.1f}× | {coarse:.1f}× |"
        )
    slowest = max(times, key=lambda name: times[name]["worst"])
    over = sum(row["worst"] > LIMIT for row in times.values())
    print(
        f"\nThe slowest single move took {1000 * times[slowest]['worst']:.0f} ms, in {slowest}. "
        f"Explorers with a move over {1000 * LIMIT:.0f} ms: {over}."
    )


if __name__ == "__main__":
    main()
