"""The numbers behind a `Figure`, as one flat table."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from analysis.messages import phrase
from rainportal.charts.figure import Figure, Trace


def rows(figure: Figure, translate: Callable[[str], str] = str) -> list[dict[str, Any]]:
    """A row for each point, under the axes' titles. What is missing is None."""
    return [row for trace in figure.traces for row in _points(figure, trace, translate)]


def plain(value: Any) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    number = float(f"{value:.7g}")
    if not math.isfinite(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _points(figure: Figure, trace: Trace, translate: Callable[[str], str]) -> Iterator[dict[str, Any]]:
    series, x_title, y_title = translate(phrase("Series")), str(figure.x.title), figure.axis_of(trace).title
    columns = {
        x_title: figure.x.read(trace.x),
        translate(phrase("Lower limit: {axis}")).format(axis=y_title)
        if len(trace.upper)
        else str(y_title) + " (y)" * (y_title == x_title): trace.y,
        translate(phrase("Upper limit: {axis}")).format(axis=y_title): trace.upper,
        translate(phrase("Value")): trace.shades,
        translate(phrase("Label")): trace.labels,
    }
    filled = {title: values for title, values in columns.items() if len(values)}
    for point in zip(*filled.values(), strict=False):
        yield {series: str(trace.name)} | dict(zip(filled, map(plain, point), strict=True))
