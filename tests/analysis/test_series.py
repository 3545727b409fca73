import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.distance import great_circle_km
from analysis.messages import InputError
from analysis.series import Flag, Series, combine, monthly_coverage
from tests.builders import flagged

NAN = np.nan


def test_a_stamp_marks_the_end_and_a_day_is_its_date():
    assert str(Series.of("2020-01-01", 60, [1]).stamp(0)) == "2020-01-01T01:00"
    assert str(Series.of("2020-01-01", 1440, [1]).stamp(0)) == "2020-01-01"


def test_the_hour_that_ends_at_new_year_is_the_old_years():
    series = Series.of("2019-12-31T23:00", 60, [1, 2])
    assert series.in_years(2019, 2019).depth_mm.tolist() == [1]
    assert series.in_years(2020, 2020).depth_mm.tolist() == [2]
    assert len(series.in_years(2021, 2030)) == len(series.in_years(1900, 1901)) == 0


def test_a_sum_with_a_hole_in_it_is_missing():
    halves = flagged("2020-01-01T00:30", 30, [1, 2, 3, NAN, 4, 5, 6, 7], {5: Flag.REJECTED})
    np.testing.assert_equal(halves.summed(60).depth_mm, [NAN, 5, NAN, NAN, NAN])


def test_a_sum_carries_the_worst_doubt_of_its_steps():
    flags = {0: Flag.TRACE, 2: Flag.TRACE, 4: Flag.ESTIMATED, 5: Flag.SUSPECT, 6: Flag.LOWER_BOUND}
    hours = flagged("2020-01-01", 30, [0, 0, 0, 1, 1, 1, 1, 1], flags).summed(60)
    assert hours.flags.tolist() == [Flag.TRACE, Flag.VALID, Flag.SUSPECT, Flag.LOWER_BOUND]


@pytest.mark.parametrize(
    ("close_hour", "date"), [(24, "2020-01-02"), (9, "2020-01-02"), (8, "2020-01-03"), (33, "2020-01-01")]
)
def test_a_rain_day_is_filed_by_its_closing_hour(close_hour, date):
    depths = np.zeros(24 * 5)
    depths[24 * 2 + 8] = 7  # the hour that ends at 09:00 on 2 January
    days = Series.of("2019-12-31", 60, depths).summed(1440, close_hour)
    assert str(days.stamp(np.nanargmax(days.depth_mm))) == date


def test_an_accumulation_counts_only_in_a_sum_that_holds_all_of_it():
    depths = [1, NAN, 6, 1, 1, NAN, NAN, 9, 1]
    hours = flagged("2020-01-01", 20, depths, dict.fromkeys([1, 2, 5, 6, 7], Flag.ACCUMULATED)).summed(60)
    np.testing.assert_equal(hours.depth_mm, [7, NAN, NAN])
    np.testing.assert_equal(hours.recorded_mm, [7, NAN, 12])
    assert hours.total_mm == 19


def test_a_total_of_unknown_start_gives_no_sum_a_depth():
    hours = flagged("2020-01-01", 30, [1, 1, 50, 1], {2: Flag.ACCUMULATED}).summed(60)
    np.testing.assert_equal((hours.depth_mm, hours.total_mm), ([2, NAN], 53))


@given(st.lists(st.integers(0, 500), min_size=1, max_size=8), st.sampled_from([20, 30, 60, 120]))
def test_summing_keeps_the_total(tenths, step_min):
    series = Series.of("2020-02-28T22:00", 10, np.tile(tenths, 12) / 10)
    assert series.summed(step_min).total_mm == pytest.approx(1.2 * sum(tenths))


def test_a_coarse_record_gives_no_finer_sums():
    with pytest.raises(InputError, match="no record fine enough"):
        combine([Series.of("2020-01-01", 1440, [1])], 60)


def test_measured_values_come_first_and_a_rejection_is_not_filled_in():
    hours = flagged("2020-01-01", 60, [5, NAN, 9], {2: Flag.REJECTED})
    halves = Series.of("2020-01-01", 30, [1] * 8)
    np.testing.assert_equal(combine([halves, hours], 60).depth_mm, [5, 2, NAN, 2])


def test_coverage_is_of_whole_calendar_months():
    known, steps = monthly_coverage(Series.of("2020-01-31", 1440, [1, NAN, 0]))
    assert known.tolist() == [[1, 1] + [0] * 10]
    assert steps[0, :3].tolist() == [31, 29, 31]


def test_a_quarter_of_the_equator():
    assert great_circle_km(0, 0, 0, 90) == pytest.approx(np.pi / 2 * 6371.0088)


def test_accumulations_end_at_a_total_or_where_they_were_cut_off():
    flags = dict.fromkeys([0, 2, 3, 4, 6, 7], Flag.ACCUMULATED)
    found = flagged("2020-01-01", 60, [NAN, 1, NAN, 6, 5, 0, NAN, NAN], flags).accumulations()
    np.testing.assert_equal(
        (found.last, found.lengths, found.total_mm), ([0, 3, 4, 7], [1, 2, 1, 2], [NAN, 6, 5, NAN])
    )
