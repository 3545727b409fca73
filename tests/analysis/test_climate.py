"""The trend of a network, and scenarios."""

import numpy as np
import pytest
from scipy import stats

from analysis.climate import PRESETS, Scenario, StationMaxima, future_depths, network_trend
from analysis.climate.future import scenario_notices, side_by_side
from analysis.depths import Depths
from analysis.frequency import DepthTable, FrequencyConfig, Gumbel, Sources
from analysis.frequency.regional.pooling import maxima_by_duration
from analysis.messages import InputError, Text
from rainportal.formats import ReadOptions, read_file
from tests.analysis.notices import codes

YEARS = np.arange(1981, 2021)


def network(rng, percent=0.0, stations=20):
    """Gumbel maxima, of which half the variance is shared by all stations. Records start in different years."""
    normal = (rng.standard_normal(len(YEARS)) + rng.standard_normal((stations, len(YEARS)))) / 2**0.5
    depth_mm = rng.uniform(20, 60, (stations, 1)) * (1 - 0.3 * np.log(-np.log(stats.norm.cdf(normal))))
    depth_mm *= (1 + percent / 100) ** ((YEARS - 2000) / 10)
    starts = rng.integers(0, 25, stations)
    return [StationMaxima(YEARS[s:].tolist(), row[s:]) for s, row in zip(starts, depth_mm, strict=True)]


def test_with_shared_storms_and_no_trend_the_limits_exclude_zero_one_time_in_ten():
    rng = np.random.default_rng(0)
    trends = [network_trend(network(rng), rng, samples=400) for _ in range(600)]
    assert 0.07 < np.mean([not trend.lower <= 0 <= trend.upper for trend in trends]) < 0.135


def test_a_planted_trend_is_recovered():
    rng = np.random.default_rng(1)
    trends = [network_trend(network(rng, 3.0), rng, samples=200) for _ in range(300)]
    assert np.mean([trend.percent_per_decade for trend in trends]) == pytest.approx(3, abs=0.5)
    assert 0.84 < np.mean([trend.lower <= 3 <= trend.upper for trend in trends]) < 0.95


def test_the_slope_is_that_of_a_regression_with_a_level_for_each_station():
    rng = np.random.default_rng(2)
    stations = network(rng, 3.0, stations=4)
    levels = np.repeat(np.eye(4), [len(one.years) for one in stations], axis=0)
    decades = np.concatenate([one.years for one in stations]) / 10
    logs = np.log(np.concatenate([one.depth_mm for one in stations]))
    slope = np.linalg.lstsq(np.column_stack([decades, levels]), logs)[0][0]
    trend = network_trend(stations, rng)
    assert trend.percent_per_decade == pytest.approx(100 * np.expm1(slope))
    own = [stats.linregress(one.years, np.log(one.depth_mm)).slope for one in stations]
    assert trend.own_percent == pytest.approx(100 * np.expm1(10 * np.array(own)))


def test_a_step_at_a_site_change_is_no_trend_once_each_stretch_has_its_level():
    depth_mm, rng = np.where(YEARS < 2000, 30.0, 36.0), np.random.default_rng(0)
    assert network_trend([StationMaxima(YEARS, depth_mm)], rng).lower > 4
    assert network_trend([StationMaxima(YEARS, depth_mm, [2000])], rng).percent_per_decade == pytest.approx(0)


def test_presets():
    minutes = [10, 60, (60 * 1440) ** 0.5, 1440, 4320]
    assert PRESETS["mlit-2c"].factor(minutes) == pytest.approx([1.1] * 5)
    assert PRESETS["mlit-2c-hokkaido"].factor(minutes) == pytest.approx([1.15] * 5)
    assert PRESETS["arr-2c"].factor(minutes) == pytest.approx([1.3225, 1.3225, 1.24445, 1.1664, 1.1664])
    assert [PRESETS[name].baseline_end for name in ("mlit-2c", "arr-1c", "arr-3c")] == [2010, 1990, 1990]


@pytest.mark.parametrize(
    ("minutes", "factors"), [((60,), (10,)), ((60, 60), (1, 1)), ((60,), (1, 1)), ((), ()), ((0,), (1,))]
)
def test_a_bad_scenario_is_refused(minutes, factors):
    with pytest.raises(InputError):
        Scenario("own", "", 2000, minutes, factors)


def depths_of(models):
    mm = np.array([model.depth_mm([100]) for model in models.values()])
    return Depths(DepthTable(tuple(models), (100,), mm, 0.8 * mm, 1.2 * mm, mm, mm), models, Text("Run"))


def test_todays_depth_comes_more_often():
    present, scenario = depths_of({60: Gumbel(30, 10)}), PRESETS["mlit-2c"]
    (row,) = side_by_side(present, future_depths(present, scenario), scenario)
    today_mm = stats.gumbel_r.ppf(0.99, 30, 10)
    assert (row["present_mm"], row["future_mm"]) == pytest.approx((today_mm, 1.1 * today_mm))
    assert row["future_return_period"] == pytest.approx(1 / stats.gumbel_r.sf(today_mm, 33, 11))


def test_a_day_never_gets_less_rain_than_its_wettest_hour():
    future = future_depths(depths_of({60: Gumbel(30, 10), 1440: Gumbel(32, 10)}), PRESETS["arr-3c"])
    assert future.table.depth_mm[:, 0] == pytest.approx([1.15**3 * stats.gumbel_r.ppf(0.99, 30, 10)] * 2)
    assert future.return_period(1440, future.table.depth_mm[1, 0]) == pytest.approx(100)


def test_warming_that_counts_twice_is_warned_of():
    assert codes(scenario_notices(PRESETS["mlit-2c"], 2010)) == {"scenario", "scenario_preset"}
    assert {"years_after_baseline", "scenario_and_factor"} < codes(
        scenario_notices(PRESETS["mlit-2c"], 2011, 1.1)
    )


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("minutes", "stations", "percent", "limits"),
    [(10, 529, 0.77, (0.0, 1.5)), (60, 595, 0.92, (0.25, 1.55)), (1440, 596, 0.99, (0.33, 1.63))],
)
def test_canada(canada, minutes, stations, percent, limits):
    config = FrequencyConfig((minutes,))
    found = (maxima for sources in canada for maxima in maxima_by_duration(sources, config).values())
    samples = [StationMaxima([y.year for y in m.used], m.corrected_mm) for m in found if len(m.used) >= 10]
    trend = network_trend(samples, np.random.default_rng(0))
    assert (len(samples), trend.percent_per_decade) == (stations, pytest.approx(percent, abs=0.005))
    assert (trend.lower, trend.upper) == pytest.approx(limits, abs=0.08)


@pytest.fixture(scope="module")
def canada(real_data):
    (path,) = real_data.glob("networks/canada_*maxima*")
    return [
        Sources(imported=station.maxima)
        for station in read_file(path.name, path.read_bytes(), ReadOptions(sliding=["all"]))[0].stations
    ]
