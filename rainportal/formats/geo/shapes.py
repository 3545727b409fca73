"""A GeoJSON file or a zipped shapefile, as named shapes in WGS 84 longitude and latitude."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyproj
import shapely

from analysis.coordinates import cut_at_antimeridian, geojson_shapes, named_system, stray_point
from analysis.messages import InputError
from rainportal.formats.cells.archives import Unpacker
from rainportal.formats.geo.shapefiles import shapefile_shapes

MAX_SHAPES_BYTES = 60 * 2**20
MAX_SHAPES = 100_000
MAX_POINTS = 2_000_000

_NAME_FIELD = re.compile(r"(?i)name|nome|nombre|nom|名称?|名前|.+名|name_.+|.+_name")
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

Found = tuple[shapely.Geometry, Mapping[str, Any]]


@dataclass(frozen=True)
class Shape:
    name: str
    """Empty where the file gives none."""
    geometry: shapely.Geometry
    """As drawn: it may cross itself."""
    properties: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_area(self) -> bool:
        return shapely.get_dimensions(self.geometry) == 2


def read_shapes(
    name: str, data: bytes, *, name_field: str | None = None, crs: str | None = None
) -> list[Shape]:
    """`crs`, such as `EPSG:6677`, is for a file that does not state its own."""
    shapes, points = list[Shape](), 0
    for geometry, properties in _found(name, data, named_system(crs) if crs else None):
        points += shapely.get_num_coordinates(geometry)
        if len(shapes) >= MAX_SHAPES or points > MAX_POINTS:
            raise InputError(
                "{file} has more than {shapes:,} shapes or {points:,} points. Simplify it in a GIS.",
                file=name,
                shapes=MAX_SHAPES,
                points=MAX_POINTS,
            )
        if point := stray_point(geometry):
            raise InputError(
                "{file} has the point ({x:g}, {y:g}), which is no longitude and latitude, and it names no other "
                "coordinate system.",
                file=name,
                x=point[0],
                y=point[1],
            )
        if not geometry.is_empty:
            shapes.append(
                Shape(_name(name, properties, name_field), cut_at_antimeridian(geometry), properties)
            )
    if not shapes:
        raise InputError("{file} holds no shapes.", file=name)
    return shapes


def outline(shapes: Iterable[Shape]) -> shapely.Geometry:
    """The union of the areas, with any that crosses itself repaired. Empty if there are none."""
    areas = [shape.geometry for shape in shapes if shape.is_area]
    return shapely.union_all(shapely.make_valid(areas, method="structure", keep_collapsed=False))


def write_geojson(shapes: Iterable[Shape], **members: object) -> bytes:
    """By RFC 7946, to seven decimals of a degree, about a centimetre. `members` describe the whole collection."""
    features = [
        {
            "type": "Feature",
            "properties": {**shape.properties, **({"name": shape.name} if shape.name else {})},
            "geometry": shapely.geometry.mapping(_for_geojson(shape.geometry)),
        }
        for shape in shapes
    ]
    whole = {"type": "FeatureCollection", **members, "features": features}
    return json.dumps(whole, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()


def shapes_text(name: str, data: bytes) -> str:
    """A file as the text of a run's parameter: GeoJSON as it is, and a zipped shapefile converted to GeoJSON."""
    if not data.startswith((b"PK", b"\x1f\x8b")):
        _refuse_lone_shp(name, data)
        return _decoded(data)
    return write_geojson(Shape(shape.name, shape.geometry) for shape in read_shapes(name, data)).decode()


def _for_geojson(geometry: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shapely.orient_polygons(cut_at_antimeridian(geometry)), lambda xy: xy.round(7))


def _found(name: str, data: bytes, system: pyproj.CRS | None) -> Iterator[Found]:
    _refuse_lone_shp(name, data)
    files = dict(Unpacker().files(name, data))
    if sum(map(len, files.values())) > MAX_SHAPES_BYTES:
        raise InputError(
            "{file} holds more than {limit} MB of shapes. Simplify it in a GIS.",
            file=name,
            limit=MAX_SHAPES_BYTES >> 20,
        )
    layers = [one for one in files if one == name or one.lower().endswith((".shp", ".geojson", ".json"))]
    if len(layers) != 1:
        raise InputError(
            "{file} must hold one shapefile or one GeoJSON file, and it holds {count}.",
            file=name,
            count=len(layers),
        )
    if layers[0].lower().endswith(".shp"):
        return shapefile_shapes(layers[0], files, system)
    return _from_geojson(layers[0], files[layers[0]], system)


def _from_geojson(name: str, data: bytes, system: pyproj.CRS | None) -> Iterator[Found]:
    try:
        yield from geojson_shapes(json.loads(_decoded(data), parse_constant=lambda _: None), system)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            "{file} is neither a zipped shapefile nor GeoJSON: it is not JSON at line {line}, column {column}.",
            file=name,
            line=error.lineno,
            column=error.colno,
        ) from None
    except (*_MALFORMED, shapely.errors.ShapelyError):
        raise InputError(
            "{file} is not valid GeoJSON: every object needs its type, and a polygon needs rings of at least "
            "four points.",
            file=name,
        ) from None


def _refuse_lone_shp(name: str, data: bytes) -> None:
    if data.startswith(b"\x00\x00\x27\x0a"):
        raise InputError(
            "{file} is only one part of a shapefile. Zip the .shp, .dbf and .prj files together.", file=name
        )


def _decoded(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeError:
        return data.decode("cp932", errors="replace")


def _name(file: str, properties: Mapping[str, Any], name_field: str | None) -> str:
    if name_field and name_field not in properties:
        raise InputError(
            "{file} has no field “{field}”. It has: {fields}.",
            file=file,
            field=name_field,
            fields=list(properties),
        )
    fields: Sequence[str] = (
        [name_field] if name_field else sorted(filter(_NAME_FIELD.fullmatch, properties), key=len)
    )
    values = (properties[key] for key in fields if properties[key] is not None)
    return "".join(filter(str.isprintable, " ".join(str(next(values, "")).split())))[:200]
