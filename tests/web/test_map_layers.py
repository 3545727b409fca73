import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile

from rainportal.charts.maps.figure import Map, Point
from rainportal.gauges.models import MapLayer
from rainportal.runs.output import maps
from tests.builders import command
from tests.formats.geo.gis_files import geojson, zipped_shapefile

pytestmark = pytest.mark.django_db
VIEW = {"west": 139, "south": 35, "east": 141, "north": 37, "zoom": 10}


def upload(client, data, **more):
    fields = {
        "name": "Wards",
        "role": "boundary",
        "credit": "City <GIS>",
        "file": SimpleUploadedFile("w", data),
    }
    return client.post("/admin/gauges/maplayer/add/", fields | more)


def test_an_uploaded_boundary_is_under_maps_on_screen_and_on_paper(admin_client):
    assert (
        upload(admin_client, zipped_shapefile({"a": shapely.box(0, 0, 9000, 9000)}, 6677)).status_code == 302
    )
    found = admin_client.get("/map/background/", VIEW).json()
    (ring,) = next(lines["paths"] for lines in found["lines"] if lines["name"] == "boundary")
    assert pytest.approx([36, 139 + 50 / 60], abs=1e-3) in ring
    assert found["credit"] == "GSHHG (Wessel & Smith) · City <GIS>"
    figure = Map("", [Point(36, 139.85, "A")])
    assert "City &lt;GIS&gt;" in maps.on_paper(figure)
    assert "City" not in maps.on_paper(figure, public=True)


def test_a_file_with_nothing_to_draw_is_refused(admin_client):
    assert "holds only points" in upload(admin_client, geojson(shapely.Point(139, 35))).text
    assert "no longitude and latitude" in upload(admin_client, geojson(shapely.box(0, 0, 9000, 9000))).text
    assert not MapLayer.objects.exists()
    assert admin_client.get("/map/background/", VIEW | {"east": "nan"}).status_code == 400


def test_the_command_replaces_and_removes_a_layer(tmp_path):
    (path := tmp_path / "rivers.geojson").write_bytes(geojson(shapely.LineString([(0, 0), (900, 900)])))
    command("layer", "Main", path, "--crs", "6677")
    assert command("layer", "Main", path, "--crs", "6677", "--role", "river", "--private") == "Main: Rivers\n"
    assert not MapLayer.objects.get().public
    assert command("layer", "Main", "--remove") == "There are no map layers.\n"
