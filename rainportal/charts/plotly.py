"""A `Figure` in the JSON that plotly.js draws."""

import html
from collections.abc import Iterable, Iterator
from typing import Any

from rainportal.charts import numbers, style
from rainportal.charts.figure import Axis, Figure, Trace

SYMBOLS = (
    *("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "star"),
    *("triangle-left", "triangle-right", "pentagon"),
)
# Figures, not the names of months, so that dates read the same in every language.
DATE_TICKS = [
    {"dtickrange": [None, 59_999], "value": "%H:%M:%S\n%Y-%m-%d"},
    {"dtickrange": [60_000, 86_399_999], "value": "%H:%M\n%Y-%m-%d"},
    {"dtickrange": [86_400_000, 27 * 86_400_000], "value": "%m-%d\n%Y"},
    {"dtickrange": ["M1", "M11"], "value": "%Y-%m"},
    {"dtickrange": ["M12", None], "value": "%Y"},
]


def specification(figure: Figure) -> dict[str, Any]:
    layout: dict[str, Any] = {
        "xaxis": _axis(figure, figure.x),
        "yaxis": _axis(figure, figure.y),
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "showlegend": sum(trace.legend and not len(trace.shades) for trace in figure.traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": style.INK},
        "hovermode": "closest",
        "barmode": "stack" if figure.stacked else "group",
    }
    if figure.y2:
        overlay = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
        layout["yaxis2"] = overlay | _axis(figure, figure.y2)
        # Plotly cannot place the line of an axis that has no point on it.
        layout["yaxis2"]["visible"] = any(trace.second_axis and len(trace.x) > 0 for trace in figure.traces)
    if figure.aspect:
        layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": figure.aspect}
    data = [drawn for trace, place in style.placed(figure) for drawn in _traces(figure, trace, place)]
    return {"data": data, "layout": layout}


def _axis(figure: Figure, axis: Axis) -> dict[str, Any]:
    drawn: dict[str, Any] = {
        "title": {"text": _text(axis.title)},
        "type": "log" if axis.is_log else axis.scale,
        "automargin": True,
        "gridcolor": style.GRID,
        "zeroline": False,
        "showline": True,
        "linecolor": style.FRAME,
        "exponentformat": "power",
        "minexponent": 6,
    }
    if axis.from_zero:
        drawn["rangemode"] = "tozero"
    if axis.limits:
        drawn["range"] = list(axis.limits)
    if axis.scale == "date":
        drawn |= {"tickformatstops": DATE_TICKS, "hoverformat": "%Y-%m-%d %H:%M"}
    if ticks := style.ticks(figure, axis):
        drawn["tickmode"] = "array"
        drawn["tickvals"] = [position for position, _ in ticks]
        drawn["ticktext"] = [_text(label) for _, label in ticks]
    return drawn


def _traces(figure: Figure, trace: Trace, place: int) -> Iterator[dict[str, Any]]:
    colour = style.PALETTE[place]
    drawn: dict[str, Any] = {
        "name": _text(trace.name),
        "x": _values(trace.x),
        "y": _values(trace.y),
        "yaxis": "y2" if trace.second_axis else "y",
        "showlegend": trace.legend and not len(trace.shades),
        "hovertext": [_text(label) for label in trace.labels],
    }
    if figure.x.reading:
        drawn["customdata"] = _values(figure.x.read(trace.x))
        drawn["hovertemplate"] = "(%{customdata}, %{y})" + "<br>%{hovertext}" * bool(len(trace.labels))
    if trace.style in ("bars", "shade"):
        width = (
            trace.width
            if trace.width is None or isinstance(trace.width, int | float)
            else _values(trace.width)
        )
        marker = {"color": colour + "40" * (trace.style == "shade"), "line": {"width": 0}}
        yield drawn | {"type": "bar", "width": width, "marker": marker}
    elif trace.style == "band":
        edge = drawn | {"type": "scatter", "mode": "lines", "line": {"width": 0, "color": colour}}
        yield edge | {"showlegend": False}
        yield edge | {"y": _values(trace.upper), "fill": "tonexty", "fillcolor": colour + "30"}
    else:
        yield drawn | {"type": "scatter", **_marks(trace, place, colour)}


def _marks(trace: Trace, place: int, colour: str) -> dict[str, Any]:
    symbol = SYMBOLS[place] + ("-open" if trace.style == "hollow" else "")
    marker: dict[str, Any] = {"color": colour, "size": 6, "symbol": symbol}
    if len(trace.shades):
        marker = {
            "color": _values(trace.shades),
            "size": 14,
            "colorscale": "Viridis",
            "reversescale": True,
            "line": {"width": 1, "color": "#333333"},
            "colorbar": {"title": {"text": _text(trace.name), "side": "right"}, "thickness": 12},
        }
    modes = {"points": "markers", "hollow": "markers", "line+points": "lines+markers"}
    return {
        "mode": modes.get(trace.style, "lines"),
        "marker": marker,
        "line": {
            "color": colour,
            "width": 2,
            "dash": "dash" if trace.style == "dashed" else "solid",
            "shape": "hv" if trace.style == "steps" else "linear",
        },
    }


def _values(values: Iterable[Any]) -> list[float | str | None]:
    return [_text(item) if isinstance(item, str) else numbers.plain(item) for item in values]


def _text(text: str) -> str:
    """Plotly reads tags and entities in any label, and a user's text must stay text."""
    return html.escape(str(text), quote=False)
