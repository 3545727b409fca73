"""A map as plain data, in WGS 84 degrees. Its labels are already in the reader's language."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from analysis.series import Floats
from rainportal.charts.maps.scales import ColourScale, Ramp

Bounds = tuple[float, float, float, float]
"""West, south, east and north. Across the antimeridian, east is above 180."""


@dataclass(frozen=True)
class Point:
    lat: float
    lon: float
    label: str
    value: float | None = None
    """Without one it is hollow."""
    link: str = ""
    marked: bool = False
    """The place that the map is about, drawn as a target."""


@dataclass(frozen=True)
class Area:
    geometry: shapely.Geometry
    label: str = ""
    value: float | None = None
    """Without one it is not filled."""
    style: Literal["outline", "thin"] = "outline"
    named: bool = False
    """On paper, where nobody can point at it, its label is written inside it."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Drawn as bands of colour, with contours between them."""

    lats: Floats
    lons: Floats
    """The centres of the rows and of the columns, evenly spaced."""
    values: Floats
    """NaN where there is nothing to show."""
    boundary: shapely.Geometry | None = None
    """Cuts the bands along this outline, and not along the edges of cells."""


@dataclass(frozen=True)
class Layer:
    """Lines of the agency's own, which are drawn on every map."""

    role: str
    """`boundary` or `river`."""
    lines: shapely.STRtree
    credit: str = ""


@dataclass(frozen=True, eq=False)
class Map:
    title: str
    points: Sequence[Point] = ()
    areas: Sequence[Area] = ()
    grid: Grid | None = None
    legend: str = ""
    """What the values are, with their unit. Points, areas and grid share one scale."""
    number_format: str = ".1f"
    colours: Ramp = "rain"
    view: Bounds | None = None
    """By default it shows all that it holds."""

    @cached_property
    def scale(self) -> ColourScale:
        given = [point.value for point in self.points] + [area.value for area in self.areas]
        values: Floats = np.array(given, dtype=np.float64)
        cells = self.grid.values[np.isfinite(self.grid.values)] if self.grid else None
        return ColourScale.for_values(values[np.isfinite(values)], self.colours, cells)

    @cached_property
    def bounds(self) -> Bounds:
        if self.view:
            return self.view
        corners = [np.reshape([(point.lon, point.lat) for point in self.points], (-1, 2))]
        corners += [shapely.get_coordinates(area.geometry) for area in self.areas]
        if self.grid and (filled := np.isfinite(self.grid.values)).any():
            lons, lats = self.grid.lons[filled.any(axis=0)], self.grid.lats[filled.any(axis=1)]
            corners += [np.column_stack([lons, np.resize([lats[0], lats[-1]], len(lons))])]
        lon, lat = np.concatenate(corners).T
        if not len(lon):
            return -180, -60, 180, 75
        west, east = narrowest_span(lon)
        return west, float(lat.min()), east, float(lat.max())

    def near(self, lon: Floats) -> Floats:
        """Longitudes moved by whole turns, to the side of the antimeridian that is in view."""
        middle = (self.bounds[0] + self.bounds[2]) / 2
        return lon - 360 * np.round((lon - middle) / 360)

    def paths(self, geometry: shapely.Geometry) -> list[Floats]:
        """Its rings or lines, each as longitudes and latitudes in view."""
        return [np.column_stack([self.near(xy[:, 0]), xy[:, 1]]) for xy in paths_of(geometry)]

    def text(self, value: float | None) -> str:
        return "–" if value is None or math.isnan(value) else format(value, self.number_format)


def narrowest_span(lon: ArrayLike) -> tuple[float, float]:
    """The west and east ends of the shortest arc that holds these longitudes."""
    around = np.unique((np.asarray(lon) + 180) % 360 - 180)
    gaps = np.diff(around, prepend=around[-1] - 360)
    first = int(gaps.argmax())
    return float(around[first]), float(around[first - 1] + 360 * bool(first))


def paths_of(geometries: object) -> list[Floats]:
    """The points of every ring and line in one geometry or several."""
    parts = shapely.get_parts(shapely.get_parts(geometries))
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(line)) + 1) if len(points) else []
