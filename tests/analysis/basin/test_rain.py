import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import mapping, shape

from analysis.areal.catchment import Catchment
from analysis.areal.thiessen import Thiessen
from analysis.basin import BasinGauges, BasinOutline, periods
from analysis.messages import InputError
from analysis.series import Flag, Series
from tests.analysis.areal.networks import DEGREES_PER_KM, box
from tests.builders import flagged

nan = np.nan


def outline(**parts):
    return BasinOutline.of((name, shape(box(*edges))) for name, edges in parts.items())


def gauges_at(basin, *east_km):
    return BasinGauges(basin, np.zeros(len(east_km)), np.array(east_km) * DEGREES_PER_KM)


def hourly(*rows):
    return [Series.of("2020-01-01", 60, row) for row in rows]


def test_each_step_is_the_mean_of_the_gauges_that_report():
    gauges = gauges_at(outline(west=(0, 4), east=(4, 10)), 1, 3, 13)
    assert gauges.weights == pytest.approx(
        np.array([[0.2, 0.6, 0.2], [0.5, 0.5, 0], [0, 2 / 3, 1 / 3]]), rel=1e-3
    )
    whole, west, east = gauges.rain(hourly([10, 10, nan, nan], [20, nan, nan, nan], [40, 40, 40, nan]))
    assert whole.depth_mm == pytest.approx([22, 19, 40, nan], rel=5e-3, nan_ok=True)
    assert west.depth_mm[:2] == pytest.approx([15, 10], rel=1e-3)
    assert east.depth_mm[:2] == pytest.approx([80 / 3, 25], rel=5e-3)


def test_an_area_is_missing_while_its_nearest_gauges_are_too_far():
    # With only the western gauge, the mean distances are about 5 km in the west, 15 in the east and 10 in all.
    rain = gauges_at(outline(west=(0, 10), east=(10, 20)), 0, 20).rain(hourly([1, 1], [3, nan]), gauge_km=12)
    assert [series.flags[1] for series in rain] == [Flag.VALID, Flag.VALID, Flag.MISSING]
    assert np.isnan(rain[2].depth_mm[1])


def test_a_doubt_reaches_only_the_areas_in_which_its_gauge_has_a_share():
    records = [flagged("2020-01-01", 60, [5, 5], {0: Flag.SUSPECT, 1: Flag.REJECTED}), *hourly([1, 1])]
    rain = gauges_at(outline(west=(0, 4), east=(4, 10)), 1, 6).rain(records)
    assert [series.flags[0] for series in rain] == [Flag.SUSPECT, Flag.SUSPECT, Flag.VALID]
    assert rain[0].depth_mm[1] == 1


def test_gauges_at_one_place_share_its_polygon():
    gauges = gauges_at(outline(all=(0, 10)), 2, 2, 8)
    assert gauges.weights[0] == pytest.approx([0.25, 0.25, 0.5])
    assert gauges.rain(hourly([4, nan], [8, 8], [0, 0]))[0].depth_mm == pytest.approx([3, 4])


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_the_whole_is_the_mean_of_its_parts_and_agrees_with_polygons_drawn_for_every_step(seed):
    rng, basin = np.random.default_rng(seed), outline(a=(-4, -1, -3, 3), b=(-1, 0, -3, 3), c=(0, 4, -3, 3))
    lat, lon = rng.uniform(-0.05, 0.05, (2, 9))
    depths_mm = np.where(rng.random((9, 20)) < 0.3, nan, rng.uniform(5, 20, (9, 20)))
    whole, *parts = (series.depth_mm for series in BasinGauges(basin, lat, lon).rain(hourly(*depths_mm), 100))
    assert whole == pytest.approx(np.average(parts, axis=0, weights=[3, 1, 4]), rel=1e-4, nan_ok=True)
    exact = Thiessen(Catchment.from_geojson(box(-4, 4, -3, 3)), lat, lon).mean_mm(depths_mm)
    assert whole == pytest.approx(exact, rel=5e-3, nan_ok=True)


def star(points, depth):
    angles = np.linspace(0, 2 * np.pi, points, endpoint=False)
    radii = 0.1 * (1 - depth * (np.arange(points) % 2))
    return shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))


def crossing_strips():
    places = np.linspace(0, 0.1, 1000)
    return [*shapely.box(places, 0, places + 5e-5, 0.1), *shapely.box(0, places, 0.1, places + 5e-5)]


@pytest.mark.parametrize("polygons", [[star(20_000, 0.5)], [star(40_000, 0.005)], crossing_strips()])
def test_an_intricate_outline_is_refused(polygons):
    with pytest.raises(InputError, match="too intricate"):
        BasinOutline.of(("a", polygon) for polygon in polygons)
    with pytest.raises(InputError, match="too intricate"):
        Catchment.from_geojson(mapping(shapely.GeometryCollection(polygons)))


def test_a_detailed_outline_with_small_bends_is_taken():
    assert BasinOutline.of([("a", star(30_000, 0.0005))]).areas_km2 == pytest.approx(
        [np.pi * 11.1**2], rel=0.01
    )


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (
            {"a": shapely.box(0, 0, 0.1, 0.1), "b": shapely.box(0.09, 0, 0.2, 0.1)},
            "“a” and “b” overlap by 12.3 km²",
        ),
        ({"a": shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])}, "“a” crosses itself"),
        ({"a": shapely.box(0, 0, 1e-5, 1e-5)}, "less than 100 m²"),
        ({}, "no polygon"),
    ],
)
def test_a_faulty_outline_is_refused(parts, cause):
    with pytest.raises(InputError, match=cause):
        BasinOutline.of(parts.items())


def test_an_outline_cut_at_the_antimeridian_is_one_piece():
    cut = shapely.MultiPolygon([shapely.box(179.9, -17, 180, -16.9), shapely.box(-180, -17, -179.9, -16.9)])
    basin, elsewhere = (
        BasinOutline.of([("a", cut)]),
        BasinOutline.of([("a", shapely.box(0, -17, 0.2, -16.9))]),
    )
    assert basin.areas_km2 == pytest.approx(elsewhere.areas_km2)
    assert Catchment.from_geojson(mapping(cut)).area_km2 == pytest.approx(elsewhere.areas_km2[0])
    gauges = BasinGauges(basin, np.full(2, -16.95), np.array([179.95, -179.85]))
    assert gauges.weights[0] == pytest.approx([0.75, 0.25], rel=1e-3)
    assert basin.in_degrees(basin.whole_km).symmetric_difference(cut).area < 1e-3 * cut.area


def test_a_gauge_that_opens_in_wet_years_is_not_taken_for_a_wet_gauge():
    totals_mm = np.array([[1000, 0, 1200], [1000, 0, 1200], [2000, 2000, 0], [2000, 2000, 0]], dtype=float)
    coverage = (totals_mm > 0).astype(float)
    assert periods.mean_annual_mm(totals_mm, coverage) == pytest.approx([1500, 1500, 1800], rel=1e-3)
    spans = [
        (one.first_year, one.last_year) for one in periods.periods_of([2000, 2001, 2002, 2003], coverage)
    ]
    assert spans == [(2000, 2001), (2002, 2003)]


def test_a_shift_is_found_even_in_small_steps():
    assert periods.shifts(np.array([1000, 1060, nan, 1120, 1130])) == [(0, 3)]
    assert periods.shifts(np.array([1000, 1090, 1010.0])) == []
