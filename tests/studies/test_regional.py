import pytest

from analysis.frequency import Gumbel
from rainportal.runs.models import ParameterSet
from tests.analysis.frequency.records import dry, gumbel_depths, imported
from tests.analysis.notices import codes
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db

DEPTHS_MM = gumbel_depths(30)


def test_stations_that_differ_only_in_scale_each_get_their_own_fit_back():
    stations = [add_station(f"S{n}", maxima=imported(n * DEPTHS_MM)) for n in range(1, 6)]
    run = done("regional", *stations, distribution="gumbel", return_periods=[100], climate_factor=1.1)
    rows = run.result["quantiles"]
    expected = [1.1 * n * Gumbel.fit(DEPTHS_MM).depth_mm(100) for n in range(1, 6)]
    assert [row["depth_mm"] for row in rows] == pytest.approx(expected)
    assert all(row["lower_mm"] < row["depth_mm"] < row["upper_mm"] for row in rows)
    assert not any(row["discordant"] for row in run.result["discordancy"])
    assert ParameterSet.objects.filter(run=run, model="regional-gumbel").count() == 5
    assert "climate_factor" in codes(run.notices)


def test_a_dead_station_is_listed_and_one_station_is_no_region():
    live = [add_station(f"S{seed}", maxima=imported(gumbel_depths(30, seed))) for seed in range(3)]
    dead = add_station("DEAD", dry(1981, 2000, 1440))
    run = done("regional", *live, dead)
    assert [row["station"] for row in run.result["stations_left_out"]] == ["DEAD"]
    assert [row["stations"] for row in run.result["heterogeneity"]] == [3]
    assert "at least two stations" in str(run_kind("regional", live[0], dead).cause)
