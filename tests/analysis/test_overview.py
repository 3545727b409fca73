import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.overview import spread_evenly_mm, totals
from analysis.series import Flag, Series
from tests.builders import flagged

NAN = np.nan


def hours(*offsets):
    return np.datetime64("2020-01-01T00:00") + np.array(offsets) * np.timedelta64(60, "m")


def test_missing_is_not_dry_and_an_accumulation_is_shared_across_periods():
    flags = dict.fromkeys((5, 6, 7), Flag.ACCUMULATED) | {1: Flag.REJECTED}
    series = flagged("2020-01-01", 60, [1, 99, NAN, NAN, 0, NAN, NAN, 30], flags)
    found = totals(series, hours(-2, 0, 2, 4, 6, 8))
    np.testing.assert_equal(found.measured_mm, [NAN, 1, NAN, 0, NAN])
    np.testing.assert_equal(found.spread_mm, [NAN, NAN, NAN, 10, 20])
    np.testing.assert_equal(found.missing_share, [1, 0.5, 1, 0, 0])


def test_a_total_with_no_start_and_a_wait_with_no_total_are_unknown():
    flags = dict.fromkeys((1, 3, 4, 6, 7), Flag.ACCUMULATED)
    series = flagged("2020-01-01", 60, [0, 60, 0, NAN, NAN, 0, NAN, 8], flags)
    np.testing.assert_equal(spread_evenly_mm(series), [NAN] * 6 + [4, 4])


@given(st.lists(st.none() | st.integers(0, 500), min_size=1, max_size=60), st.integers(1, 9))
def test_the_periods_hold_all_the_rain_and_all_the_gaps(depths, width):
    series = Series.of("2020-01-01", 60, [NAN if depth is None else depth for depth in depths])
    edges = hours(*range(0, len(depths) + width, width))
    found = totals(series, edges)
    assert np.nansum(found.measured_mm) == sum(filter(None, depths))
    assert (1 - found.missing_share).sum() * width == pytest.approx(len(depths) - depths.count(None))
