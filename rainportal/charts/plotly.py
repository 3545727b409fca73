"""A `Figure` in the JSON that plotly.js draws."""

import html
import math
from collections.abc import Iterable, Iterator
from typing import Any

from rainportal.charts.figure import Axis, Figure, Trace

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the yellow that fades on white.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#882255")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "star")
GRID = "#e3e7eb"


def specification(figure: Figure) -> dict[str, Any]:
    layout: dict[str, Any] = {
        "xaxis": _axis(figure.x),
        "yaxis": _axis(figure.y),
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "showlegend": sum(trace.legend and not len(trace.shades) for trace in figure.traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2733"},
        "hovermode": "closest",
    }
    if figure.y2:
        overlay = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
        layout["yaxis2"] = overlay | _axis(figure.y2)
    if figure.aspect:
        layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": figure.aspect}
    data = [
        drawn
        for place, trace in enumerate(figure.traces)
        for drawn in _traces(trace, place if trace.colour is None else trace.colour)
    ]
    return {"data": data, "layout": layout}


def _axis(axis: Axis) -> dict[str, Any]:
    drawn: dict[str, Any] = {
        "title": {"text": _text(axis.title)},
        "type": axis.scale,
        "automargin": True,
        "gridcolor": GRID,
        "zeroline": False,
        "showline": True,
        "linecolor": "#7b8794",
        "exponentformat": "power",
        "minexponent": 6,
    }
    if axis.from_zero:
        drawn["rangemode"] = "tozero"
    if axis.ticks:
        drawn["tickmode"] = "array"
        drawn["tickvals"] = [float(position) for position, _ in axis.ticks]
        drawn["ticktext"] = [_text(label) for _, label in axis.ticks]
    elif axis.scale == "log":
        positions = [digit * 10.0**power for power in range(-6, 8) for digit in (1, 2, 5)]
        drawn |= {"tickmode": "array", "tickvals": positions, "ticktext": [f"{p:.10g}" for p in positions]}
    return drawn


def _traces(trace: Trace, place: int) -> Iterator[dict[str, Any]]:
    colour = PALETTE[place % len(PALETTE)]
    drawn: dict[str, Any] = {
        "name": _text(trace.name),
        "x": _values(trace.x),
        "y": _values(trace.y),
        "yaxis": "y2" if trace.second_axis else "y",
        "showlegend": trace.legend and not len(trace.shades),
        "hovertext": [_text(label) for label in trace.labels],
    }
    if trace.style == "bars":
        width = (
            trace.width
            if trace.width is None or isinstance(trace.width, int | float)
            else _values(trace.width)
        )
        yield drawn | {"type": "bar", "width": width, "marker": {"color": colour, "line": {"width": 0}}}
    elif trace.style == "band":
        edge = drawn | {"type": "scatter", "mode": "lines", "line": {"width": 0, "color": colour}}
        yield edge | {"showlegend": False}
        yield edge | {"y": _values(trace.upper), "fill": "tonexty", "fillcolor": colour + "30"}
    else:
        yield drawn | {"type": "scatter", **_marks(trace, place, colour)}


def _marks(trace: Trace, place: int, colour: str) -> dict[str, Any]:
    symbol = SYMBOLS[place % len(SYMBOLS)] + ("-open" if trace.style == "hollow" else "")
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
    def value(item: Any) -> float | str | None:
        if item is None or isinstance(item, str):
            return item and _text(item)
        return float(f"{item:.7g}") if math.isfinite(item) else None

    return [value(item) for item in values]


def _text(text: str) -> str:
    """Plotly reads tags and entities in any label, and a user's text must stay text."""
    return html.escape(str(text), quote=False)
