import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from analysis import Flag, InputError, Series, to_dataframe
from analysis.allocation import Gamma, IntervalLaw
from analysis.frequency import DepthTable, Sources, YearRules, annual_maxima
from analysis.storm.hyetograph import Hyetograph


def rain(times, depths, zone=None):
    return pd.Series(depths, pd.DatetimeIndex([f"2020-07-{time}" for time in times], tz=zone))


@pytest.mark.parametrize("step_min", [1, 10, 60, 1440])
@pytest.mark.parametrize("offset_min", [None, 540, -210])
def test_a_series_comes_back_from_pandas_unchanged(step_min, offset_min):
    series = Series.of("1899-12-31", step_min, [np.nan, 0, 1.5, np.nan])
    back = Series.from_pandas(series.to_pandas(offset_min))
    assert (back.start, back.step_min) == (series.start, step_min)
    assert_array_equal(back.depth_mm, series.depth_mm)
    assert_array_equal(back.flags, series.flags)


@pytest.mark.parametrize(
    ("times", "zone", "options", "start"),
    [
        (["02 01:00", "02 02:00"], None, {}, "02T00:00"),
        (["02 01:00", "02 02:00"], None, {"stamp": "start"}, "02T01:00"),
        (["02 01:00", "02 02:00"], "UTC", {"utc_offset_min": 540}, "02T09:00"),
        (["02 03:00", "02 04:00"], "Europe/Berlin", {"utc_offset_min": 60}, "02T01:00"),
        (["02", "03"], None, {}, "02T00:00"),
        (["02", "03"], None, {"stamp": "end"}, "01T00:00"),
        (["02", "03"], "Europe/Berlin", {"utc_offset_min": 60}, "02T00:00"),
    ],
)
def test_the_first_step_begins_where_its_stamp_says(times, zone, options, start):
    assert Series.from_pandas(rain(times, [1, 2], zone), **options).start == np.datetime64(f"2020-07-{start}")


def test_the_hour_that_summer_time_repeats_is_two_steps():
    index = pd.date_range("2020-10-25 01:00", periods=4, freq="h", tz="Europe/Berlin")
    series = Series.from_pandas(pd.Series([1, 2, 3, 4], index), utc_offset_min=60)
    assert series.depth_mm.tolist() == [1, 2, 3, 4]


def test_rows_are_sorted_and_counted_once_and_gaps_are_missing():
    given = rain(["01 04:00", "01 01:00", "01 04:00", "01 02:00"], pd.array([4, 1, 4, None], "Int64"))
    assert_array_equal(Series.from_pandas(given, step_min=60).depth_mm, [1, np.nan, np.nan, 4])


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        (rain(["01 01:00", "01 02:00", "01 02:10"], [1, 2, 3]), {}, "Give step_min"),
        (rain(["01 01:00", "01 02:10"], [1, 2]), {"step_min": 60}, "02:10.* not on the clock's grid"),
        (rain(["01 09:00", "02 09:00"], [1, 2]), {}, "no time of day"),
        (rain(["01 03:00", "01 06:00"], [1, 2]), {}, "step must be one of"),
        (rain(["01 01:00", "01 01:00"], [1, 2]), {}, "01:00 appears more than once"),
        (rain(["01 01:00", "01 02:00"], [1, -9999]), {}, "-9999 at 2020-07-01 02:00"),
        (rain(["01 01:00", "01 02:00"], ["1", "T"]), {}, "must be numbers"),
        (rain(["01 01:00", "01 02:00"], [1, 2], "Europe/Berlin"), {}, "utc_offset_min"),
        (rain(["01 01:00", "01 02:00"], [1, 2]), {"stamp": "right"}, "end or start"),
        (pd.Series([1.0, 2.0]), {}, "DatetimeIndex"),
    ],
)
def test_unclear_input_is_refused_with_its_cause(given, options, cause):
    with pytest.raises(InputError, match=cause):
        Series.from_pandas(given, **options)


def test_pandas_gets_a_copy_with_end_stamps_and_no_rejected_value():
    flags = np.array([Flag.VALID, Flag.REJECTED], np.uint8)
    series = Series(np.datetime64("2020-07-01T00:00"), 60, np.array([1.0, 900.0]), flags)
    given = series.to_pandas()
    assert given.index.hour.tolist() == [1, 2]
    assert_array_equal(given, [1, np.nan])
    given.iloc[0] = 5
    assert series.depth_mm[0] == 1


def test_a_depth_table_has_a_row_for_each_duration_and_return_period():
    mm = np.array([[10.0, 20, 30], [40, 50, 60]])
    frame = to_dataframe(DepthTable((30, 120), (2, 10, 50), mm, mm - 1, mm + 1, mm, mm))
    row = frame.set_index(["duration_min", "return_period"]).loc[120, 10]
    assert (len(frame), row.depth_mm, row.lower_mm, row.upper_mm, row.intensity_mm_h) == (6, 50, 49, 51, 25)


def test_a_year_with_no_record_has_no_depth():
    days = Series.of("2001-01-01", 1440, np.repeat([7.0, np.nan, 14.0], 365))
    frame = to_dataframe(annual_maxima(Sources([days]), 1440, YearRules()))
    np.testing.assert_allclose(frame.corrected_mm, [8, np.nan, 16])


def test_other_tables_convert():
    assert to_dataframe(Hyetograph(10, np.array([1.0, 2]))).to_numpy().tolist() == [[0, 1], [10, 2]]
    assert to_dataframe([IntervalLaw(60, Gamma(2, 30), 0.2)]).gamma_scale_mm.tolist() == [30]
    assert_array_equal(to_dataframe([{"depth_mm": 1.5}, {"depth_mm": None}]).depth_mm, [1.5, np.nan])
    with pytest.raises(TypeError, match="not a table"):
        to_dataframe({"quantiles": []})
