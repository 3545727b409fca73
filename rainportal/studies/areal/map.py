"""A map of a result's gauges."""

from collections.abc import Mapping, Sequence
from typing import Any

from rainportal.charts.maps.figure import Area, Map, Point


def gauge_map(
    title: str, gauges: Sequence[Mapping[str, Any]], key: str, scale: str, beneath: Sequence[Area] = ()
) -> Map:
    """Coloured by each row's `key`, and hollow where that is None."""
    points = [Point(row["lat"], row["lon"], row["station"], row[key]) for row in gauges]
    return Map(title, points, beneath, legend=scale, number_format=".4g")
