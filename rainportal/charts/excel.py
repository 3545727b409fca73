"""A figure of lines and points as a workbook's own chart, which its reader can restyle and copy into a document."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rainportal.charts import style
from rainportal.charts.figure import Axis, Figure, Trace, Values
from rainportal.charts.maps.figure import Map

WIDTH_PX, HEIGHT_PX = 720, 440
ROWS_TAKEN = HEIGHT_PX // 20 + 1
_PLOT = {"x": 0.11, "y": 0.11, "width": 0.66, "height": 0.73}
_DARK = 6
"""A place in the palette."""

Range = tuple[float, float]


class ExcelCharts:
    """Draws in an XlsxWriter workbook. A chart needs its numbers in cells, so they go to the sheet `data`."""

    def __init__(self, book: Any, data: Any) -> None:
        self._book, self._data, self._columns_used = book, data, 0

    def chart(self, figure: Figure) -> Any:
        chart = self._book.add_chart({"type": "scatter", "subtype": "straight"})
        self._data.write_string(0, self._columns_used, figure.title)
        for trace, place in style.placed(figure):
            cells = self._cells(trace.name, trace.x, trace.y)
            # Nobody can point at a map's gauges here. On any other figure the labels would hide the points.
            labels = _labels(trace.labels if figure.aspect else (), "above")
            chart.add_series(cells | _look(trace, style.PALETTE[place]) | labels)
        x_range = _range(figure.x, [value for trace in figure.traces for value in trace.x])
        y_range = _range(figure.y, [value for trace in figure.traces for value in trace.y])
        x_range, y_range = _to_scale(x_range, y_range, figure.aspect) if figure.aspect else (x_range, y_range)
        x_ticked, y_ticked = (
            self._add_ticks(chart, figure, axis, x_range, y_range) for axis in (figure.x, figure.y)
        )
        chart.set_x_axis(_axis(figure.x, x_range, x_ticked) | {"name_layout": {"x": 0.36, "y": 0.92}})
        chart.set_y_axis(_axis(figure.y, y_range, y_ticked))
        hidden = [n for n, trace in enumerate(figure.traces) if not trace.legend]
        none = len(hidden) == len(figure.traces)
        hidden += range(len(figure.traces), len(figure.traces) + x_ticked + y_ticked)
        chart.set_legend({"none": True} if none else {"position": "right", "delete_series": hidden})
        chart.set_title({"name": _text(figure.title), "name_font": {"size": 12}})
        chart.set_plotarea({"layout": _PLOT, "border": {"color": style.FRAME}})
        chart.set_size({"width": WIDTH_PX, "height": HEIGHT_PX})
        return chart

    def _add_ticks(self, chart: Any, figure: Figure, axis: Axis, x_range: Range, y_range: Range) -> bool:
        """Excel has no probability paper, and labels a log axis only at powers of ten.

        So an unseen series along the axis carries the labels, and its error bars are the grid.
        """
        along_x = axis is figure.x
        (low, high), across = (x_range, y_range) if along_x else (y_range, x_range)
        ticks = [tick for tick in style.ticks(figure, axis) if low <= tick[0] <= high]
        if len(ticks) < 2:
            return False
        # A point right on the edge may be rounded out of the chart, and its label with it.
        inside = across[0] + 1e-6 * (across[1] - across[0])
        positions, edge = [position for position, _ in ticks], [inside] * len(ticks)
        grid = {"type": "fixed", "value": across[1] - inside, "direction": "plus", "end_style": 0}
        chart.add_series(
            self._cells(axis.title, *((positions, edge) if along_x else (edge, positions)))
            | {"line": {"none": True}, "marker": {"type": "none"}}
            | {"y_error_bars" if along_x else "x_error_bars": grid | {"line": {"color": style.GRID}}}
            | _labels([label for _, label in ticks], "below" if along_x else "left")
        )
        return True

    def _cells(self, name: str, x: Values, y: Values) -> dict[str, Any]:
        first, sheet = self._columns_used, self._data.name
        self._columns_used += 2
        self._data.write_string(1, first, name)
        for column, values in enumerate((x, y), first):
            self._data.write_string(2, column, "xy"[column - first])
            self._data.write_column(3, column, [value if _is_number(value) else None for value in values])
        categories, values = ([sheet, 3, column, 2 + len(x), column] for column in (first, first + 1))
        return {"name": [sheet, 1, first], "categories": categories, "values": values}


def as_figure(drawn: Map, lon_title: str, lat_title: str) -> Figure:
    """A map's outlines and points, on axes of longitude and latitude."""
    traces = []
    for colour, area in enumerate(drawn.areas):
        # An empty cell lifts the pen between two rings.
        corners = [xy for path in drawn.paths(area.geometry) for xy in (*path.tolist(), (None, None))]
        lons, lats = zip(*corners, strict=True)
        traces.append(Trace(area.label, lons, lats, colour=colour, legend=bool(area.label)))
    if points := drawn.points:
        lons = drawn.near(np.array([point.lon for point in points])).tolist()
        lats, labels = tuple(point.lat for point in points), [point.label for point in points]
        traces.append(Trace(drawn.title, lons, lats, "points", _DARK, labels=labels, legend=False))
    aspect = 1 / max(math.cos(math.radians((drawn.bounds[1] + drawn.bounds[3]) / 2)), 0.05)
    return Figure(drawn.title, Axis(lon_title), Axis(lat_title), traces, aspect=aspect)


