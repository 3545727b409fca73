"""The members of a zipped shapefile."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any

import pyproj
import shapefile
import shapely

from analysis.coordinates import to_wgs84
from analysis.messages import InputError
from rainportal.formats.cells.encoding import as_utf8

_DAMAGE = (shapefile.ShapefileException, shapely.errors.ShapelyError, struct.error, LookupError, ValueError)
_JAPANESE_DRIVER = b"\x13"


def shapefile_shapes(
    name: str, files: Mapping[str, bytes], system: pyproj.CRS | None
) -> Iterator[tuple[shapely.Geometry, Mapping[str, Any]]]:
    """Each shape of the .shp file called `name`, in WGS 84, and its attributes."""
    stem = name[:-3].lower()
    parts = {other[-3:].lower(): data for other, data in files.items() if other[:-3].lower() == stem}
    system = _system(name, parts["prj"]) if "prj" in parts else system
    if system is None:
        # Degrees prove nothing: on an older datum they lie hundreds of metres from the same degrees on WGS 84.
        raise InputError(
            "{file} has no .prj file, so its coordinate system is not known. Add it to the zip.", file=name
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _read(parts)
    except (*_DAMAGE, shapefile.GeoJSON_Error, shapefile.RingSamplingError, MemoryError, OverflowError):
        raise InputError("{file} cannot be read: the shapefile is damaged or cut short.", file=name) from None
    return ((to_wgs84(geometry, system), attributes) for geometry, attributes in found)


def _read(parts: Mapping[str, bytes]) -> list[tuple[shapely.Geometry, Mapping[str, Any]]]:
    if 2 * int.from_bytes(parts["shp"][24:28]) > len(parts["shp"]):
        raise ValueError("shorter than its header says")
    streams: dict[str, Any] = {key: io.BytesIO(parts[key]) for key in ("shp", "shx", "dbf") if key in parts}
    with shapefile.Reader(**streams, encoding=_encoding(parts), encodingErrors="replace") as reader:
        # A deleted record keeps its place, so that the later ones stay with their shapes.
        records = reader.iterRecords(deleted_as_None=True) if "dbf" in parts else repeat(())
        return [
            (
                shapely.force_2d(shapely.geometry.shape(drawn)),
                record.as_dict(date_strings=True) if record else {},
            )
            for drawn, record in zip(reader.iterShapes(), records, strict="dbf" in parts)
            if drawn is not None and record is not None and drawn.shapeType != shapefile.NULL
        ]


def _system(name: str, prj: bytes) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_wkt(prj.decode("utf-8-sig", errors="replace").strip())
    except pyproj.exceptions.CRSError:
        raise InputError("The .prj file of {file} describes no coordinate system.", file=name) from None


def _encoding(parts: Mapping[str, bytes]) -> str:
    """The .cpg file's, else the one that the attributes' own bytes show."""
    stated = parts.get("cpg", b"").decode("ascii", errors="ignore").strip()
    stated = re.sub(r"(?i)^(?:ansi |oem )?(\d+)$", r"cp\1", re.sub(r"^8859-?", "iso8859-", stated))
    try:
        "".encode(stated)
        # What Windows calls Shift JIS has more letters than the standard.
        return codecs.lookup(stated).name.replace("shift_jis", "cp932")
    except (LookupError, ValueError):
        pass
    table = parts.get("dbf", b"")
    if table[29:30] == _JAPANESE_DRIVER:
        return "cp932"
    text = re.sub(rb"[\x00-\x20]+", b" ", table[int.from_bytes(table[8:10], "little") :][: 2**20])
    recoded = as_utf8(text, None)[0].decode()
    return next((one for one in ("utf-8", "cp932") if text.decode(one, "replace") == recoded), "cp1252")
