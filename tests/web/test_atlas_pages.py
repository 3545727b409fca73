"""The atlas's map, its downloads, and what the public gets of it."""

import csv
import io
import json
import re

import numpy as np
import pytest
import rasterio
import shapely
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from analysis.messages import InputError
from rainportal.access import rate_limit
from rainportal.gauges.models import Station
from rainportal.runs import broker
from rainportal.runs.fits import adoption
from rainportal.runs.output import exports
from rainportal.studies.atlas import downloads, publishing
from rainportal.studies.atlas.layers import Layer, LayerChoices
from tests.atlas_networks import add_network
from tests.builders import command, done
from tests.formats.geo.gis_files import geojson

pytestmark = pytest.mark.django_db
SMALL = {"durations": [10, 60, 1440], "return_periods": [10, 100], "cell_km": 5}
PLACE = {"lat": 35.02, "lon": 137.03}
PUBLIC = [
    *(
        f"/public/{part}"
        for part in ("", "layer/", "point/", "point/csv/", "storm/", "storm/swmm/", "background/")
    ),
    *(f"/public/layer/{name}/" for name in ("geotiff", "geojson", "svg")),
    *(f"/public/files/{name}/" for name in ("geotiff", "geojson", "xlsx", "csv", "report")),
    *(f"/api/v1/public/{part}" for part in ("atlas", "depths", "storm", "files/xlsx")),
]


@pytest.fixture
def atlas():
    return done("atlas", *add_network(6, (10, 60, 1440)), **SMALL)


@pytest.fixture
def published(atlas, settings, monkeypatch, request):
    adoption.adopt_all(adoption.of_runs([atlas.pk]), "By the board", "adopter-account")
    publishing.publish(atlas, "Rain <b>atlas</b>", "Terms", "publisher-account")
    # One window for the whole test, and one of its own.
    monkeypatch.setattr(rate_limit, "_now_s", lambda: 60 * abs(hash(request.node.name)) + 20)
    settings.PUBLIC_PER_MINUTE = 1000
    return atlas


def body(response):
    assert response.status_code == 200
    return response.getvalue()


def exported(run, file_format):
    return b"".join(exports.export(run, file_format).chunks)


