"""Storing and reading the agency's own map layers."""

import datetime
from functools import lru_cache

import shapely

from analysis.messages import InputError
from rainportal.charts.maps.figure import Layer, paths_of
from rainportal.formats.geo.shapes import read_shapes
from rainportal.gauges.models import MapLayer


def lines_of_file(name: str, data: bytes, crs: str | None = None) -> bytes:
    """What `MapLayer.lines` holds for a GeoJSON file or a zipped shapefile. An area gives its outline."""
    paths = paths_of([shape.geometry for shape in read_shapes(name, data, crs=crs)])
    if not paths:
        raise InputError("{file} holds only points. A layer needs lines or areas.", file=name)
    return shapely.MultiLineString(paths).wkb


def store(name: str, lines: bytes, role: str, credit: str = "", *, public: bool = True) -> None:
    """It takes the place of a layer of the same name."""
    if max(len(name), len(credit)) > MapLayer.LONGEST_TEXT:
        raise InputError("Give at most {limit} characters.", limit=MapLayer.LONGEST_TEXT)
    details = {"lines": lines, "role": role, "credit": credit, "public": public}
    MapLayer.objects.update_or_create(name=name, defaults=details)


def drawn(*, public: bool = False) -> list[Layer]:
    rows = MapLayer.objects.filter(public=True) if public else MapLayer.objects.all()
    found = rows.values_list("pk", "changed_at", "role", "credit")
    return [Layer(role, _lines(pk, changed_at), credit) for pk, changed_at, role, credit in found]


@lru_cache(maxsize=32)
def _lines(pk: int, _changed_at: datetime.datetime) -> shapely.STRtree:
    stored = MapLayer.objects.filter(pk=pk).values_list("lines", flat=True)
    return shapely.STRtree(shapely.get_parts([shapely.from_wkb(bytes(lines)) for lines in stored]))
