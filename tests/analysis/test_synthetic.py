import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import DAY_MIN
from analysis.synthetic import network


@pytest.fixture(scope="module")
def gauges():
    return network(np.random.default_rng(0))


def mean_annual_maximum(series, steps):
    years = (np.nan_to_num(series.in_years(year, year).depth_mm) for year in series.years)
    return np.mean([np.convolve(depths, np.ones(steps)).max() for depths in years])


def test_a_dozen_gauges_say_that_they_are_synthetic(gauges):
    assert [gauge.code for gauge in gauges] == [f"SAMPLE-{number:02d}" for number in range(1, 13)]
    assert all("synthetic" in gauge.name for gauge in gauges)
    assert [gauge.series.step_min for gauge in gauges] == [10] + [60] * 8 + [DAY_MIN] * 3
    assert {gauge.series.years for gauge in gauges} == {range(1985, 2025)}


def test_the_seed_decides_the_rain():
    first, again, other = (network(np.random.default_rng(seed), 2)[1].series.depth_mm for seed in (1, 1, 2))
    assert np.array_equal(first, again, equal_nan=True)
    assert not np.array_equal(first, other, equal_nan=True)


def test_values_are_whole_tips_with_a_few_gaps(gauges):
    for gauge in gauges:
        known = gauge.series.depth_mm[~gauge.series.holes]
        assert known.min() == 0
        assert not np.any(known % 0.5)
        assert 0 < gauge.series.holes.mean() < 0.04


def test_extremes_are_those_of_a_wet_temperate_climate(gauges):
    hourly_mm = mean_annual_maximum(gauges[0].series, 6)
    assert 30 < hourly_mm < 55
    assert 0.35 < mean_annual_maximum(gauges[0].series, 1) / hourly_mm < 0.45


def test_heavy_days_come_several_times_a_year_and_mostly_in_summer(gauges):
    daily = gauges[-1].series
    months = daily.stamps()[daily.depth_mm >= 40].astype("M8[M]").astype(int) % 12 + 1
    assert 4 < len(months) / 40 < 15
    assert np.mean((months >= 6) & (months <= 9)) > 0.6


def test_near_gauges_agree_better_than_far_ones(gauges):
    bridge, school, dam = (np.nan_to_num(gauges[index].series.depth_mm) for index in (1, 2, 8))
    assert 0.95 > np.corrcoef(bridge, school)[0, 1] > np.corrcoef(bridge, dam)[0, 1] > 0.4


def test_no_years_is_refused():
    with pytest.raises(InputError, match="at least one year"):
        network(np.random.default_rng(0), 0)
