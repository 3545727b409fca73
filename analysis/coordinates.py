"""Shapes in any coordinate system, brought to WGS 84 longitude and latitude."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry import shape

from analysis.messages import InputError

_WGS84 = "OGC:CRS84"
_GEOCENTRIC_RADIUS_M = 6_378_137
_CODE = re.compile(r"(?i)(?:^|[:/])(EPSG|ESRI|OGC)[:/](?:[\d.]*[:/])?(\w+)$")


def named_system(name: str) -> pyproj.CRS:
    """From `6677`, `EPSG:6677`, or the URN or URL of such a code."""
    code = _CODE.search(f"EPSG:{name}" if name.strip().isdecimal() else name.strip())
    try:
        if code:
            return pyproj.CRS.from_authority(code[1].upper(), code[2].upper())
    except pyproj.exceptions.CRSError:
        pass
    raise InputError(
        "The coordinate system “{name}” is not known. Name it by its code, such as EPSG:6677.", name=name[:80]
    )


def geojson_shapes(
    node: Mapping[str, Any], system: pyproj.CRS | None = None, properties: Mapping[str, Any] | None = None
) -> Iterator[tuple[shapely.Geometry, Mapping[str, Any]]]:
    """Each geometry of a GeoJSON object, in WGS 84, and its feature's properties.

    An object's `crs` holds for all that is inside it. Where none is named, `system` does.
    """
    if stated := node.get("crs"):
        about = stated if isinstance(stated, str) else stated["properties"]
        name = (
            about if isinstance(about, str) else about.get("name") or about.get("code") or about.get("href")
        )
        system = named_system(str(name))
    match node["type"]:
        case "Feature":
            if node["geometry"] is not None:
                yield from geojson_shapes(node["geometry"], system, dict(node.get("properties") or {}))
        case "FeatureCollection" | "GeometryCollection" as collection:
            for member in node["features" if collection == "FeatureCollection" else "geometries"]:
                yield from geojson_shapes(member, system, properties)
        case _:
            with np.errstate(invalid="ignore"):
                geometry = shapely.force_2d(shape(node))
            yield to_wgs84(geometry, system) if system else geometry, properties or {}


def to_wgs84(geometry: shapely.Geometry, system: pyproj.CRS) -> shapely.Geometry:
    """x is the easting or the longitude, as GIS files have it, whatever order the system's definition gives."""
    if geometry.is_empty or system.equals(_WGS84, ignore_axis_order=True):
        return geometry
    moved = shapely.transform(geometry, transformer_to_wgs84(system).transform, interleaved=False)
    outside = beyond_degrees(moved)
    if outside.any():
        x, y = shapely.get_coordinates(geometry)[outside][0]
        raise InputError(
            "The point ({x:g}, {y:g}) cannot be in the coordinate system {system}.",
            x=x,
            y=y,
            system=system.name,
        )
    west, _, east, _ = moved.bounds
    if system.is_projected and east - west > 180:
        moved = shapely.transform(moved, lambda lon, lat: (lon % 360, lat), interleaved=False)
    return cut_at_antimeridian(moved)


def beyond_degrees(geometry: shapely.Geometry, most_lon: float = 360) -> NDArray[np.bool_]:
    """For each of its points, whether that is no longitude and latitude."""
    return ~(np.abs(shapely.get_coordinates(geometry)) <= (most_lon, 90)).all(axis=1)


def stray_point(geometry: shapely.Geometry, most_lon: float = 360) -> tuple[float, float] | None:
    """The first such point, if there is one."""
    stray = shapely.get_coordinates(geometry)[beyond_degrees(geometry, most_lon)]
    return (stray[0, 0], stray[0, 1]) if len(stray) else None


def cut_at_antimeridian(geometry: shapely.Geometry) -> shapely.Geometry:
    """What lies beyond 180° east or west goes to the other side, as GeoJSON requires."""
    west, _, east, _ = geometry.bounds
    if geometry.is_empty or (west >= -180 and east <= 180):
        return geometry
    whole = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    sides = [translate(whole & shapely.box(x - 180, -90, x + 180, 90), -x) for x in (-360, 0, 360)]
    dimensions = shapely.get_dimensions(geometry)
    parts = shapely.get_parts(sides)
    return shapely.union_all(parts[shapely.get_dimensions(parts) == dimensions])


@lru_cache(maxsize=16)
def transformer_to_wgs84(system: pyproj.CRS) -> pyproj.Transformer:
    """Refuses a datum whose shift is not known, since ignoring one moves a shape by hundreds of metres."""
    ellipsoid = system.ellipsoid
    modern = ellipsoid is not None and abs(ellipsoid.semi_major_metre - _GEOCENTRIC_RADIUS_M) < 1
    try:
        if system.is_geographic or system.is_projected:
            return pyproj.Transformer.from_crs(system, _WGS84, always_xy=True, allow_ballpark=modern)
    except pyproj.exceptions.ProjError:
        pass
    raise InputError(
        "There is no known way from the coordinate system {system} to WGS 84. Convert the file in a GIS.",
        system=system.name,
    )
