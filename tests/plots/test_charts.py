import io
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from PIL import Image, ImageColor

import distplan as dp
from distplan import plots
from distplan.plots.style import png
from distplan.search.problem import SearchResult


def test_a_profile_joins_neighbours_only():
    feeder = dp.read_feeder("ieee33")
    x, y = plots.voltage_profiles({"base": dp.power_flow(feeder)}).axes[0].lines[0].get_data()
    assert [feeder.buses[int(x[gap + 1])] for gap in np.flatnonzero(np.isnan(x))] == [19, 23, 26]
    assert np.array_equal(y[~np.isnan(x)], dp.power_flow(feeder).vm_pu)


def test_convergence_compares_runs_at_equal_effort_and_waits_for_feasible_plans():
    def run(evaluations, history):
        return SearchResult(np.zeros(1), history[-1], 0, np.array(evaluations), np.array(history))

    runs = [run([10, 30], [9.0, 1.0]), run([20], [5.0]), run([10, 20, 30], [np.inf, 7.0, 2.0])]
    median, optimum = plots.convergence({"a": runs}, ylabel="kW", optimum=0.5).axes[0].lines
    np.testing.assert_array_equal(median.get_data(), [[10, 20, 30], [np.nan, 7, 2]])
    assert optimum.get_ydata()[0] == 0.5


def test_several_methods_get_a_bar_each_for_their_spread_and_no_bands():
    def runs(ends):
        spent = np.array([10, 1000])
        return [SearchResult(np.zeros(1), end, 0, spent, np.array([99.0, end])) for end in ends]

    methods = {"a": runs(range(1, 11)), "b": runs(range(21, 31))}
    (ax,) = plots.convergence(methods, ylabel="kW").axes
    bars = [each.get_segments()[0] for each in ax.collections[::2]]
    assert [bar[:, 1].tolist() for bar in bars] == [[1, 9], [21, 29]]
    assert 1000 < bars[0][0, 0] < bars[1][0, 0] < ax.get_xlim()[1]
    assert ax.get_xscale() == "log"


@pytest.mark.parametrize("history", [[np.inf], [3.0]])
def test_convergence_draws_runs_that_are_never_feasible_or_end_at_once(history):
    run = SearchResult(np.zeros(1), history[0], 0, np.array([10]), np.array(history))
    assert png(plots.convergence({"a": [run, run], "b": [run, run]}, ylabel="kW", optimum=1))


@pytest.mark.parametrize("x", [[3, 4], ["a", "b"]])
def test_printed_and_rebuilt_keep_their_colours_when_stored(x):
    image = Image.open(io.BytesIO(png(plots.printed_vs_rebuilt(x, [1, 2], [2, 1], ylabel="kW"))))
    colours = np.array([colour for _, colour in image.convert("RGB").getcolors()])
    for wanted in (plots.PRINTED["color"], plots.REBUILT["color"], "white"):
        assert np.abs(colours - ImageColor.getrgb(wanted)).max(axis=1).min() <= 8


def test_pale_bands_keep_their_tints_when_stored():
    fig, ax = plots.figure(height=1.5)
    for place, colour in enumerate(plots.PALETTE):
        ax.axvspan(place, place + 1.5, color=colour, alpha=0.16, lw=0)
        ax.plot([0, 8], [0, place], color=colour)
    stored = np.asarray(Image.open(io.BytesIO(png(fig))).convert("RGB"))
    fig.canvas.draw()
    assert (stored == np.asarray(fig.canvas.buffer_rgba())[..., :3]).all(axis=-1).mean() > 0.9


def test_drawing_leaves_the_callers_settings_alone():
    with mpl.rc_context({"font.size": 31}):
        assert plots.figure()[1].xaxis.label.get_fontsize() < 12
        assert mpl.rcParams["font.size"] == 31


def test_a_flow_chart_fits_its_text_and_routes_arrows_round_its_boxes():
    steps = {
        "a": "Start",
        "b": "A long step " * 9,
        "c": "Stuck?",
        "d": "Mutate the best plan a bit",
    }
    steps |= {"e": "Move", "f": "Done?", "g": "End"}
    jumps = [("c", "d", "yes"), ("d", "e"), ("f", "b", "no"), ("b", "g")]
    fig = plots.flowchart(steps, jumps=jumps, beside={"d": "c"})
    ax = fig.axes[0]
    arrows = [patch for patch in ax.patches if isinstance(patch, FancyArrowPatch)]
    boxes = [patch.get_window_extent() for patch in ax.patches if patch not in arrows]
    assert (len(boxes), len(arrows)) == (7, 9)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for box, text in zip(boxes, ax.texts, strict=False):
        assert box.count_contains(text.get_window_extent().corners()) == 4
    for arrow in arrows:
        path = Path(arrow.get_path().to_polygons(ax.transData, closed_only=False)[0])
        assert not any(path.intersects_bbox(box.padded(-4), filled=False) for box in boxes)
    assert sorted(t.get_text().strip() for t in ax.texts[7:] if t.get_text().strip()) == [
        *("no", "no", "yes", "yes")
    ]
    with pytest.raises(dp.InputError, match="no step 'z'"):
        plots.flowchart(steps, jumps=[("a", "z")])


def test_a_slider_shows_one_frame_and_escapes_its_text():
    def draw(_):
        return plots.figure(height=1)[0]

    html = plots.slider(draw, [1, 2], label="<{}>", alt='a "b"', start=1).rich
    assert html.index("display:none") < html.index("display:block") < html.index("&lt;2&gt;")
    assert html.count('alt="a &quot;b&quot;"') == 2
    with pytest.raises(dp.InputError, match="start"):
        plots.slider(draw, [], label="", alt="")


def test_a_search_tree_puts_each_parent_between_its_children_and_keys_only_what_it_shows():
    nodes = {(): "branched", (1,): "branched", (1, 1): "optimum", (1, 2): "pruned", (2,): "pruned"}
    fig = plots.search_tree({path: (str(path), fate) for path, fate in nodes.items()})
    places = {text.get_text(): text.get_position() for text in fig.axes[0].texts}
    assert [places[str(path)] for path in nodes] == [(0, 1.25), (1, 0.5), (2, 0), (2, 1), (1, 2)]
    keys = [text.get_text() for text in fig.legends[0].get_texts()]
    assert keys == ["branched", "pruned by its bound", "optimum"]
