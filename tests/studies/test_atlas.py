import csv
import io
import json

import numpy as np
import pytest

from analysis import synthetic
from analysis.atlas.grid import Grid
from analysis.atlas.synthetic import synthetic_network
from analysis.series import AnnualMaximum
from rainportal.formats.geo.rasters import Band, raster_text, write_geotiff
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import Station
from rainportal.runs.context import Context
from rainportal.runs.fits import adoption
from rainportal.runs.fits.live_source import LiveSource
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.runs.fits.verification import verify
from rainportal.runs.official import sources
from rainportal.runs.output.exports import export
from rainportal.studies.atlas import KIND, answers
from rainportal.studies.atlas.stored import StoredAtlas
from tests.atlas_networks import add_network, add_row
from tests.builders import add_station, done, run_kind
from tests.runs.test_schedules import fired, schedule

pytestmark = pytest.mark.django_db

HERE = {"lat": 35.01, "lon": 137.02}


@pytest.fixture
def stations():
    return [*add_network(), Station.objects.create(code="DRY", **HERE), Station.objects.create(code="LOST")]


@pytest.fixture
def atlas(stations):
    return done("atlas", *stations, cell_km=10)


def rows_of(run):
    return list(csv.DictReader(io.StringIO(b"".join(export(run, "csv").chunks).decode())))


def depth_of(rows, duration, period, **more):
    wanted = {"duration_min": duration, "return_period": period, **more}
    (row,) = (row for row in rows if all(type(v)(row[name]) == v for name, v in wanted.items()))
    return float(row["depth_mm"])


def differences(run):
    return [str(text) for verdict in verify(run) for text in verdict.differences]


def test_the_file_the_point_query_the_grid_and_the_official_depth_agree(stations, atlas, monkeypatch):
    monkeypatch.setattr("rainportal.studies.atlas.downloads._ROWS_AT_ONCE", 100)
    rows = rows_of(atlas)
    assert list(rows[0]) == ["station", "duration_min", "return_period", "depth_mm", "lower_mm", "upper_mm"]
    assert {row["station"] for row in rows} == {one.code for one in stations} - {"LOST"}
    assert all(float(row["lower_mm"]) < float(row["depth_mm"]) < float(row["upper_mm"]) for row in rows)
    assert {row["station"] for row in atlas.result["stations_left_out"]} == {"DRY", "LOST"}

    site = done("site-depths", **HERE)
    for duration in (10, 180, 1440):
        at_dry = depth_of(rows, duration, 100.0, station="DRY")
        assert depth_of(site.result["quantiles"], duration, 100.0) == pytest.approx(at_dry)

    stored = StoredAtlas.of(atlas)
    row, column = np.argwhere(stored.grid.inside)[7]
    cell = stored.at_point(stored.grid.lats[row], stored.grid.lons[column], [120], [75]).table
    assert [layer[row, column] for layer in stored.layer(120, 75)] == pytest.approx(
        [cell.depth_mm[0, 0], cell.lower_mm[0, 0], cell.upper_mm[0, 0]], rel=1e-5
    )

    adoption.adopt(stations[2], atlas, "For the test.", "test")
    assert sources.depth_mm(stations[2], 60, 50) == pytest.approx(depth_of(rows, 60, 50.0, station="G2"))
    assert differences(site) == []


def test_only_a_changed_station_is_read_again_and_verify_reads_all(stations, atlas, monkeypatch):
    read, maxima = [], Gauge.maxima
    monkeypatch.setattr(Gauge, "maxima", lambda gauge: read.append(gauge.code) or maxima(gauge))
    assert StalenessCheck().verdict(atlas).reason is None

    add_station("G3", maxima=[AnnualMaximum(year=2021, duration_min=60, depth_mm=55)])
    assert "G3" in str(StalenessCheck().verdict(atlas).reason)
    read.clear()
    again = done("atlas", *stations, cell_km=10)
    assert read == ["G3"]
    assert depth_of(rows_of(again), 60, 2.0, station="G3") != depth_of(rows_of(atlas), 60, 2.0, station="G3")
    assert differences(again) == differences(atlas) == []
    assert read.count("G0") == 2


def test_a_far_point_and_too_few_stations_are_refused(stations, atlas):
    assert "km from the nearest gauge" in str(run_kind("site-depths", lat=38, lon=137).cause)
    assert "Give lat and lon" in str(run_kind("site-depths", lat=35).cause)
    assert "distribution=joint" in str(run_kind("atlas", *stations[:4], *stations[-2:]).cause)
    assert "distribution=joint" in str(run_kind("atlas", stations[-1]).cause)
    assert "from 10 to 1440 minutes" in str(run_kind("atlas", *stations, durations=[5]).cause)


@pytest.mark.parametrize("method", ["calibrated", "paper", "alternating-block", "chicago"])
def test_a_storm_at_a_point_holds_the_atlas_s_hour_and_needs_no_run(
    atlas, method, django_assert_max_num_queries
):
    asked = {"method": method, "return_period": 30, **HERE}
    run = done("design-storm", depths_from="atlas", **asked)
    hour_mm = depth_of(rows_of(atlas), 60, 30.0, station="DRY")
    (hour,) = (row for row in run.result["intensity"] if row["duration_min"] == 60)
    assert hour["depth_mm"] == pytest.approx(hour_mm, rel=0.02)
    assert differences(run) == []

    assert f"atlas={atlas.pk} lat=35.01 lon=137.02" in b"".join(export(run, "swmm").chunks).decode()
    if method != "paper":
        with django_assert_max_num_queries(10) as queries:
            unsaved = answers.storm(atlas, answers.StormChoices(**asked))
        assert [query["sql"] for query in queries if query["sql"].split()[0] != "SELECT"] == []
        assert unsaved.result["hyetograph"] == run.result["hyetograph"]


