"""A series that is read in parts gives just what the same series gives whole."""

import dataclasses

import numpy as np
import pytest

from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.frequency.samples.counting import RunningTotal, Stretches
from analysis.long_series import LongSeries, combined
from analysis.overview import totals
from analysis.quality import screen
from analysis.series import DAY_MIN, Flag, Series, combine
from analysis.storm.observed import wettest_window
from rainportal.formats.writers import plain_series, swmm

NEW_YEAR = 4000
"""The step of `troubled` that begins the year."""


def troubled(seed, step_min=1):
    """Some days with every flag. An accumulation, a gap or a run of equal values crosses the new year."""
    rng = np.random.default_rng(seed)
    start = np.datetime64("2001-01-01T00:00") - np.timedelta64(NEW_YEAR * step_min, "m")
    series = Series.of(start, step_min, rng.poisson(0.2, 8000) / 2)
    faults = [(int(rng.integers(7000)), int(rng.integers(1, 200)), Flag(rng.integers(8))) for _ in range(8)]
    crossing = [Flag.ACCUMULATED, Flag.MISSING, Flag.VALID][seed % 3]
    for first, length, flag in [*faults, (NEW_YEAR - 3, [9, 1900][seed % 2], crossing)]:
        steps = slice(first, first + length)
        series.flags[steps] = flag
        series.recorded_mm[steps] = np.nan if flag in (Flag.MISSING, Flag.ACCUMULATED) else 45 * (length < 10)
        if flag == Flag.ACCUMULATED:
            series.recorded_mm[first + length - 1] = 12.5
    return series


def unread(series):
    return LongSeries.reading(series.start, series.end, series.step_min, series.window, years_at_once=1)


def spelled(series):
    return series.start, series.step_min, series.recorded_mm.tobytes(), series.flags.tobytes()


def answers(series):
    sources, hours = Sources([series]), np.arange("2000-12-30", "2001-01-03", 60, "M8[m]")
    return [
        screen([series]).doubts,
        [annual_maxima(sources, duration, YearRules()) for duration in (1, 10, DAY_MIN)],
        spelled(wettest_window([series], 30)),
        totals(series, hours).spread_mm.tobytes(),
        series.total_mm,
        swmm.write(series, "gauge"),
        b"".join(plain_series.write(series)),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_nothing_depends_on_where_a_series_is_cut(seed, monkeypatch):
    series = troubled(seed)
    whole = answers(series)
    for module in ("series", "frequency.samples.counting", "frequency.samples.windows"):
        monkeypatch.setattr(f"analysis.{module}.SHORT_STEPS", 100)
    monkeypatch.setattr("analysis.overview._STEPS_AT_ONCE", 100)
    long = unread(series)
    assert [first for first, _ in long.parts()] == [0, NEW_YEAR]
    assert answers(long) == whole
    assert plain_series.size(long) == len(whole[-1])
    assert not long.is_read


@pytest.mark.parametrize(("step_min", "close_hour"), [(10, 24), (60, 24), (DAY_MIN, 9), (DAY_MIN, 33)])
def test_any_window_of_sums_is_that_of_the_whole_sums(step_min, close_hour):
    rng = np.random.default_rng(0)
    for seed in range(6):
        sources = [troubled(seed), troubled(seed + 1, 10)]
        whole = combine(sources, step_min, close_hour)
        long = combined([unread(one) for one in sources], step_min, close_hour)
        assert (long.start, len(long)) == (whole.start, len(whole))
        for edges in np.sort(rng.integers(-3000, 3000, (5, 2))) // step_min:
            span = np.datetime64("2001-01-01T00:00") + edges * whole.step
            assert spelled(long.window(*span)) == spelled(whole.window(*span))
        assert spelled(long) == spelled(whole)


def test_a_program_can_treat_it_as_any_series():
    series = troubled(0)
    moved = dataclasses.replace(unread(series), start=series.start + series.step)
    assert (
        spelled(moved) == spelled(unread(series).shifted(series.step)) == spelled(series.shifted(series.step))
    )
    assert spelled(unread(series).in_years(2001, 2002)) == spelled(series.in_years(2001, 2002))
    assert len(unread(series).in_years(1990, 1991)) == 0


def test_counts_and_totals_by_hand():
    steps = Stretches(np.array([7, 2]), np.array([8, 5]))  # 2, 3, 4 and 7
    assert steps.before(np.array([-1, 2, 3, 5, 7, 8, 99])).tolist() == [0, 0, 1, 3, 3, 4, 4]
    assert steps.any_between(np.array([0, 0, 4, 5, 5]), np.array([2, 3, 5, 7, 8])).tolist() == [0, 1, 1, 0, 1]
    total = RunningTotal(np.array([1, 3]), np.array([0, 5, 7]), length=2**30)
    assert total.between(1, 6).tolist() == total.at(np.arange(1, 6)).tolist() == [0, 5, 5, 7, 7]
