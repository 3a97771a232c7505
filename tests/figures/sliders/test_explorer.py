import base64
import gc
import io
import weakref
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from IPython.core.events import EventManager, available_events
from PIL import Image

from coursekit.figures import Choice, Explorer, IntSlider, LogSlider, Panel, Slider
from coursekit.figures.sliders import kernel

T = np.linspace(0, 10, 51)
RATE = {"k": LogSlider("k", 0.01, 10, value=0.5, unit="1/min")}


def decay(ax, k):
    ax.plot(T, np.exp(-k * T), label="A")
    return f"k is {k:g}"


def explore(draw=decay, controls=RATE):
    panel = Panel("t", "C", xlim=(0, 10), ylim=(0, 1))
    return Explorer(draw, panel, controls=controls, alt='A "decays" <fast>', size=(4, 2.5))


def pixels(picture):
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"), dtype=int)


def test_a_slider_redraws_the_curve_the_picture_and_the_sentence():
    explorer = explore()
    view = explorer.widget
    opening = bytes(view.picture.value)
    view.inputs["k"].value = 2
    assert explorer.curve("A")[1] == pytest.approx(np.exp(-2 * T))
    assert "k is 2" in view.sentence.value
    assert bytes(view.picture.value) != opening
    assert np.abs(pixels(view.picture.value) - pixels(explorer.png())).mean() < 1


def test_reset_restores_every_control_in_one_redraw():
    calls = []
    controls = {
        "k": RATE["k"],
        "x": Slider("x", 0, 1, value=0.25),
        "n": IntSlider("N", 1, 9, value=3),
        "kind": Choice("Reactor", ["PFR", "CSTR"], value="PFR"),
    }
    view = explore(lambda ax, **values: calls.append(values), controls).widget
    for name, value in {"k": 3, "x": 1, "n": 9, "kind": "CSTR"}.items():
        view.inputs[name].value = value
    assert calls[-1] == {"k": 3, "x": 1, "n": 9, "kind": "CSTR"}
    calls.clear()
    view.reset_button.click()
    assert calls == [{"k": 0.5, "x": 0.25, "n": 3, "kind": "PFR"}]
    assert [widget.value for widget in view.inputs.values()] == [0.5, 0.25, 3, "PFR"]


def everything(ax, k):
    ax.plot(T, np.exp(-k * T), label="line")
    ax.fill_between(T, np.exp(-k * T), alpha=0.2, label="area")
    ax.bar([2, 4], [k / 10, k / 20], label="bars")
    ax.stairs([k / 10, k / 5], [5, 6, 7])
    ax.scatter([k], [0.5])
    ax.errorbar([8], [0.5], [k / 20])
    ax.annotate("here", (k, 0.5), (5, 0.8), arrowprops={"arrowstyle": "->"})


def with_own_legend(ax, k):
    ax.plot(T, np.exp(-k * T), label=f"k = {k}")
    ax.legend()


def with_own_title(ax, k):
    ax.set_title(f"k = {k}")


def with_changing_label(ax, k):
    ax.plot(T, np.exp(-k * T), label=f"k = {k}")


@pytest.mark.parametrize("draw", [everything, with_own_legend, with_own_title, with_changing_label])
def test_the_quick_picture_is_the_one_that_a_full_redraw_gives(draw):
    explorer = explore(draw)
    opening, count = explorer.png(), len(explorer.artists)
    quick = pixels(explorer.set(k=3).png())
    explorer.axes[0].figure.canvas.draw()
    # Only the spines differ, which a moving artist covers in the quick picture.
    assert (np.abs(quick - pixels(explorer.png())).max(axis=2) > 8).mean() < 0.01
    assert not np.array_equal(quick, pixels(opening))
    assert len(explorer.artists) == count
    assert explorer.reset().png() == opening


def test_a_move_does_not_draw_the_axes_again():
    explorer = explore(everything)
    full_draws = []
    explorer.axes[0].figure.canvas.mpl_connect("draw_event", full_draws.append)
    explorer.set(k=3)
    assert not full_draws


def test_twin_axes_do_not_pile_up():
    explorer = explore(lambda ax, k: ax.twinx().plot(T, k * T))
    assert len(explorer.set(k=1).set(k=2).axes[0].figure.axes) == 2


def test_limits_left_out_are_fitted_once_and_then_held():
    explorer = Explorer(lambda ax, k: ax.plot(T, k * T), controls=RATE)
    opening = explorer.axes[0].get_ylim()
    assert opening == pytest.approx((0, 5), abs=0.3)
    assert explorer.set(k=10).axes[0].get_ylim() == opening


def test_explorers_share_nothing():
    settings = dict(matplotlib.rcParams.copy())
    first, second = explore(), explore()
    picture = second.png()
    first.widget.inputs["k"].value = 5
    assert (second.values, second.png()) == ({"k": 0.5}, picture)
    assert dict(matplotlib.rcParams.copy()) == settings


