import json

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.areal.catchment import Catchment
from analysis.messages import InputError, or_refusal
from rainportal.formats.geo import rasters
from rainportal.formats.geo.shapes import outline, read_shapes, shapes_text
from tests.formats.geo.gis_files import geojson, zipped_shapefile

SQUARE = shapely.box(0, 0, 2000, 3000)
# The Japanese datum origin, as the Survey Act gave it on the Tokyo Datum and then on JGD2000.
ORIGIN_TOKYO = (139 + 44 / 60 + 40.5020 / 3600, 35 + 39 / 60 + 17.5148 / 3600)
ORIGIN_WORLD = (139 + 44 / 60 + 28.8759 / 3600, 35 + 39 / 60 + 29.1572 / 3600)


def metres_apart(point, lon_lat):
    return pyproj.Geod(ellps="WGS84").inv(point.x, point.y, *lon_lat)[2]


@pytest.mark.parametrize(
    "crs", ["EPSG:4301", "urn:ogc:def:crs:EPSG::4301", "urn:ogc:def:crs:EPSG:6.6:4301", None]
)
def test_a_tokyo_datum_outline_lands_on_the_same_ground(crs):
    around = shapely.Point(ORIGIN_TOKYO).buffer(0.01)
    data = geojson(around, crs) if crs else zipped_shapefile({"a": around}, 4301)
    assert metres_apart(outline(read_shapes("file", data)).centroid, ORIGIN_WORLD) < 10
    (ring,) = Catchment.from_geojson(shapes_text("file", data)).rings()
    assert metres_apart(shapely.Polygon(ring).centroid, ORIGIN_WORLD) < 10


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-8", "上流域"), ("cp932", "上流域"), ("cp1252", "Maracanã")]
)
def test_a_plane_shapefile_keeps_its_place_area_and_names(encoding, name):
    data = zipped_shapefile({name: SQUARE}, 6677, encoding)
    (shape,) = read_shapes("basin.zip", data)
    assert shape.name == name
    # Zone IX has its origin at 36° N, 139° 50′ E.
    assert shape.geometry.bounds[:2] == pytest.approx((139 + 50 / 60, 36), abs=1e-4)
    assert shape.geometry.bounds[3] == pytest.approx(36 + 3 / 110.95, abs=1e-4)
    assert Catchment.from_geojson(shapes_text("basin.zip", data)).area_km2 == pytest.approx(6, rel=1e-3)


def test_an_outline_across_the_antimeridian_is_cut_there():
    # Fiji's grid has 178° 45′ E at an easting of 2,000 km.
    (shape,) = read_shapes("fiji", geojson(shapely.box(2.1e6, 4e6, 2.2e6, 4.1e6), "EPSG:3460"))
    assert [part.bounds[2] - part.bounds[0] < 1 for part in shape.geometry.geoms] == [True, True]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (geojson(SQUARE), "no longitude and latitude"),
        (geojson(SQUARE, "EPSG:4301"), "cannot be in the coordinate system Tokyo"),
        (geojson(SQUARE, "our grid"), "“our grid” is not known"),
        (geojson(shapely.box(0, 0, 1, 1), "EPSG:4004"), "no known way"),
        (b"code,name", "not JSON at line 1"),
        (b'{"type": "Polygon"}', "not valid GeoJSON"),
        (b'{"type": "FeatureCollection", "features": []}', "holds no shapes"),
        (zipped_shapefile({"a": SQUARE}, 6677, prj=lambda _: None), "no .prj file"),
        (zipped_shapefile({"a": SQUARE}, 6677, prj=lambda _: b"?"), "describes no coordinate system"),
        (zipped_shapefile({"a": SQUARE}, 6677, shp=lambda shp: shp[:-9]), "damaged or cut short"),
        (zipped_shapefile({"a": SQUARE}, 6677, shp=lambda _: None), "it holds 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_placed_is_refused_with_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read_shapes("file", data)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(["shp", "shx", "dbf"]), st.integers(0, 235), st.integers(0, 255))
def test_a_damaged_shapefile_gives_shapes_on_earth_or_a_sentence(part, place, byte):
    damage = {part: lambda data: data[:place] + bytes([byte]) + data[place + 1 :]}
    found = or_refusal(read_shapes, "file", zipped_shapefile({"a": SQUARE}, 6677, **damage))
    assert isinstance(found, InputError) or shapely.box(-180, -90, 180, 90).covers(found[0].geometry.envelope)


def test_options_name_the_system_and_the_field():
    (shape,) = read_shapes("file", geojson(SQUARE, id=7, name="x"), name_field="id", crs="6677")
    assert (shape.name, round(shape.geometry.bounds[1], 4)) == ("7", 36)
    assert json.loads(shapes_text("file", geojson(SQUARE)))["type"] == "FeatureCollection"


def test_a_projected_raster_is_read_at_points_in_degrees():
    with rasterio.MemoryFile() as file:
        place = {"crs": "EPSG:6677", "transform": rasterio.Affine(1000, 0, -1000, 0, -1000, 1000)}
        with file.open(driver="GTiff", width=2, height=2, count=1, dtype="int16", nodata=-1, **place) as out:
            out.write(np.array([[10, 20], [30, -1]], "int16"), 1)
        raster = rasters.raster_of_text("height", rasters.raster_text("height", file.read()))
    lat, lon = 36 + np.array([1, 1, -1, -1, 9]) / 200, 139 + 50 / 60 + np.array([-1, 1, -1, 1, 0]) / 200
    np.testing.assert_array_equal(raster.at(lat, lon), [10, 20, 30, np.nan, np.nan])
    with pytest.raises(InputError, match="not a GeoTIFF"):
        rasters.raster_text("height", b"ncols 2")
