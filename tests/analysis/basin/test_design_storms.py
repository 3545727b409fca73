import numpy as np
import pytest

from analysis.basin import PlanRules, duration_evidence, stretched_storms
from analysis.basin.observed import PeriodRain
from analysis.messages import InputError
from analysis.series import DAY_MIN, Series

START = np.datetime64("2020-01-01T00:00")


def record(storms, hours=1000):
    depths_mm = np.zeros(hours)
    for hour, rain_mm in storms.items():
        depths_mm[hour : hour + len(rain_mm)] = rain_mm
    return Series.of(START, 60, depths_mm)


def totals(storms):
    return [storm.window.total_mm for storm in storms]


def test_storms_are_a_day_apart_without_gaps_and_within_the_stretch():
    rain = record(
        {100: [60, 60], 125: [40, 40], 200: [50, 25], 226: [30, 30], 300: [90, np.nan], 400: [25, 25]}
    )
    rain.recorded_mm[299], rain.recorded_mm[500] = np.nan, 49.9
    storms = stretched_storms(rain, {}, PlanRules(120, 100))
    assert totals(storms) == [120, 75, 60, 50]
    assert [storm.stretch_factor for storm in storms] == pytest.approx([1, 4 / 3, 5 / 3, 2])


def test_a_storm_is_rejected_in_time_or_in_space_after_stretching():
    whole = record({100: [40, 40], 200: [55, 5], 300: [25, 25], 400: [35, 35]})
    part = record({100: [40, 40], 200: [30, 30], 300: [40, 40], 400: [35, np.nan]})
    storms = stretched_storms(whole, {"a": part}, PlanRules(120, 100, 2, {60: 80}, {"a": 150}))
    failed = {
        storm.window.total_mm: [(check.part, check.ratio) for check in storm.failed] for storm in storms
    }
    assert failed[80] == []
    assert failed[60] == [(None, pytest.approx(55 / 0.6 / 80))]
    assert failed[50] == [("a", pytest.approx(160 / 150))]
    assert failed[70] == [("a", pytest.approx(np.nan, nan_ok=True))]


def test_the_rain_around_a_storm_is_not_stretched_and_the_climate_factor_is_for_all():
    rain = record({99: [2, 30, 20, 4, 6]})
    (storm,) = stretched_storms(rain, {}, PlanRules(120, 100))
    assert storm.hyetograph(rain, 60, 120, 1.1).depth_mm == pytest.approx(1.1 * np.array([2, 60, 40, 4, 6]))


def test_with_no_storm_large_enough_the_refusal_gives_the_stretch_needed():
    with pytest.raises(InputError, match=r"40.0 mm, would be stretched 2.50 times"):
        stretched_storms(record({100: [40]}), {}, PlanRules(120, 100))


def test_the_suggested_duration_holds_the_share_in_most_storms():
    found = duration_evidence(
        record({100: [10] * 7, 200: [10] * 15, 300: [50], 400: [5] * 30, 500: [10] * 10})
    )
    assert [storm.length_min / 60 for storm in found.storms] == [15, 30, 10, 7, 1]
    assert found.held == {60: 1, 120: 1, 180: 1, 360: 2, 720: 4, 1440: 5, 2880: 5, 4320: 5}
    assert found.suggested_min == 720


def test_a_period_takes_the_rain_days_whose_middles_lie_in_it():
    # Days that close at 09:00 on their date have their middles at 21:00 the evening before.
    days = Series.of(START, DAY_MIN, [1, 2, 4, 8, 16])
    period = np.datetime64("2020-01-02T00:00"), np.datetime64("2020-01-04T00:00")
    assert PeriodRain.of([days], *period).series.total_mm == 2 + 4
    assert PeriodRain.of([days], *period, day_close_hour=9).series.total_mm == 4 + 8
    assert PeriodRain.of([days], *(moment + np.timedelta64(30, "D") for moment in period)) is None