def test_a_gis_finds_the_point_querys_depth_at_a_cells_centre(atlas):
    with rasterio.MemoryFile(exported(atlas, "geotiff")) as file, file.open() as raster:
        assert (raster.crs.to_epsg(), raster.nodata, set(raster.units)) == (4326, -9999, {"mm"})
        assert raster.descriptions[4] == "depth 60 min 100 years (mm)"
        cells = raster.read(masked=True)
        assert cells.mask[:, 0, 0].all()
        filled = np.argwhere(~cells.mask[0])
        for row, column in filled[[0, len(filled) // 3, -1]]:
            lon, lat = raster.xy(row, column)
            asked = done("site-depths", lat=float(lat), lon=float(lon)).result["quantiles"]
            asked.sort(key=lambda one: one["return_period"])
            assert cells[:, row, column].tolist() == pytest.approx(
                [one["depth_mm"] for one in asked], rel=1e-5
            )


def test_the_files_agree_and_a_boundary_cuts_the_contours():
    stations, west = add_network(6, (10, 60, 1440)), shapely.box(136, 34, 137, 36)
    atlas = done("atlas", *stations, **SMALL | {"cell_km": 2}, boundary=geojson(west).decode())
    rows = csv.DictReader(io.StringIO(exported(atlas, "csv").decode()))
    row = next(
        r for r in rows if (r["station"], r["duration_min"], r["return_period"]) == ("G2", "60", "100.0")
    )
    heading, *lines = (
        CalamineWorkbook.from_filelike(io.BytesIO(exported(atlas, "xlsx")))
        .get_sheet_by_name("60 min")
        .to_python()
    )
    sheet = dict(zip(heading, lines[2], strict=True))
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert sheet[f"{name}_100y"] == round(float(row[name]), 2)
    features = json.loads(exported(atlas, "geojson"))["features"]
    assert features[2]["properties"]["mm_60min_100y"] == sheet["depth_mm_100y"]
    assert features[2]["geometry"]["coordinates"] == pytest.approx([stations[2].lon, stations[2].lat])
    contours = [one for one in features if one["properties"].get("duration_min") == 1440]
    assert contours and all(west.covers(shapely.geometry.shape(one["geometry"])) for one in contours)
    middle = contours[len(contours) // 2]
    on_it = shapely.geometry.shape(middle["geometry"]).interpolate(0.5, normalized=True)
    there = done("site-depths", lat=on_it.y, lon=on_it.x, durations=[1440], return_periods=[100])
    assert there.result["quantiles"][0]["depth_mm"] == pytest.approx(middle["properties"]["value"], rel=0.01)


def test_a_click_gives_what_a_run_would(atlas, viewer_client):
    def ask(part, **query):
        return viewer_client.get(f"/atlas/{atlas.pk}/{part}", PLACE | query)

    assert viewer_client.get("/atlas/", follow=True).context["run"] == atlas
    (row,) = done("site-depths", **PLACE, durations=[45], return_periods=[30]).result["quantiles"]
    point = ask("point/", duration_min=45, return_period=30).json()
    assert f"<b>{row['depth_mm']:.1f}</b>" in point["reading"] and "The nearest gauges" in point["html"]
    storm = done("design-storm", **PLACE, depths_from="atlas", return_period=30, duration_min=120)
    lines = body(ask("storm/swmm/", storm_min=120, return_period=30, duration_min=45)).decode().splitlines()
    depths_mm = [float(line.split()[-1]) for line in lines if not line.startswith(";")]
    assert depths_mm == pytest.approx([step["depth_mm"] for step in storm.result["hyetograph"]], abs=1e-4)
    assert "from the nearest gauge" in ask("point/", lat=-35).json()["error"]
    assert ask("point/", lat="north").json()["error"] == "Latitude (°): “north” is not a number."
    assert "none for 5" in ask("layer/", duration_min=5).json()["error"]
    assert ask("storm/swmm/", method="observed").status_code == 400


def test_the_map_of_change_is_the_ratio_of_two_atlases(atlas, viewer_client):
    stations = list(Station.objects.all())
    earlier = done("atlas", *stations[:5], **SMALL | {"cell_km": 2})
    change = Layer.of(atlas, LayerChoices(show="change"), earlier)
    assert np.isfinite(change.stations).tolist() == [True] * 5 + [False]
    with (
        rasterio.MemoryFile(
            body(viewer_client.get(f"/atlas/{atlas.pk}/layer/geotiff/?show=change&earlier={earlier.pk}"))
        ) as file,
        file.open() as raster,
    ):
        lon, lat = map(float, raster.xy(*raster.index(stations[0].lon + 0.05, stations[0].lat)))
        ((percent,),) = raster.sample([(lon, lat)])
    now, before = (
        done("site-depths", atlas=run.pk, lat=lat, lon=lon).result["quantiles"][-1]
        for run in (atlas, earlier)
    )
    assert percent == pytest.approx(100 * (now["depth_mm"] / before["depth_mm"] - 1), abs=0.2)
    figures = viewer_client.get(f"/atlas/{atlas.pk}/layer/?show=change&earlier={earlier.pk}").json()[
        "figures"
    ]
    assert "<dt>Stations added</dt><dd>1</dd>" in figures


def test_nothing_is_public_but_an_adopted_atlas_that_was_published(atlas, admin_client):
    def statuses():
        return {Client().get(address, PLACE).status_code for address in PUBLIC}

    assert statuses() == {404}
    with pytest.raises(InputError, match="Only an adopted atlas"):
        publishing.publish(atlas, "Title", "", "test")
    adoption.adopt_all(adoption.of_runs([atlas.pk]), "By the board", "test")
    assert statuses() == {404}
    admin_client.post(f"/atlas/{atlas.pk}/publish/", {"title": "Ours"})
    assert Client().get("/api/v1/public/atlas").json()["title"] == "Ours"
    admin_client.post("/atlas/withdraw/")
    assert statuses() == {404}
    assert "/public/" in command("publish", atlas.pk)
    adoption.withdraw([atlas.pk], "A fault", "test")
    assert statuses() == {404}
    assert "no longer adopted" in admin_client.get(f"/atlas/{atlas.pk}/").text


def test_the_public_leaves_nothing_behind_and_sees_no_account_or_observation(
    published, admin_client, settings
):
    settings.TILE_URL = "https://tiles.example.org/{z}/{x}/{y}.png?key=tile-key"
    view = {"west": 136, "south": 34, "east": 138, "north": 36, "zoom": 5}
    stranger, seen = Client(headers={"Authorization": "Bearer unknown"}), ""
    with CaptureQueriesContext(connection) as queries:
        for address in PUBLIC:
            data = body(stranger.get(address, view if "background" in address else PLACE))
            if "xlsx" in address:
                book = CalamineWorkbook.from_filelike(io.BytesIO(data))
                data = str([book.get_sheet_by_name(name).to_python() for name in book.sheet_names]).encode()
            seen += data.decode(errors="replace")
        body(admin_client.get("/public/files/csv/"))
        switch = {"language": "ja", "next": "/public/", "csrfmiddlewaretoken": "a" * 64}
        assert "継続時間" in stranger.post("/language/", switch, follow=True).text
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    assert "sessionid" not in stranger.cookies
    assert "Rain &lt;b&gt;atlas" in seen and "median_error_percent" in seen
    hidden = r"-account|By the board|requested_by|largest_mm|Largest \(mm|tile-key|/stations/|/runs/|/new/"
    assert re.findall(hidden, seen) == []
    trial = done("atlas", *Station.objects.all(), **SMALL, seed=2)
    assert "error" in stranger.get(f"/public/layer/?show=change&earlier={trial.pk}").json()
    assert stranger.get("/api/v1/public/depths", PLACE).json()["result"]["atlas"] == published.pk
    assert stranger.get(f"/atlas/{published.pk}/layer/").status_code == 302


def test_an_address_has_an_allowance_and_so_have_all_together(published, settings):
    def status(address, path="/api/v1/public/atlas"):
        return Client(REMOTE_ADDR=address).get(path).status_code

    settings.PUBLIC_PER_MINUTE = 2
    assert [status(f"2001:db8::{n}") for n in range(30)] == [200] * 2 + [429] * 28
    assert Client(REMOTE_ADDR="2001:db8::1").get("/public/")["Retry-After"] == "40"
    assert [status(f"192.0.2.{n}") for n in range(20)] == [200] * 18 + [429] * 2
    counts = broker.client()
    assert all(counts.ttl(key) > 0 and b"192.0" not in key for key in counts.keys("rainportal:public:*"))


def test_a_file_that_is_too_large_is_refused_with_another_way_to_its_depths(
    atlas, viewer_client, monkeypatch
):
    monkeypatch.setattr(downloads, "MOST_STATION_VALUES", 6 * 3 * 2)
    monkeypatch.setattr(downloads, "MOST_GRID_VALUES", 3 * 2 * atlas.result["cells"] - 1)
    for file_format, advice in (
        ("xlsx", "hold 108 depths.* as CSV"),
        ("geotiff", "6 bands. Download each map"),
    ):
        with pytest.raises(InputError, match=advice):
            exports.export(atlas, file_format)
    assert exported(atlas, "geojson") and exported(atlas, "csv").count(b"\n") == 1 + 6 * 3 * 2
    assert body(viewer_client.get(f"/atlas/{atlas.pk}/layer/geotiff/"))