def _look(trace: Trace, colour: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1.5, "dash_type": "dash" if trace.style == "dashed" else "solid"}
    fill = {"none": True} if trace.style == "hollow" else {"color": colour}
    marker = {"type": "circle", "size": 4, "border": {"color": colour}, "fill": fill}
    return {
        "line": {"none": True} if trace.style in ("points", "hollow") else line,
        "marker": marker if trace.style in ("points", "hollow", "line+points") else {"type": "none"},
    }


def _labels(labels: Sequence[str], position: str) -> dict[str, Any]:
    custom = [{"value": _text(label)} for label in labels]
    return {"data_labels": {"value": True, "position": position, "custom": custom}} if labels else {}


def _text(text: str) -> str:
    """XlsxWriter takes a text that begins with = or looks like Sheet!A1 for a formula."""
    return ("\N{ZERO WIDTH SPACE}" * text.startswith("=") + text).replace(
        "!", "\N{FULLWIDTH EXCLAMATION MARK}"
    )


def _axis(axis: Axis, limits: Range, has_own_ticks: bool) -> dict[str, Any]:
    return {
        "name": _text(axis.title),
        "name_font": {"bold": False},
        "min": limits[0],
        "max": limits[1],
        "crossing": "min",
        "major_gridlines": {"visible": not has_own_ticks, "line": {"color": style.GRID}},
        **({"log_base": 10} if axis.is_log else {}),
        **({"label_position": "none", "major_tick_mark": "none"} if has_own_ticks else {}),
    }


def _range(axis: Axis, values: Values) -> Range:
    numbers = [float(value) for value in values if value is not None and _is_number(value)]
    low, high = 0 if axis.from_zero else min(numbers), max(numbers)
    return (low / 1.1, high * 1.1) if axis.is_log else _rounded(low, high)


def _rounded(low: float, high: float) -> Range:
    """Excel counts an axis's ticks from its lower end, which must therefore be a round number."""
    unit = 10.0 ** math.floor(math.log10((high - low) / 4 or 0.1))
    return unit * math.floor(low / unit), unit * (math.floor(high / unit) + 1)


def _to_scale(x: Range, y: Range, aspect: float) -> tuple[Range, Range]:
    """Widen one of the ranges, so that a map keeps about its shape."""
    shape = aspect * WIDTH_PX * _PLOT["width"] / (HEIGHT_PX * _PLOT["height"])
    width = max(x[1] - x[0], shape * (y[1] - y[0]))
    lon, lat = sum(x) / 2, sum(y) / 2
    return _rounded(lon - width / 2, lon + width / 2), _rounded(
        lat - width / shape / 2, lat + width / shape / 2
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
