"""A `Map` and its background, in the JSON that `map_figure.js` and `map_base.js` draw."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from analysis.series import Floats
from rainportal.charts.maps import look
from rainportal.charts.maps.background import Background
from rainportal.charts.maps.figure import Map


def specification(figure: Map) -> dict[str, Any]:
    west, south, east, north = figure.bounds
    scale, surface, fine = figure.scale, look.surface(figure), max(east - west, north - south, 0.01) / 20_000
    lons = figure.near(np.array([point.lon for point in figure.points], dtype=float)).tolist()
    return {
        "bounds": [[south, west], [north, east]],
        "styles": look.STYLES,
        "legend": {
            "title": str(figure.legend),
            "colours": scale.colours,
            "edges": [look.edge_text(figure, edge) for edge in scale.edges],
        },
        "bands": [{"colour": colour, "paths": _listed(rings, fine)} for colour, rings in surface.bands],
        "contours": [{"label": label, "paths": _listed(lines, fine)} for label, lines in surface.contours],
        "areas": [
            {
                "paths": _listed(figure.paths(area.geometry.simplify(fine)), fine),
                "style": area.style,
                "label": str(area.label),
                "colour": None if area.value is None else scale.colour(area.value),
                "text": "" if area.value is None else figure.text(area.value),
            }
            for area in figure.areas
        ],
        "points": [
            {
                "at": [point.lat, lon],
                "label": str(point.label),
                "colour": scale.colour(point.value),
                "text": "" if point.value is None else figure.text(point.value),
                "link": point.link,
                "marked": point.marked,
            }
            for point, lon in zip(figure.points, lons, strict=True)
        ],
    }


def background_specification(background: Background, pixel_degrees: float) -> dict[str, Any]:
    fine = pixel_degrees / 3
    return {
        "water": {"style": look.STYLES["water"], "paths": _listed(background.water, fine)},
        "lines": [
            {"name": name, "style": look.STYLES[name], "paths": _listed(lines, fine)}
            for name, lines in background.lines.items()
        ],
        "credit": background.credit,
    }


def _listed(paths: Iterable[Floats], fine_degrees: float) -> list[list[list[float]]]:
    """Latitude first, and with no more digits than can be seen."""
    digits = math.ceil(-math.log10(fine_degrees))
    return [path[:, ::-1].round(digits).tolist() for path in paths]
