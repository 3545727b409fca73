"""What a map on the screen and a map on paper have in common. Styles use Leaflet's names."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.series import Floats
from rainportal.charts.maps.contours import Contours
from rainportal.charts.maps.figure import Map

LAND = "#f8f6f0"
STYLES: dict[str, dict[str, Any]] = {
    # Water lies over the bands, and so cuts them at the shore.
    "water": {"color": "#5f7f96", "weight": 0.6, "fillColor": "#d3e2ee", "fillOpacity": 1},
    "stream": {"color": "#4a86b8", "weight": 0.8, "opacity": 0.7},
    "state": {"color": "#7d7468", "weight": 0.6, "dashArray": "4 3", "opacity": 0.8},
    "country": {"color": "#6b6257", "weight": 1, "dashArray": "7 3 1 3"},
    "river": {"color": "#1f6fb5", "weight": 1.1},
    "boundary": {"color": "#7a3b69", "weight": 1.3},
    "contour": {"color": "#1c2733", "weight": 0.6, "opacity": 0.55},
    "outline": {"color": "#1c2733", "weight": 2},
    "thin": {"color": "#3e4c59", "weight": 0.7},
}
_MOST_CELLS = 120_000


@dataclass(frozen=True)
class Surface:
    bands: list[tuple[str, list[Floats]]]
    """A colour and its rings."""
    contours: list[tuple[str, list[Floats]]]
    """A label and its lines."""


def surface(figure: Map) -> Surface:
    if figure.grid is None or not np.isfinite(figure.grid.values).any():
        return Surface([], [])
    contours, scale = Contours(figure.grid, _MOST_CELLS), figure.scale
    return Surface(
        list(zip(scale.colours, map(figure.paths, contours.bands(scale.edges)), strict=True)),
        [(edge_text(figure, edge), figure.paths(contours.lines(edge))) for edge in scale.edges],
    )


def edge_text(figure: Map, edge: float) -> str:
    return format(edge, "+g" if figure.colours == "change" else "g").replace("-", "−")


def round_steps(least: float) -> Iterator[float]:
    """1, 2, 5, 10 and so on, from the first that is not below `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return (digit * power for digit in (1, 2, 5, 10) if digit * power >= least)
