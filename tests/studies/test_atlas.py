import csv
import io

import numpy as np
import pytest

from analysis.series import AnnualMaximum
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import Station
from rainportal.runs.fits import adoption
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.runs.fits.verification import verify
from rainportal.runs.official import sources
from rainportal.runs.output.exports import export
from rainportal.studies.atlas.stored import StoredAtlas
from tests.atlas_networks import add_network
from tests.builders import add_station, done, run_kind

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


def test_the_file_the_point_query_the_grid_and_the_official_depth_agree(stations, atlas):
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
