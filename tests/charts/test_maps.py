from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from rainportal.charts.maps import leaflet, paper
from rainportal.charts.maps.background import background
from rainportal.charts.maps.contours import Contours
from rainportal.charts.maps.figure import Area, Grid, Map, Point
from rainportal.charts.maps.scales import ColourScale

LATS, LONS = np.linspace(36, 35, 51), np.linspace(139, 140, 51)
CONE = 100 - 100 * np.hypot(LATS[:, None] - 35.5, LONS - 139.5)


@pytest.mark.parametrize(
    ("lon", "lat", "wet"),
    [
        (139.7, 35.7, False),
        (139.85, 35.5, True),
        (136.1, 35.3, True),
        (178, -17.8, False),
        (180.7, -17.5, True),
    ],
    ids=["Tokyo", "Tokyo Bay", "Lake Biwa", "Viti Levu", "Koro Sea"],
)
def test_water_is_where_it_is(lon, lat, wet):
    rings = background((lon - 3, lat - 3, lon + 3, lat + 3), 0.005).water
    assert sum(shapely.Polygon(ring).contains(shapely.Point(lon, lat)) for ring in rings) % 2 == wet


def test_the_contours_of_a_cone_are_circles_and_a_boundary_cuts_them():
    contours = Contours(Grid(LATS, LONS, CONE))
    assert contours.lines(70).length == pytest.approx(2 * np.pi * 0.3, rel=0.01)
    assert contours.bands([70, 80])[1].area == pytest.approx(np.pi * (0.3**2 - 0.2**2), rel=0.02)
    west = shapely.box(139, 35, 139.5, 36)
    halved = Contours(Grid(LATS, LONS, np.where(LONS <= 139.5, CONE, np.nan), west))
    assert halved.lines(70).length == pytest.approx(np.pi * 0.3, rel=0.01)
    assert sum(band.area for band in halved.bands([70, 80])) == pytest.approx(0.5, rel=0.005)


@settings(max_examples=60, derandomize=True)
@given(
    st.lists(st.floats(0, 5000).map(lambda value: round(value, 3)), min_size=1),
    st.sampled_from(["rain", "change"]),
)
def test_any_values_get_a_few_rising_classes(values, ramp):
    scale = ColourScale.for_values(np.array(values), ramp)
    assert list(scale.edges) == sorted(set(scale.edges))
    assert len(set(scale.colours)) == len(scale.edges) + 1 <= 10


def test_a_map_across_the_antimeridian_is_in_one_piece_and_names_stay_text():
    points = [Point(-17, 179, "<script>&", 10), Point(-16, -179, "東", 20), Point(-16.5, 180, "none")]
    figure = Map("Fiji", points, [Area(shapely.box(-179.5, -17, -179, -16))], legend="<b>mm</b>")
    drawn = leaflet.specification(figure)
    assert drawn["bounds"] == [[-17, 179], [-16, 181]]
    assert {lon for _, lon in drawn["areas"][0]["paths"][0]} == {180.5, 181}
    sheet = ElementTree.fromstring(paper.drawing(figure))
    assert {"<script>&", "東", "<b>mm</b>"} <= set(sheet.itertext())
    west, east, middle = (float(dot.get("cx")) for dot in sheet.findall(".//{*}circle"))
    assert 0 < west < middle < east < paper.WIDTH
