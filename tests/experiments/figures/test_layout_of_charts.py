import numpy as np
import pytest

from cellcache import InputError
from cellcache.drawing.canvas import Size
from cellcache.experiments.figures.charts import Chart, Panel, Series
from cellcache.experiments.figures.labels import Labels, texts_of
from cellcache.experiments.figures.layout import chart_figure


def panel(*labels):
    series = [Series(label, [1, 2], np.array([1.0, 2]), np.array([0.1, 0.1]), "ufc") for label in labels]
    return Panel("", "cache size (share of the library)", "download time (s)", series)


CHART = Chart("name", "A title", [panel("ufc, important nodes", "ufc, random nodes"), panel("ufc"), panel("ufc")])


def test_curves_of_one_policy_differ_across_panels_and_all_fits_a_column():
    figure = chart_figure(CHART, Size.of("column"), titled=True)
    lines = figure.legends[0].get_lines()
    assert len(lines) == len({line.get_color() for line in lines}) == len({line.get_marker() for line in lines}) == 3
    drawn = figure.get_tightbbox()
    assert 0 <= drawn.x0 < drawn.x1 <= figure.get_figwidth() == 3.5
    assert 0 <= drawn.y0 < drawn.y1 <= figure.get_figheight()


def test_a_finished_chart_is_relabelled_by_name_or_by_text():
    labels = Labels.for_texts({"download_time_s": "Delay", "ufc": "UFC", "random nodes": "any"}, texts_of([CHART]))
    first = labels.apply_to(CHART).panels[0]
    assert (first.y_label, [one.label for one in first.series]) == ("Delay", ["UFC, important nodes", "UFC, any"])
    with pytest.raises(InputError, match="Did you mean 'ufc'"):
        Labels.for_texts({"ufcc": "UFC"}, texts_of([CHART]))


def test_curves_that_coincide_show_around_one_another():
    def drawn(*last_means):
        series = [Series(f"c{at}", [1, 2], np.array([1, last]), np.zeros(2)) for at, last in enumerate(last_means)]
        figure = chart_figure(Chart("name", "", [Panel("", "x", "y", series)]), Size(), titled=True)
        return figure.axes[0], any("coincide" in text.get_text() for text in figure.texts)

    axes, noted = drawn(2, 3, 2, 2)
    outer, inner = axes.collections
    assert noted
    assert outer.get_offsets().tolist() == inner.get_offsets().tolist() == [[1, 1], [2, 2]]
    assert outer.get_sizes()[0] > inner.get_sizes()[0] > axes.lines[3].get_markersize() ** 2
    axes, noted = drawn(2, 2.001)
    assert (noted, len(axes.collections)) == (False, 0)
