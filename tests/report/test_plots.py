import math
from contextlib import closing
from xml.etree import ElementTree

import pytest

from drverify.casebook.pool import Pool
from drverify.evidence import Heatmap, Plot, Series
from drverify.report.gallery import Gallery
from drverify.report.plots import svg


def texts(picture):
    return [text.text for text in ElementTree.fromstring(svg(picture)).iter("text")]


def test_labels_are_neither_mathtext_nor_markup():
    label = r'$\frac{$ <b id="a_1"> & 0.12345'
    assert label in texts(Plot("", label, "y", [Series("", [0, 1], [0, 1])]))
    assert label in texts(Heatmap("", [0, 1], [0, 1], [[1, math.nan], [2, 3000]], label))


def test_a_log_axis_shows_powers_and_skips_what_it_cannot_show():
    series = Series("", range(6), [1, 1e-100, 1e-200, 0, -1, math.inf])
    assert {"1", "10⁻¹⁰⁰", "10⁻²⁰⁰"} <= set(texts(Plot("", "k", "", [series], log_y=True)))


def test_a_log_axis_within_one_decade_shows_numbers():
    assert {"3", "4"} <= set(texts(Plot("", "", "", [Series("", [10, 20], [2, 5])], log_y=True)))


@pytest.mark.parametrize("style", ["line", "dashed", "points", "orbit", "region"])
@pytest.mark.parametrize("values", [[], [1.0], [math.nan, 1e308]])
def test_degenerate_series_are_drawn(style, values):
    assert "k" in texts(Plot("", "k", "", [Series("", values, values, style)], log_y=len(values) == 1))


def test_a_long_series_is_thinned_and_keeps_its_spike():
    y = [1000.0 if k == 54_321 else math.sin(k) for k in range(100_000)]
    plot = Plot("", "", "", [Series("", [k / 1e5 for k in range(len(y))], y)])
    assert len(svg(plot)) < 40_000
    assert "1000" in texts(plot)


def test_workers_draw_each_picture_once_and_report_what_they_cannot():
    good = Plot("", "", "", [Series("", [0, 1], [0, 1])])
    ragged = Plot("", "", "", [Series("", [0, 1], [0, 1, 2])])
    gallery = Gallery()
    with closing(Pool(1)) as pool:
        assert list(gallery.draw([good, ragged, good], pool)) == [(1, 2), (2, 2)]
    assert gallery[good].svg.startswith("<svg")
    assert (gallery[ragged].svg, gallery[ragged].failure.partition(":")[0]) == ("", "ValueError")