@pytest.mark.parametrize("opens_at", [0.5, 5])
def test_a_setting_without_a_solution_shows_a_sentence_and_recovers(opens_at):
    def draw(ax, k):
        decay(ax, k)
        if k > 1:
            raise ValueError("The tank <washes> out.")

    explorer = explore(draw, {"k": Slider("k", 0, 9, value=opens_at)})
    view = explorer.widget
    view.inputs["k"].value = 2
    assert "No solution at this setting. The tank &lt;washes&gt; out." in view.sentence.value
    assert explorer.artists == []
    view.inputs["k"].value = 1
    assert explorer.problem is None
    assert explorer.curve("A")[1] == pytest.approx(np.exp(-T))


def test_a_bug_is_raised_from_code_but_worded_from_a_slider():
    explorer = explore(lambda ax, k: {0.5: "fine"}[k])
    with pytest.raises(KeyError):
        explorer.set(k=1)
    explorer.widget.inputs["k"].value = 2
    assert "KeyError" in explorer.widget.sentence.value


@pytest.fixture
def outputs(monkeypatch):
    shown = []
    monkeypatch.setattr(
        "coursekit.figures.sliders.explorer.display",
        lambda data, metadata=None, raw=True: shown.append((data, metadata)),
    )
    return shown


def test_the_opening_picture_travels_with_the_widget(outputs):
    explore()._ipython_display_()
    (data, metadata), (live, _) = outputs
    assert "application/vnd.jupyter.widget-view+json" in live
    assert 'alt="A &quot;decays&quot; &lt;fast&gt;"' in data["text/html"]
    assert pixels(base64.b64decode(data["image/png"])).shape[1] == 800
    assert metadata["image/png"] == {"width": 400, "alt": 'A "decays" <fast>'}


def test_a_still_figure_needs_no_widget(outputs):
    explore(lambda ax: ax.plot(T, T), {})._ipython_display_()
    ((data, _),) = outputs
    assert set(data) == {"text/plain", "text/html", "image/png"}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: LogSlider("k", -2, 1, value=0.5), "must start above 0"),
        (lambda: Slider("x", 1, 0, value=0.5), "lower one first"),
        (lambda: Slider("x", 0, 1, value=2), "runs from 0 to 1"),
        (lambda: Slider("x", 0, 1, value=float("nan")), "runs from 0 to 1"),
        (lambda: IntSlider("N", 1, 5, value=2.5), "whole numbers"),
        (lambda: Choice("Reactor", ["PFR"], value="tank"), "one of"),
        (lambda: explore(controls={"k": (0, 1)}), "must be a Slider"),
        (lambda: explore(lambda k: None), r"def draw\(ax, k\)"),
        (lambda: explore(lambda ax, rate: None), r"def draw\(ax, k\)"),
        (lambda: explore(lambda ax, k: ax.clear()), "Leave out ax.clear"),
        (lambda: Explorer(lambda ax: None, size=(800, 400)), "size is in inches"),
        (lambda: explore().set(kk=1), "no control kk"),
        (lambda: explore().set(k=99), "runs from 0.01 to 10"),
        (lambda: explore().curve("B"), r"The labels: \['A'\]"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_sliders_stop_at_round_values_and_at_their_opening_value():
    assert Slider("x", 0, 0.35, value=0.123, step=0.1).stops == [0, 0.1, 0.123, 0.2, 0.3, 0.35]
    assert Slider("T", 300, 400, value=350).stops == list(range(300, 401, 2))
    assert {0.05, 0.2, 0.307, 1, 3, 5} <= set(LogSlider("k", 0.05, 5, value=0.307).stops)


def test_code_can_set_a_value_between_the_stops():
    explorer = explore()
    slider = explorer.widget.inputs["k"]
    explorer.set(k=0.307)
    assert (slider.value, slider.label, explorer.readout) == (0.307, "0.307", "k is 0.307")


def test_plotting_with_pyplot_is_named_as_the_mistake():
    import matplotlib.pyplot as plt

    with pytest.raises(ValueError, match=r"in place of plt\.plot"):
        explore(lambda ax, k: plt.plot(T, k * T))
    plt.close()


def test_running_a_cell_again_frees_its_explorer_which_still_works(monkeypatch, outputs):
    request = {}
    events = EventManager(None, available_events)
    shell = SimpleNamespace(events=events, kernel=SimpleNamespace(get_parent=lambda: request))
    monkeypatch.setattr(kernel, "get_ipython", lambda: shell)

    def run(cell, shows=None):
        request["metadata"] = {"cellId": cell}
        events.trigger("pre_run_cell", SimpleNamespace(cell_id=cell))
        if shows:
            shows._ipython_display_()

    explorer = Explorer(lambda ax, k: ax.plot(T, k * T), controls=RATE, size=(4, 2.5)).set(k=2)
    picture, figure = explorer.png(), weakref.ref(explorer.axes[0].figure)
    run("first", shows=explorer)
    run("second", shows=explorer)
    slider = explorer.widget.inputs["k"]
    run("first")
    run("another")
    assert slider.comm is not None, "the second cell still shows it"
    run("second")
    gc.collect()
    assert slider.comm is None
    assert figure() is None
    assert (explorer.widget.inputs["k"].value, explorer.png()) == (2, picture)
