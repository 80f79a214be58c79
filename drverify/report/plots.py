"""Plots as SVG to put inside a page.

Titles and legends are left to the page, where they wrap to any width and cost nothing to lay out.
"""

import hashlib
import io
import math
import pickle
import re
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import NDArray

from drverify.evidence import Heatmap, Plot, Series
from drverify.report.palette import colour
from drverify.text import printable, shorten

MAX_LINE_POINTS = 1200
MAX_MARKERS = 400
MAX_ORBIT_MARKERS = 60

_LARGEST = 1e300
_INK = "#4a5260"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.edgecolor": "#aab1bc",
    "axes.labelcolor": _INK,
    "axes.axisbelow": True,
    "axes.xmargin": 0.03,
    "grid.color": "#eceef2",
    "xtick.color": _INK,
    "ytick.color": _INK,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_Floats = NDArray[np.float64]


def svg(picture: Plot | Heatmap) -> str:
    # Names inside one SVG are seen by all the others on the page, so each gets a salt of its own.
    salt = hashlib.sha256(pickle.dumps(picture)).hexdigest()
    with matplotlib.rc_context(), warnings.catch_warnings(action="ignore"):
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE | {"svg.hashsalt": salt})
        figure = Figure(figsize=(4.6, 3.3))
        if isinstance(picture, Heatmap):
            _draw_heatmap(figure, picture)
        else:
            _draw_plot(figure.add_axes((0.15, 0.14, 0.82, 0.83)), picture)
        text = io.StringIO()
        figure.savefig(text, format="svg", dpi=110, transparent=True)
    return _inline(text.getvalue())


def _draw_plot(axes: Axes, plot: Plot) -> None:
    for number, series in enumerate(plot.series):
        _draw_series(axes, series, colour(number), plot)
    if plot.window:
        axes.set(xlim=plot.window[:2], ylim=plot.window[2:], aspect="equal")
    axes.grid(True)
    _label(axes.xaxis, plot.x_label, plot.log_x, whole=_all_whole([series.x for series in plot.series]))
    _label(axes.yaxis, plot.y_label, plot.log_y, whole=False)


def _draw_series(axes: Axes, series: Series, shade: str, plot: Plot) -> None:
    x, y = _coordinates(series.x, plot.log_x), _coordinates(series.y, plot.log_y)
    drawable = np.isfinite(x) & np.isfinite(y)
    if series.style == "region":
        x, y = x[drawable], y[drawable]
        axes.fill(x, y, facecolor=(shade, 0.16), edgecolor=shade, linewidth=1.3)
        if len(set(zip(x, y, strict=True))) == 1:
            axes.plot(x[:1], y[:1], "o", color=shade, markersize=6)
    elif series.style == "points":
        kept = _thinned(int(drawable.sum()), MAX_MARKERS)
        size = 5.5 if len(kept) < 20 else 3
        axes.plot(x[drawable][kept], y[drawable][kept], "o", color=shade, markersize=size, zorder=3)
    elif series.style == "orbit":
        x, y = x[drawable][:MAX_LINE_POINTS], y[drawable][:MAX_LINE_POINTS]
        marked = slice(0, MAX_ORBIT_MARKERS)
        axes.plot(x, y, "o-", color=shade, linewidth=0.9, markersize=2.8, markevery=marked)
        axes.plot(x[:1], y[:1], "o", color=shade, markersize=7, markerfacecolor="white")
    else:
        kept = _envelope(y)
        marker = "o" if drawable.sum() == 1 else ""
        dashes = "--" if series.style == "dashed" else "-"
        axes.plot(x[kept], y[kept], color=shade, linewidth=1.5, linestyle=dashes, marker=marker, markersize=4)


def _draw_heatmap(figure: Figure, heatmap: Heatmap) -> None:
    axes = figure.add_axes((0.11, 0.1, 0.67, 0.86))
    values = np.ma.masked_invalid(np.array(heatmap.values, dtype=float))
    wide = values.count() > 0 and 0 < 100 * values.min() < values.max()
    norm = LogNorm() if wide else Normalize()
    mesh = axes.pcolormesh(heatmap.x, heatmap.y, values, shading="nearest", norm=norm, rasterized=True)
    bar = figure.colorbar(mesh, figure.add_axes((0.8, 0.1, 0.035, 0.86)), format=FuncFormatter(_plain))
    bar.ax.yaxis.set_minor_locator(NullLocator())
    bar.set_label(_caption(heatmap.value_label))
    for axis in (axes.xaxis, axes.yaxis):
        _label(axis, "", logarithmic=False, whole=False)


