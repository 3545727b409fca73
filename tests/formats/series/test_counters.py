"""Running totals, an airport's reports and single tips: values that are not each the rain of one step."""

import numpy as np
import pytest

from tests.formats.files import lines, timed
from tests.formats.reading import refusal, series, values, warnings


def showers(seed, count, chance=0.1):
    rng = np.random.default_rng(seed)
    wet = np.convolve(rng.random(count) < chance / 3, np.ones(3), "same") > 0
    return np.ceil(rng.exponential(4, count) * wet) / 2


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("step_min", "per_reset", "first"), [(60, 24, "01:00"), (60, 24, "10:00"), (5, 12, "00:05")]
)
def test_a_counter_that_the_clock_clears_is_asked_about_and_gives_the_rain_back(
    seed, step_min, per_reset, first
):
    rain = showers(seed, 40 * 24, 0.2)
    table = timed(rain.reshape(-1, per_reset).cumsum(axis=1).ravel(), f"2020-06-01T{first}", step_min)
    assert "cumulative" in refusal(table)
    assert values(series(table, cumulative=True))[1:] == rain[1:].tolist()


@pytest.mark.parametrize("seed", range(10))
def test_rain_is_not_taken_for_a_counter(seed):
    rain = showers(seed, 30 * (seed + 1), 0.3)
    assert values(series(timed(rain))) == rain.tolist()


def test_rain_after_a_reset_counts_whole_though_the_total_shows_no_fall():
    days = [[0] * 23 + [5], [0] * 23 + [3], [0] * 23 + [2], [18] * 24, [0] * 24]
    assert (
        series(timed(np.ravel(days), heading="time,Daily Rain"), cumulative=True).total_mm == 5 + 3 + 2 + 18
    )
    assert series(timed(np.ravel(days[2:])), cumulative=True).total_mm == 2 + 18


@pytest.mark.parametrize("dropout", [[0], [0] * 9, [12]])
def test_a_total_that_drops_and_jumps_back_adds_no_rain(dropout):
    table = timed([100, 104, 110, *dropout, 110.5, 112])
    assert series(table, cumulative=True).total_mm == 12
    assert "counter_dropouts" in warnings(table, cumulative=True)


def test_a_downpour_after_a_true_restart_is_kept():
    table = timed([0, 4, 8, 0, 0, 0, 0, 3, 6, 0, 0, 0, 0, 0, 40, 41, 41])
    assert series(table, cumulative=True).total_mm == 8 + 6 + 41


def test_a_weighing_gauge_may_dip_evaporate_and_be_emptied_in_part():
    assert series(timed([100, 102, 101.9, 102, 105]), cumulative=True).total_mm == 5
    assert series(timed([0.9, 0.89, 0.9, 1]), cumulative=True, unit="in").total_mm == 2.54
    drying = np.r_[100 - np.arange(100) / 20, [95] * 30, 105]
    assert series(timed(drying.round(2)), cumulative=True).total_mm == 10
    assert values(series(timed([300, 302, 50, 51]), cumulative=True)) == [None, 2, None, 1]


def reports(heading):
    hours = {3: [(20, 0.1), (34, 0.3), (53, 0.4)], 4: [(7, 0.2), (53, 0.5)]}
    rows = [(hour, *report) for hour in range(20) for report in hours.get(hour, [(53, 0)])]
    return lines(heading, *(f"2020-06-01 {hour:02}:{minute:02},{depth}" for hour, minute, depth in rows))


@pytest.mark.parametrize(
    ("heading", "options"), [("valid,p01i", {}), ("time,rain", {"unit": "in", "step_min": 60})]
)
def test_special_reports_are_not_added_to_their_hour(heading, options):
    found = series(reports(heading), **options)
    assert (found.step_min, found.total_mm) == (60, pytest.approx(0.9 * 25.4))
    assert str(found.stamp(int(np.nanargmax(found.depth_mm)))) == "2020-06-01T05:00"


def test_rows_that_the_user_calls_depths_are_summed():
    assert series(reports("time,mm"), cumulative=False, step_min=60).total_mm == 1.5


def test_equal_tips_in_one_minute_all_count_but_a_repeated_step_does_not():
    def log(*minutes):
        return lines("time,rain (mm)", *(f"2020-06-01 14:{minute:02},0.2" for minute in minutes))

    assert values(series(log(2, 5, 5, 5, 6, 17), absent="dry", step_min=10)) == [1, 0.2]
    assert series(log(10, 20, 20, 50), absent="dry", step_min=10).total_mm == pytest.approx(0.6)


def test_a_logger_that_slows_down_while_dry_is_offered_absent_dry():
    minutes = [*range(0, 900, 60), *range(850, 1000, 10)]
    table = lines("time,mm", *(f"2020-06-01 {m // 60:02}:{m % 60:02},{0.5 * (m > 840)}" for m in minutes))
    assert "absent=dry" in refusal(table, step_min=10)
    found = series(table, step_min=10, absent="dry")
    assert (found.total_mm, found.holes.sum()) == (7.5, 0)
