import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from shapely.geometry import shape

from analysis.areal.catchment import Catchment
from analysis.areal.factors import catchment_factors, circle_factors, plain_mean_mm
from analysis.areal.reduction import reduction_config
from analysis.areal.thiessen import Thiessen
from analysis.messages import InputError
from tests.analysis.areal.networks import DEGREES_PER_KM, box, daily_network, one_storm_a_year
from tests.analysis.notices import codes

CONFIG = reduction_config([1440], [2, 50], "gumbel", 10)


def thiessen_of(east_km, catchment):
    east = np.array(east_km) * DEGREES_PER_KM
    return Thiessen(Catchment.from_geojson(catchment), np.zeros(len(east)), east)


def test_area_is_the_ellipsoids_with_holes_taken_out():
    outer = [[139, 35], [139.3, 35], [139.3, 35.2], [139, 35.2], [139, 35]]
    hole = [[139.1, 35.05], [139.1, 35.1], [139.2, 35.1], [139.1, 35.05]]
    polygon = {"type": "Polygon", "coordinates": [outer, hole]}
    area_m2, _ = Geod(ellps="WGS84").geometry_area_perimeter(shape(polygon))
    assert Catchment.from_geojson(json.dumps(polygon)).area_km2 == pytest.approx(area_m2 / 1e6, rel=1e-4)


def test_features_are_joined_and_an_outlet_point_is_passed_over():
    geometries = [box(0, 6), box(4, 10), {"type": "Point", "coordinates": [0, 0]}, None]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    catchment = Catchment.from_geojson({"type": "FeatureCollection", "features": features})
    assert catchment.area_km2 == pytest.approx(40, rel=0.01)


def polygon(*points):
    return {"type": "Polygon", "coordinates": [list(points)]}


@pytest.mark.parametrize(
    ("geojson", "cause"),
    [
        ("{\n nope", "JSON at line 2"),
        ("[1, 2]", "not valid GeoJSON"),
        ('{"type": "Polygon"}', "not valid GeoJSON"),
        (polygon([0, 0], [1, 1]), "not valid GeoJSON"),
        (polygon([0, 0], ["east", 1], [1, 0], [0, 0]), "not valid GeoJSON"),
        ({"type": "Point", "coordinates": [0, 0]}, "no polygon"),
        (polygon([35, 139], [36, 139], [36, 140], [35, 139]), "longitude first"),
        (polygon([0, 0], [1, math.nan], [1, 0], [0, 0]), "no longitude and latitude"),
        (polygon([0, 0], [1, 1], [1, 0], [0, 1], [0, 0]), "crosses itself"),
        (polygon([0, 0], [90, 0], [0, 50], [0, 0]), "spans more than"),
    ],
)
def test_bad_geojson_is_refused(geojson, cause):
    with pytest.raises(InputError, match=cause):
        Catchment.from_geojson(geojson)


def test_weights_move_to_the_gauges_that_report():
    nan = np.nan
    depths_mm = np.array([[10, 10, nan, nan, 0], [20, nan, nan, nan, 0], [40, 40, 40, nan, nan]])
    means_mm = thiessen_of([1, 3, 13], box(0, 10)).mean_mm(depths_mm)
    expected = [0.2 * 10 + 0.6 * 20 + 0.2 * 40, 0.7 * 10 + 0.3 * 40, 40, nan, 0]
    assert means_mm == pytest.approx(expected, rel=1e-3, nan_ok=True)
    assert plain_mean_mm(depths_mm) == pytest.approx([70 / 3, 25, 40, nan, 0], nan_ok=True)


def test_gauges_at_one_place_share_its_polygon():
    weights = thiessen_of([2, 2, 8], box(0, 10)).weights(np.ones(3, dtype=bool))
    assert weights == pytest.approx([0.25, 0.25, 0.5], rel=1e-3)


@given(st.integers(0, 10_000), st.lists(st.booleans(), min_size=9, max_size=9).filter(any))
def test_weights_are_the_shares_of_points_nearest_to_each_reporting_gauge(seed, reporting):
    catchment, reporting = Catchment.from_geojson(box(-4, 4, -3, 3)), np.array(reporting)
    lat, lon = np.random.default_rng(seed).uniform(-0.08, 0.08, (2, 9))
    points = np.random.default_rng(0).uniform(-4.1, 4.1, (20_000, 2))
    points = points[shapely.contains_xy(catchment.outline_km, *points.T)]
    distances = np.linalg.norm(points[:, None] - catchment.positions_km(lat, lon), axis=2)
    nearest = np.where(reporting, distances, np.inf).argmin(axis=1)
    weights = Thiessen(catchment, lat, lon).weights(reporting)
    assert weights == pytest.approx(np.bincount(nearest, minlength=9) / len(points), abs=0.015)


@pytest.mark.parametrize("distribution", ["gumbel", "gev", "ln2"])
@pytest.mark.parametrize(
    ("shares", "factor"), [([[1], [0.5]], 1), ([[1, 0], [0, 1]], 0.5), ([[1, 0.6], [0.6, 1]], 0.8)]
)
def test_factor_follows_how_far_storms_coincide(shares, factor, distribution):
    config = reduction_config([1440], [2, 50], distribution, 10)
    (found,) = circle_factors(daily_network(one_storm_a_year(shares), [0, 3]), [5], config).factors
    assert found.factor == pytest.approx([factor, factor])
    assert (found.area_km2, found.years) == (math.pi * 25, 20)


def test_a_catchment_weights_both_sides_of_the_ratio():
    network = daily_network(one_storm_a_year([[1, 0], [0, 2]]), [5, 11])
    found = catchment_factors(network, Catchment.from_geojson(box(0, 10)), CONFIG)
    assert found.weights == pytest.approx([0.8, 0.2], rel=1e-3)
    assert "one_gauge_dominates" in codes(found)
    assert found.factors[0].factor == pytest.approx([0.8 / (0.8 + 0.2 * 2)] * 2, rel=1e-3)


def test_years_with_one_gauge_and_gauges_with_few_years_do_not_count():
    rows = one_storm_a_year([[1, 0], [0, 1], [5, 5]])
    rows[1, : 8 * 365] = rows[2, : 15 * 365] = np.nan
    found = circle_factors(daily_network(rows, [0, 3, 4]), [1, 5], CONFIG)
    (factor,) = found.factors
    assert (factor.years, factor.factor.tolist()) == (12, pytest.approx([0.5, 0.5]))
    assert codes(found) >= {"short_gauges_left_out", "radius_not_served", "circle_wider_than_network"}


def test_a_catchment_between_the_gauges_is_warned_of():
    network = daily_network(one_storm_a_year([[1], [1]]), [-5, 15])
    assert "no_gauge_in_catchment" in codes(
        catchment_factors(network, Catchment.from_geojson(box(0, 10)), CONFIG)
    )


@pytest.mark.parametrize(
    ("area", "years", "cause"),
    [
        ([1], 20, "closest two gauges are 3.0 km apart"),
        ([5], 6, "Too few gauges have 10 usable years: 0 of 2"),
        (box(200, 210), 20, "longitude before latitude"),
        (box(-3, 1), 20, "nearest to one gauge, G0"),
    ],
)
def test_areas_that_the_gauges_cannot_serve_are_refused(area, years, cause):
    network = daily_network(one_storm_a_year([[1], [1]], years), [0, 3])
    with pytest.raises(InputError, match=cause):
        if isinstance(area, list):
            circle_factors(network, area, CONFIG)
        else:
            catchment_factors(network, Catchment.from_geojson(area), CONFIG)
