"""Networks and grids that could break a map."""

import json

import numpy as np
import pytest
import rasterio
import shapely

from analysis.series import AnnualMaximum
from rainportal.runs.output import exports
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db


def atlas_of(places, **parameters):
    rng = np.random.default_rng(1)
    stations = [
        add_station(
            f"G{n}",
            lat=lat,
            lon=lon,
            maxima=[
                AnnualMaximum(1440, year, round(rng.gumbel(80 + 15 * n, 20), 1)) for year in range(2000, 2015)
            ],
        )
        for n, (lat, lon) in enumerate(places)
    ]
    return done("atlas", *stations, return_periods=[100], **parameters)


def exported(run, file_format):
    return b"".join(exports.export(run, file_format).chunks)


@pytest.mark.parametrize(
    ("places", "cell_km"),
    [
        ([(35, 137)] * 5, 5),
        ([(35, 137 + n / 10) for n in range(5)], 60),
        ([(-89.9, 70.0 * n - 140) for n in range(5)], 10),
    ],
    ids=["one place", "one row of cells", "the pole"],
)
def test_every_map_and_file_can_be_made(places, cell_km, viewer_client):
    atlas = atlas_of(places, cell_km=cell_km)
    assert all(exported(atlas, name) for name in ("geotiff", "geojson", "xlsx", "report"))
    place = {"lat": places[0][0], "lon": places[0][1]}
    assert any(
        band["paths"] for band in viewer_client.get(f"/atlas/{atlas.pk}/layer/").json()["plot"]["bands"]
    )
    assert "html" in viewer_client.get(f"/atlas/{atlas.pk}/point/", place).json()
    assert "minutes" in viewer_client.get(f"/atlas/{atlas.pk}/storm/", place).json()["error"]


def test_an_atlas_across_the_antimeridian_is_whole_on_the_map_and_cut_in_geojson(viewer_client):
    places = [(-17, 179.4), (-16.6, 179.7), (-17.2, 179.9), (-16.8, -179.8), (-17, -179.5)]
    atlas = atlas_of(places, cell_km=5)
    plot = viewer_client.get(f"/atlas/{atlas.pk}/layer/").json()["plot"]
    lons = [lon for band in plot["bands"] for ring in band["paths"] for _, lon in ring]
    assert 178 < min(lons) < 179.4 and 180.5 < max(lons) < 182
    for feature in json.loads(exported(atlas, "geojson"))["features"]:
        for part in shapely.get_parts(shapely.geometry.shape(feature["geometry"])):
            assert part.bounds[0] >= -180 and part.bounds[2] <= min(180, part.bounds[0] + 3)
    with rasterio.MemoryFile(exported(atlas, "geotiff")) as file, file.open() as raster:
        lon, lat = map(float, raster.xy(*raster.index(180.3, -17)))
        ((depth_mm,),) = raster.sample([(lon, lat)])
    (row,) = done("site-depths", lat=lat, lon=lon - 360).result["quantiles"]
    assert depth_mm == pytest.approx(row["depth_mm"], rel=1e-5)
