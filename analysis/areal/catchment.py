"""A catchment from GeoJSON, on a plane that keeps areas true."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyproj
import shapely

from analysis.areal import intricacy
from analysis.coordinates import geojson_shapes, stray_point
from analysis.messages import InputError
from analysis.series import Floats

_MAX_SPAN_DEGREES = 30
_MAX_CORNERS = 5000
TOLERANCE = 0.001
"""Of the square root of the area: how far the outline may be straightened, to make clipping quick."""


@dataclass(frozen=True, eq=False)
class Catchment:
    """A catchment's outline, on a map projection that keeps areas true.

    Make it with `Catchment.from_geojson`, which raises `InputError` if the GeoJSON has no usable polygon.

    Attributes:
        area_km2: The area.
        projection: Converts longitude and latitude to km.
    """

    area_km2: float
    outline_km: shapely.Geometry
    """On Lambert's azimuthal equal-area projection, centred on the catchment."""
    projection: pyproj.Proj

    @classmethod
    def from_geojson(cls, geojson: str | Mapping[str, Any], *, limited: bool = True) -> Self:
        """The union of all polygons in a geometry, a feature or a collection, in WGS 84 or its own `crs`.

        Unless `limited` is false, an outline that is too intricate to compute is refused.
        """
        polygons = in_one_piece(_polygons(geojson))
        if limited:
            intricacy.require_uncrowded(polygons)
        outline = shapely.union_all([_valid(polygon) for polygon in polygons])
        projection = equal_area_projection(outline.centroid)
        plane = on_plane(outline, projection)
        straightened = plane.simplify(TOLERANCE * plane.area**0.5)
        if limited:
            intricacy.require_few_corners([straightened], _MAX_CORNERS)
        return cls(plane.area, straightened, projection)

    def positions_km(self, lat: Floats, lon: Floats) -> Floats:
        return np.column_stack(self.projection(lon, lat))

    def rings(self) -> list[Floats]:
        """The outline's rings, each an array of longitude and latitude."""
        rings = shapely.get_rings(shapely.get_parts(self.outline_km))
        return [np.column_stack(self.projection(ring.xy[0], ring.xy[1], inverse=True)) for ring in rings]


def in_one_piece(polygons: Sequence[shapely.Geometry]) -> list[shapely.Geometry]:
    """Polygons that were cut at the antimeridian, side by side again at longitudes that go on beyond 180°."""
    west, south, east, north = shapely.total_bounds(polygons)
    if east - west > 180:
        polygons = [_past_antimeridian(polygon) for polygon in polygons]
        west, _, east, _ = shapely.total_bounds(polygons)
    if max(east - west, north - south) > _MAX_SPAN_DEGREES:
        raise InputError(
            "The catchment spans more than {degrees} degrees, too much for one areal mean.",
            degrees=_MAX_SPAN_DEGREES,
        )
    return list(polygons)


def equal_area_projection(centre: shapely.Point) -> pyproj.Proj:
    return pyproj.Proj(proj="laea", lon_0=centre.x, lat_0=centre.y, ellps="WGS84", units="km")


def on_plane(outline: shapely.Geometry, projection: pyproj.Proj) -> shapely.Geometry:
    # GeoJSON's edges are straight in degrees, and so curved on the plane.
    plane = shapely.transform(outline.segmentize(0.05), projection, interleaved=False)
    return shapely.make_valid(plane, method="structure")


def _past_antimeridian(polygon: shapely.Geometry) -> shapely.Geometry:
    """The halves of one shape would touch along the cut, which is not valid, so they make a collection."""
    moved = shapely.transform(polygon, lambda lon, lat: (lon % 360, lat), interleaved=False)
    return shapely.geometrycollections(shapely.get_parts(moved))


def _polygons(geojson: str | Mapping[str, Any]) -> list[shapely.Geometry]:
    try:
        document = json.loads(geojson.lstrip("\ufeff")) if isinstance(geojson, str) else geojson
        polygons = [found for found, _ in geojson_shapes(document) if shapely.get_dimensions(found) == 2]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            "The catchment is not GeoJSON: it cannot be read as JSON at line {line}, column {column}.",
            line=error.lineno,
            column=error.colno,
        ) from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ):
        raise InputError(
            "The catchment is not valid GeoJSON: every object needs its type, and a polygon needs "
            "rings of at least four [longitude, latitude] points."
        ) from None
    if all(polygon.is_empty for polygon in polygons):
        raise InputError("The catchment's GeoJSON holds no polygon. Points and lines have no area.")
    if point := stray_point(shapely.GeometryCollection(polygons), most_lon=180):
        raise InputError(
            "The catchment has the point ({x:g}, {y:g}), which is no longitude and latitude. "
            "Export it in degrees (WGS 84), longitude first.",
            x=point[0],
            y=point[1],
        )
    return [polygon for polygon in polygons if not polygon.is_empty]


def _valid(polygon: shapely.Geometry) -> shapely.Geometry:
    if not polygon.is_valid:
        raise InputError(
            "The catchment's outline crosses itself or encloses no area ({detail}). Repair it in a GIS.",
            detail=shapely.is_valid_reason(polygon),
        )
    return polygon
