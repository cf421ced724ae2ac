"""What a figure shows, and that all of it lies on the page, from frames like a sweep's summary."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from cellcache.drawing.canvas import Size
from cellcache.drawing.wrapping import wrapped
from cellcache.experiments.figures.charts import Chart, Panel, Series, in_order, traits_in
from cellcache.experiments.figures.labels import Labels
from cellcache.experiments.figures.layout import chart_figure, plot_panel
from cellcache.experiments.figures.looks import curve_looks
from cellcache.experiments.studies.formats import version_2
from cellcache.experiments.sweeps.charts.means import curve_charts, sweep_charts, sweep_panel

COLUMN = Size.of("column")
LOSS, COUNT, TRANSPORT = "faults.loss", "stations.count", "protocol.transport"
NAMES = Labels({LOSS: "loss", COUNT: "N", TRANSPORT: "transport"})


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def summary(points, policies=("ufc", "random")):
    frame = pd.DataFrame([point | {"policy": policy} for point in points for policy in policies])
    mean = np.linspace(0.2, 0.8, len(frame))
    return frame.assign(hit_ratio=mean, hit_ratio_low=mean - 0.1, hit_ratio_high=mean + 0.1, hit_ratio_doubt="")


def grid(axes):
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def panel_of(frame, along, labels=NAMES):
    axes = [key for key in (LOSS, COUNT, TRANSPORT, "round") if key in frame]
    return sweep_panel(frame, axes, "hit_ratio", along, {}, labels)


def legend_of(panel):
    title, groups = curve_looks([panel]).legend
    return title, [(heading, list(handles)) for heading, handles in groups]


def text_of(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\n", " ")


def assert_nothing_is_clipped(figure):
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert 0 <= drawn.x0 < drawn.x1 <= figure.get_figwidth() == 3.5
    assert 0 <= drawn.y0 < drawn.y1 <= figure.get_figheight()


@pytest.mark.parametrize("along", [LOSS, TRANSPORT])
def test_long_labels_fit_a_column(along):
    points = grid({LOSS: [0, 0.1], TRANSPORT: ["plain", "reliable"]})
    frame, words = summary(points), "a very long name that would run far over the edge of a column, with $x = 1$"
    labels = Labels({name: f"{name}: {words}" for name in (LOSS, TRANSPORT, "hit_ratio", "plain")} | {"ufc": "W" * 70})
    panel = panel_of(frame, along, labels)
    own = Figure((3.5, 6), layout="constrained").subplots()
    assert_nothing_is_clipped(plot_panel(panel, None, COLUMN).figure)
    assert_nothing_is_clipped(plot_panel(panel, own, Size()).figure)
    assert_nothing_is_clipped(chart_figure(Chart("name", words, [panel]), COLUMN, titled=True))


def test_a_formula_is_not_broken():
    assert wrapped("rate $a + b + c + d$ high", 0.5, FontProperties(size=8)) == "rate\n$a + b + c + d$\nhigh"


def test_what_all_curves_share_is_said_once():
    frame = summary(grid({LOSS: [0, 0.1], COUNT: [10, 2]}), ["ufc"])
    assert legend_of(panel_of(frame, LOSS)) == ("ufc, by N", [("", ["2", "10"])])
    assert legend_of(panel_of(frame[frame[COUNT] == 2], LOSS)) == ("", [("", ["ufc"])])
    assert traits_in("ufc, Q = 2, $a = 1, b$") == [("", "ufc"), ("Q", "2"), ("", "$a = 1, b$")]


def test_two_axes_take_colour_and_dashes():
    panel = panel_of(summary(grid({LOSS: [0, 0.1], COUNT: [4, 2, 8], TRANSPORT: ["plain", "reliable"]}), ["ufc"]), LOSS)
    assert legend_of(panel) == ("ufc", [("N", ["2", "4", "8"]), ("transport", ["plain", "reliable"])])
    looks = curve_looks([panel])
    by_count, by_transport = (group.handles for group in looks.legend.groups)
    for count, transport in product(by_count, by_transport):
        style = looks.styles[f"ufc, N = {count}, transport = {transport}"]
        assert style.colour == by_count[count].get_color()
        assert (style.dashes == "-") == (by_transport[transport].get_linestyle() == "-") == (transport == "plain")
    assert len({style.colour for style in looks.styles.values()}) == 3


def test_more_values_than_dashes_leave_no_two_curves_alike():
    styles = curve_looks([panel_of(summary(grid({LOSS: [0, 0.1], COUNT: range(9)})), LOSS)]).styles
    assert len(set(styles.values())) == 18


def test_categories_are_not_joined_and_keep_their_places():
    frame = summary(grid({TRANSPORT: ["plain", "reliable"]}))
    axes = plot_panel(panel_of(frame, TRANSPORT), None, COLUMN)
    plot_panel(panel_of(summary([{TRANSPORT: "reliable"}], ["none"]), TRANSPORT), axes, Size())
    assert {line.get_linestyle() for line in axes.lines} == {"None"}
    assert [np.round(line.get_xdata()).tolist() for line in axes.lines] == [[0, 1], [0, 1], [1]]
    assert axes.lines[0].get_xdata()[0] < axes.lines[1].get_xdata()[0]


def test_numbers_are_sorted():
    assert in_order(["10", "auto", "2", "all", "inf", "2"]) == ["2", "10", "inf", "auto", "all"]
    series = Series("one", [3, 1, 2], np.array([30.0, 10, 20]), np.zeros(3))
    (line,) = plot_panel(Panel("", "x", "y", [series]), None, COLUMN).lines
    assert line.get_xydata().tolist() == [[1, 10], [2, 20], [3, 30]]


def test_doubt_is_a_note():
    frame = summary(grid({LOSS: [0, 0.1, 0.2], COUNT: [1, 2]}))
    frame.loc[3, "hit_ratio_doubt"] = "skewed"
    curves, maps = (chart_figure(one, COLUMN, True) for one in sweep_charts(frame, [LOSS, COUNT], ["hit_ratio"], NAMES))
    note = "1 of 12 intervals may be far too narrow, as the values are skewed: "
    for figure, place in [
        (plot_panel(panel_of(frame, LOSS), None, COLUMN).figure, "random, N = 2 at loss = 0."),
        (curves, "N = 2 at loss = 0."),
        (maps, "N = 2 at loss = 0 (random)."),
    ]:
        texts = sorted(figure.texts, key=lambda text: -text.get_position()[1])
        told = " ".join(text.get_text() for text in texts).replace("\n", " ")
        assert note in told
        assert place in told
        assert "†" not in text_of(figure)


@pytest.mark.parametrize(("last", "scale"), [(99, "linear"), (2000, "symlog")])
def test_bands_against_the_round(last, scale):
    frame = summary(grid({LOSS: [0, 0.1], "round": [0, 1, last]})).assign(messages=np.nan)
    (chart,) = curve_charts(frame, [LOSS], ["hit_ratio", "messages"], NAMES, "A note.")
    assert (chart.name, chart.caution) == ("hit-ratio-by-round", "A note.")
    assert legend_of(chart.panels[0]) == ("", [("", ["ufc", "random"]), ("loss", ["0", "0.1"])])
    axes = plot_panel(panel_of(frame, "round"), None, COLUMN)
    assert (axes.get_xscale(), {line.get_marker() for line in axes.lines}) == (scale, {"none"})
    band = axes.collections[0].get_paths()[0].vertices
    assert sorted(set(band[band[:, 0] == 0, 1])) == pytest.approx([0.1, 0.3])


def test_a_sample_of_points_is_scattered_against_each_axis():
    frame = summary([{LOSS: loss, COUNT: count} for loss, count in [(0.3, 5), (0.1, 9), (0.2, 7), (0.4, 7)]])
    (chart,) = sweep_charts(frame, [LOSS, COUNT], ["hit_ratio"], NAMES)
    figure = chart_figure(chart, COLUMN, titled=True)
    assert [axes.get_xlabel() for axes in figure.axes] == ["loss", "N"]
    assert [(line.get_linestyle(), len(line.get_xdata())) for line in figure.axes[0].lines] == [("None", 4)] * 2


def test_points_that_lack_a_cell_or_a_key_are_all_drawn():
    points = [*grid({LOSS: [0, 0.1, 0.2], TRANSPORT: ["plain", "reliable"]})[1:], {LOSS: 0.1}]
    charts = list(sweep_charts(summary(points), [LOSS, TRANSPORT], ["hit_ratio"]))
    assert len(charts) == 2
    for chart in charts:
        assert sum(np.isfinite(one.mean).sum() for panel in chart.panels for one in panel.series) == 12
        chart_figure(chart, COLUMN, titled=True)


@pytest.mark.parametrize("rows", [1, 2])
def test_a_contour_lies_at_its_level_and_is_stored(rows, tmp_path):
    series = [Series(str(row), [1, 2], np.array([0.0, 1]), np.zeros(2), traits=[("k", "v")]) for row in range(rows)]
    chart = Chart("name", "", [Panel("", "x", "y", series, "heat", contour=0.25)])
    version_2.save(tmp_path / "findings.json", version_2.StoredFindings("", [], [chart]))
    (chart,) = version_2.load(tmp_path / "findings.json").figures
    cells, bar = chart_figure(chart, COLUMN, titled=True).axes
    assert set(cells.collections[0].get_paths()[0].vertices[:, 0]) == {0.25}
    assert (bar.get_ylabel(), chart.panels[0].series[0].traits) == ("line at 0.25", (("k", "v"),))