def test_series_and_maxima_together_serve_every_study():
    """Five gauges have hourly series, and one only daily sums."""
    network = synthetic.network(np.random.default_rng(3), 12)
    hourly = [add_station(g.code, g.series, lat=g.lat, lon=g.lon) for g in network[1:6]]
    place = {"lat": network[6].lat, "lon": network[6].lon}
    daily = add_station("DAILY", network[6].series.summed(1440), **place)
    atlas = done("atlas", *hourly, daily, cell_km=10)
    rows, source = rows_of(atlas), {"depths_from": "atlas"}

    for where, point in (([daily], {}), ([], place)):
        storm = done("design-storm", *where, method="observed", duration_min=180, **source, **point)
        assert "shape_borrowed" in {notice.code for notice in storm.notices}
        risk = done(
            "design-risk", *where, life_years=50, return_period=100, durations=[60], **source, **point
        )
        assert 0.3 < risk.result["quantiles"][0]["expected_risk"] < 0.55
        if where:
            assert storm.result["total_mm"] == pytest.approx(depth_of(rows, 180, 50.0, station="DAILY"))
    assert differences(storm) == []
    assert done("design-storm", **source, **place).result["short_source"] == "predicted"
    assert len(done("storm-comparison", daily, **source).result["methods"]) == 5

    (divided, *_) = done("allocation", daily, return_periods=[10], **source).result["quantiles"]
    assert divided["base_depth_mm"] == pytest.approx(depth_of(rows, 1440, 10.0, station="DAILY"))
    (rated,) = done("storm-rarity", hourly[0], durations=[60], storms=1, **source).result["rarity"]
    table = StoredAtlas.of(atlas).at_station(hourly[0].pk, [60], [rated["return_period"]]).table
    assert table.depth_mm[0, 0] == pytest.approx(rated["corrected_mm"], rel=1e-3)


def test_the_adopted_atlas_serves_before_a_later_trial_and_a_storm_verifies_after_a_change(stations, atlas):
    before = done("site-depths", **HERE)
    trial = done("atlas", *stations, cell_km=10, years="2005-2020")
    assert done("site-depths", **HERE).result["atlas"] == trial.pk
    assert "replaced" in str(StalenessCheck().verdict(before).reason)
    assert differences(before) == []
    adoption.adopt(stations[0], atlas, "For the test.", "test")
    assert done("site-depths", **HERE).result["atlas"] == atlas.pk
    assert done("site-depths", atlas=trial.pk, **HERE).result["atlas"] == trial.pk


def square(west, south, side):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return json.dumps(
        {"type": "Polygon", "coordinates": [[[west + side * x, south + side * y] for x, y in corners]]}
    )


def test_a_boundary_clips_the_grid(stations):
    stored = StoredAtlas.of(done("atlas", *stations, cell_km=2, boundary=square(136.9, 34.9, 0.2)))
    lat, lon = stored.grid.centres()
    assert (lat.min(), lat.max(), lon.min(), lon.max()) == pytest.approx(
        (34.91, 35.09, 136.91, 137.09), abs=0.011
    )
    assert "No cell" in str(run_kind("atlas", *stations, boundary=square(10, 50, 1)).cause)
    assert "too many cells" in str(run_kind("atlas", *stations, cell_km=0.05, reach_km=200).cause)


def test_a_covariate_shows_a_ridge_that_no_gauge_is_on():
    """Rain doubles with each 1,000 m, and the land is ridged more finely than the gauges are spaced."""

    def height_m(lon):
        return 500 + 500 * np.sin((lon - 137) * 2 * np.pi / 0.1)

    network = synthetic_network(np.random.default_rng(3), 25, 60, (60, 1440), (20, 24)).network
    for table in network.maxima_mm.values():
        table *= 2 ** (height_m(network.lon)[:, None] / 1000 - 1)
    stations = [add_row(f"R{row}", network, row) for row in range(25)]

    def raster(west):
        cells = Grid(west, 35.5, 0.005, 0.005, np.ones((200, round((137.5 - west) / 0.005)), dtype=bool))
        tiff = write_geotiff(cells, [Band("height", "m", {})], [np.tile(height_m(cells.lons), (200, 1))])
        return raster_text("height.tif", tiff)

    stored = StoredAtlas.of(done("atlas", *stations, cell_km=10, covariate=raster(136.5)))
    ridge, valley = (stored.at_point(35, lon, [60, 1440], [10]).table.depth_mm for lon in (137.025, 137.075))
    assert ridge / valley == pytest.approx(2, rel=0.2)
    assert "no value at" in str(run_kind("atlas", *stations, covariate=raster(137.1)).cause)


def test_a_scheduled_atlas_is_made_again_only_when_its_maxima_change(stations):
    plan = schedule(("atlas", {"cell_km": 10}))
    assert len(fired(plan)) == 8
    assert fired(plan) == []
    add_station("G3", maxima=[AnnualMaximum(60, 2021, 55)])
    assert len(fired(plan)) == 8


def test_it_reports_progress_in_small_steps_which_is_where_it_can_be_cancelled(stations):
    reports = []
    context = Context(LiveSource(), [one.pk for one in stations], report=reports.append)
    KIND.compute(context, KIND.parameters(cell_km=10))
    steps = np.diff([0, *reports, 1])
    assert steps.min() > -1e-9 and steps.max() < 0.12
