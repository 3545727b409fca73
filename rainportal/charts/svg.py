"""A `Figure` as a still SVG drawing, for a report that must open and print with no script."""

import io
import threading
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Sheet

from rainportal.charts import style
from rainportal.charts.figure import Axis, Figure, Trace, Values

SIZE_IN = (4.2, 3.1)
MARKERS = ("o", "s", "D", "^", "P", "v", "X", "*", "<", ">", "p")
_LEGEND_WIDTH_IN_LETTERS = 70
_DAY_MS = 86_400_000
_SETTINGS: Any = {
    # Text stays text, so the reader's browser sets it in a font that has its script.
    "svg.fonttype": "none",
    "svg.hashsalt": "rainportal",
    "text.parse_math": False,
    "font.size": 8,
    "axes.edgecolor": style.FRAME,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": style.GRID,
}
_settings_in_use = threading.Lock()


def drawing(figure: Figure) -> str:
    """An <svg> element, with every label escaped."""
    with _settings_in_use, mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        written = io.StringIO()
        # `savefig` would draw the figure twice.
        FigureCanvasSVG(_sheet(figure)).print_svg(
            written, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return "<svg" + written.getvalue().partition("<svg")[2]


def _sheet(figure: Figure) -> Sheet:
    sheet = Sheet(SIZE_IN, layout="constrained")
    first = sheet.add_subplot()
    second = first.twinx() if figure.y2 else first
    side_by_side = (
        [] if figure.stacked else [t for t in figure.traces if t.style == "bars" and t.width is None]
    )
    legend = []
    for trace, place in style.placed(figure):
        drawn = _draw(second if trace.second_axis else first, figure, trace, place, side_by_side)
        if trace.legend and not len(trace.shades):
            legend.append((drawn, str(trace.name)))
    _set_axis(first, "x", figure, figure.x)
    _set_axis(first, "y", figure, figure.y)
    first.grid()
    if figure.y2:
        second.spines.right.set_visible(True)
        _set_axis(second, "y", figure, figure.y2)
    if figure.aspect:
        first.set_aspect(figure.aspect, adjustable="datalim")
        first.locator_params(nbins=5)
    if len(legend) > 1:
        marks, names = zip(*legend, strict=True)
        columns = max(1, _LEGEND_WIDTH_IN_LETTERS // (max(map(_width_in_letters, names)) + 8))
        sheet.legend(marks, names, loc="outside upper left", ncols=columns, frameon=False, fontsize=7)
    return sheet


def _draw(axes: Axes, figure: Figure, trace: Trace, place: int, side_by_side: Sequence[Trace]) -> Any:
    x, y, colour = _positions(figure, trace.x), _floats(trace.y), style.PALETTE[place]
    if trace.style == "band":
        return axes.fill_between(x, y, _floats(trace.upper), color=colour, alpha=0.2, linewidth=0)
    if trace.style in ("bars", "shade"):
        if trace.width is not None:
            width = np.asarray(trace.width) / (_DAY_MS if figure.x.scale == "date" else 1)
        else:
            gaps = np.diff(np.unique(x))
            width = np.asarray(0.8 * (gaps.min() if len(gaps) else 1) / max(len(side_by_side), 1))
            turn = next((n for n, other in enumerate(side_by_side) if other is trace), None)
            x = x if turn is None else x + (turn - (len(side_by_side) - 1) / 2) * width
        return axes.bar(x, y, width, color=colour, alpha=0.25 if trace.style == "shade" else 1)
    if len(trace.shades):
        shades = _floats(trace.shades)
        points = axes.scatter(
            x, y, 40, shades, cmap="viridis_r", edgecolors=style.INK, linewidths=0.5, zorder=3
        )
        return axes.figure.colorbar(points, ax=axes, label=str(trace.name))
    marked, joined = (
        trace.style in ("points", "hollow", "line+points"),
        trace.style not in ("points", "hollow"),
    )
    return axes.plot(
        x,
        y,
        color=colour,
        linestyle=("--" if trace.style == "dashed" else "-") if joined else "none",
        linewidth=1.2,
        drawstyle="steps-post" if trace.style == "steps" else "default",
        marker=MARKERS[place] if marked else "none",
        markersize=3,
        fillstyle="none" if trace.style == "hollow" else "full",
    )[0]


def _set_axis(axes: Axes, name: str, figure: Figure, axis: Axis) -> None:
    side = axes.xaxis if name == "x" else axes.yaxis
    side.set_label_text(str(axis.title))
    if axis.is_log:
        axes.set(**{f"{name}scale": "log"})
        side.minorticks_off()
        side.set_major_formatter("{x:g}")
    if axis.scale == "date":
        side.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=5))
    low, high = getattr(axes, f"get_{name}lim")()
    if axis.limits:
        low, high = _positions(figure, axis.limits) if name == "x" else axis.limits
    low = 0 if axis.from_zero else low
    ticks = style.ticks(figure, axis)
    if axis.scale == "category":
        ticks = list(enumerate(_categories(figure)))
        ticks = ticks[:: len(ticks) * max((len(label) + 1 for _, label in ticks), default=0) // 56 + 1]
    if ticks := [(position, str(label)) for position, label in ticks if low <= position <= high]:
        side.set_ticks([position for position, _ in ticks], [label for _, label in ticks])
    elif axis.scale == "date":
        side.set_major_formatter(dates.DateFormatter("%Y-%m-%d" + "\n%H:%M" * int(high - low < 5)))
    if not figure.aspect:
        axes.set(**{f"{name}lim": (low, high)})


def _positions(figure: Figure, values: Values) -> Any:
    if figure.x.scale == "date":
        return dates.date2num(np.array(values, dtype="M8[s]"))
    if figure.x.scale == "category":
        places = {category: place for place, category in enumerate(_categories(figure))}
        return np.array([places[str(value)] for value in values], dtype=float)
    return _floats(values)


def _categories(figure: Figure) -> list[str]:
    return list(dict.fromkeys(str(value) for trace in figure.traces for value in trace.x))


def _floats(values: Values) -> Any:
    return np.array(values, dtype=float)


def _width_in_letters(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