def _coordinates(values: Sequence[float], logarithmic: bool) -> _Floats:
    """A log axis is a plain axis of exponents, which is cheaper to draw and cannot overflow."""
    array = np.array(values, dtype=float)
    with np.errstate(all="ignore"):
        array = np.log10(array) if logarithmic else array
    return np.where(np.abs(array) < _LARGEST, array, np.nan)


def _thinned(count: int, most: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _envelope(y: _Floats) -> NDArray[np.intp]:
    """The ends, and the least and greatest of each stretch, so that thinning hides no spike."""
    if len(y) <= MAX_LINE_POINTS:
        return np.arange(len(y))
    kept = {0, len(y) - 1}
    for stretch in np.array_split(np.arange(len(y)), MAX_LINE_POINTS // 2):
        kept |= {int(stretch[np.argmin(y[stretch])]), int(stretch[np.argmax(y[stretch])])}
    return np.array(sorted(kept))


def _all_whole(sequences: Sequence[Sequence[float]]) -> bool:
    return all(float(value).is_integer() for sequence in sequences for value in sequence[:50])


def _label(axis: Axis, text: str, logarithmic: bool, whole: bool) -> None:
    low, high = sorted(axis.get_view_interval())
    if logarithmic and 0.7 < high - low < 2:
        decades = np.arange(math.floor(low), math.ceil(high))
        ticks = np.add.outer(decades, np.log10([1, 2, 5])).ravel()
    elif logarithmic and high - low < 2:
        values = np.asarray(MaxNLocator(4).tick_values(10**low, 10**high))
        ticks = np.log10(values[values > 0])
    else:
        locator = MaxNLocator(6, integer=logarithmic or whole, steps=[1, 2, 5, 10])
        ticks = np.asarray(locator.tick_values(low, high))
    ticks = ticks[(low <= ticks) & (ticks <= high)]
    labels = _distinct(10**ticks if logarithmic and high - low < 2 else ticks)
    if logarithmic and high - low >= 2:
        labels = [_power(round(tick)) for tick in ticks]
    axis.set_major_locator(FixedLocator(ticks.tolist()))
    axis.set_major_formatter(FuncFormatter(lambda tick, number: labels[number]))
    axis.set_label_text(_caption(text))
    # A label in a fixed place spares matplotlib from measuring every tick.
    axis.set_label_coords(*((0.5, -0.1) if axis is axis.axes.xaxis else (-0.135, 0.5)))
    if axis is axis.axes.yaxis and (extra := max(map(len, labels), default=0) - 4) > 0:
        left, bottom, width, height = axis.axes.get_position(original=True).bounds
        room = 0.02 * min(extra, 12)
        axis.axes.set_position((left + room, bottom, width - room, height))
        axis.set_label_coords(-(0.135 * width + room) / (width - room), 0.5)


def _distinct(ticks: _Floats) -> list[str]:
    for digits in range(4, 17):
        labels = [_plain(tick, digits=digits) for tick in ticks]
        if len(set(labels)) == len(labels):
            break
    return labels


def _plain(value: float, position: int | None = None, digits: int = 4) -> str:
    text = f"{value + 0.0:.{digits}g}" if abs(value) >= 1e5 or value != math.floor(value) else str(int(value))
    return re.sub(r"e\+?(-?)0*", r"e\1", text).replace("-", "−")


def _power(exponent: int) -> str:
    return {0: "1", 1: "10"}.get(exponent) or "10" + str(exponent).translate(_SUPERSCRIPTS)


def _caption(text: str) -> str:
    return shorten(" ".join(printable(text).split()), 46)


def _inline(document: str) -> str:
    """Only the drawing, without the prologue, the links to standards, repeated names and idle digits."""
    box = re.search(r'viewBox="[^"]*"', document)
    assert box
    body = document[document.index('<g id="figure_1">') :]

    def compact(tag: re.Match[str]) -> str:
        text = re.sub(r' id="[\w.]+_\d+"|font-family: [^;"]*;? ?', "", tag[0])
        if "base64" not in text:
            text = re.sub(r"(\.\d\d)\d+", r"\1", text)
        return " ".join(text.replace("xlink:href", "href").split())

    return f"<svg {box[0]}>" + re.sub(r">\s+<", "><", re.sub(r"<[^>]*>", compact, body)).strip()
