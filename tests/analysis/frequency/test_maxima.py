import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.frequency import Sources, YearRules, annual_maxima, usable_maxima, weiss_factor
from analysis.frequency.samples import years as flaws
from analysis.frequency.samples.windows import Windows
from analysis.messages import InputError
from analysis.series import AnnualMaximum, Flag, Series
from tests.analysis.frequency.records import AS_MEASURED, dry, imported, lose, one_storm_a_year, put, showery

TWENTY = list(range(21, 41))


def by_year(duration_min, *series, maxima=(), rules=AS_MEASURED):
    return {year.year: year for year in annual_maxima(Sources(series, maxima), duration_min, rules).years}


@pytest.mark.parametrize("hours", [1, 5, 72])
def test_maxima_agree_with_a_convolution(hours):
    series = showery(years=4)
    sums = np.convolve(series.depth_mm, np.ones(hours))[: len(series)]
    years = (series.stamps() - series.step).astype("M8[Y]").astype(int) + 1970
    found = by_year(60 * hours, series)
    assert {y: m.depth_mm for y, m in found.items()} == pytest.approx(
        {y: sums[years == y].max() for y in found}
    )


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(-1, 9)), min_size=1, max_size=15), st.integers(1, 6))
def test_a_window_sums_the_readings_that_it_holds_whole(readings, width):
    """Each reading spans some steps and has a depth, or is missing."""
    depths, flags, spans = [], [], []
    for steps, depth in readings:
        flag = Flag.MISSING if depth < 0 else Flag.ACCUMULATED if steps > 1 else Flag.VALID
        spans.append((len(depths), len(depths) + steps, depth))
        depths += [np.nan] * (steps - 1) + [depth if depth >= 0 else np.nan]
        flags += [flag] * steps
    windows = Windows(Series(np.datetime64(0, "m"), 60, np.array(depths, float), np.array(flags, np.uint8)))
    held = [
        [(a, b, mm) for a, b, mm in spans if a >= end - width and b <= end and mm >= 0]
        for end in range(1, len(depths) + 1)
    ]
    sums = [10_000 * sum(mm for _, _, mm in inside) for inside in held]
    assert windows.sums(width, 0, len(depths)).tolist() == sums
    short = [sum(b - a for a, b, _ in inside) < width for inside in held]
    assert windows.are_lower_bounds(np.arange(len(depths)), width).tolist() == short
    assert windows.wettest_between(width, np.array([0, len(depths)]))[0][1] == max(sums)


def test_the_hour_that_ends_at_midnight_belongs_to_the_old_year():
    found = by_year(60, put(one_storm_a_year([10, 10]), "1981-12-31T23:00", 50))
    assert (found[1981].depth_mm, found[1982].depth_mm) == (50, 10)
    assert str(found[1981].end) == "1982-01-01T00:00"


@pytest.mark.parametrize(
    ("begins", "storm", "expected"),
    [("1981-12-31T20:00", [30, 30], (60, 11)), ("1981-12-31T22:00", [30, 30, 5], (10, 65))],
)
def test_one_storm_serves_one_year(begins, storm, expected):
    found = by_year(1440, put(one_storm_a_year([10, 11]), begins, *storm))
    assert (found[1981].depth_mm, found[1982].depth_mm) == expected


def test_years_follow_the_calendar_through_a_century():
    series = dry(1901, 2000, 1440)
    for year in range(1901, 2001):
        put(series, f"{year}-12-31", year)
    assert all(maximum.depth_mm == year for year, maximum in by_year(1440, series).items())


def test_a_year_may_start_in_another_month():
    series = put(put(dry(1981, 1983), "1982-03-31T23:00", 20), "1982-04-01T00:00", 30)
    found = by_year(60, series, rules=YearRules(year_start_month=4))
    assert (found[1981].depth_mm, found[1982].depth_mm) == (20, 30)
    assert [year for year, maximum in found.items() if maximum.used] == [1981, 1982]


def test_missing_is_not_dry():
    series = one_storm_a_year(TWENTY)
    put(lose(series, "1985-06-10", "1985-07-20"), "1985-01-01T00:00", 2)
    lose(series, "1990-01-01", "1991-01-01")
    found = by_year(60, series)
    assert (found[1985].used, found[1985].flaw) == (False, flaws.TOO_MANY_HOLES)
    assert found[1985].coverage == pytest.approx(325 / 365)
    assert (found[1990].used, found[1990].depth_mm, found[1990].flaw) == (False, None, flaws.NO_RECORD)


def test_a_year_with_one_day_and_the_running_year_give_no_maximum():
    whole = put(put(one_storm_a_year(TWENTY), "1981-12-31T05:00", 3), "2000-01-05T00:00", 4)
    found = by_year(60, whole.window(np.datetime64("1981-12-31T00:00"), np.datetime64("2000-09-01T00:00")))
    assert found[2000].depth_mm == 40
    # The running year already holds the record, so the top-tenth rule keeps it.
    assert [year for year, maximum in found.items() if not maximum.used] == [1981]
    found = by_year(60, whole.window(whole.start, np.datetime64("2000-03-01T00:00")))
    assert [year for year, maximum in found.items() if not maximum.used] == [2000]


@pytest.mark.parametrize("ends", ["1985-03-01T00:00", "1985-02-28T23:00", "1985-02-28T15:00"])
def test_a_missing_month_fails_a_year_that_is_92_percent_valid(ends):
    year = by_year(60, lose(one_storm_a_year(TWENTY), "1985-02-01", ends))[1985]
    assert year.coverage > 0.92
    assert (year.used, year.flaw) == (False, flaws.MONTH_MISSING)


def test_months_narrow_the_test_for_a_gauge_that_closes_in_winter():
    series = lose(one_storm_a_year([10]), "1981-01-01", "1981-04-01")
    assert not by_year(60, series)[1981].used
    assert by_year(60, series, rules=YearRules(months=(4, 5, 6, 7, 8, 9, 10)))[1981].used


@pytest.mark.parametrize(("depth_mm", "used"), [(39.5, True), (38.5, False)])
def test_a_broken_year_is_kept_only_in_the_top_tenth(depth_mm, used):
    """Among 21 years, the top tenth is the first two."""
    year = by_year(60, lose(one_storm_a_year([*TWENTY, depth_mm]), "2001-08-01", "2002-01-01"))[2001]
    assert (year.used, year.flaw) == (used, flaws.TOO_MANY_HOLES)


def test_a_hole_in_the_storm_makes_a_lower_bound_and_a_hole_beside_it_does_not():
    series = put(
        lose(one_storm_a_year(TWENTY), "1985-07-15T01:00", "1985-07-15T02:00"), "1985-07-15T02:00", 1
    )
    lose(series, "1986-07-14T23:00", "1986-07-15T00:00")
    found = by_year(180, series)
    assert (found[1985].depth_mm, found[1985].used, found[1985].flaw) == (26, False, flaws.LOWER_BOUND)
    assert (found[1986].depth_mm, found[1986].flaw) == (26, None)


def test_an_accumulation_counts_only_in_windows_that_hold_all_of_it():
    series = put(one_storm_a_year([10]), "1981-09-01T00:00", np.nan, np.nan, 90, flag=Flag.ACCUMULATED)
    assert [by_year(minutes, series)[1981].depth_mm for minutes in (60, 120, 180)] == [10, 10, 90]


def test_a_total_whose_start_is_unknown_counts_in_no_window():
    series = put(one_storm_a_year([10]), "1981-09-01T00:00", 90, flag=Flag.ACCUMULATED)
    assert [by_year(minutes, series)[1981].depth_mm for minutes in (60, 1440)] == [10, 10]
    assert by_year(60, series)[1981].coverage == 8759 / 8760


def test_long_accumulations_do_not_complete_a_year_for_short_durations():
    series = one_storm_a_year([10])
    put(series, "1981-01-01T00:00", *([np.nan] * 23 + [1]) * 60, flag=Flag.ACCUMULATED)
    assert [by_year(minutes, series)[1981].used for minutes in (60, 1440)] == [False, True]


def test_suspect_values_count_and_rejected_ones_do_not():
    series = put(one_storm_a_year([10, 10]), "1981-09-01T00:00", 80, flag=Flag.SUSPECT)
    found = by_year(60, put(series, "1982-09-01T00:00", 999, flag=Flag.REJECTED))
    assert [(year.depth_mm, year.doubtful) for year in found.values()] == [(80, True), (10, False)]


def test_weiss_factors():
    assert [weiss_factor(60, step) for step in (60, 30, 10, None)] == pytest.approx(
        [8 / 7, 16 / 15, 48 / 47, 1]
    )


def test_each_year_takes_its_finest_complete_source_and_that_sources_factor():
    hourly = lose(one_storm_a_year([50, 51], first_year=1983), "1984-01-01", "1984-04-01")
    daily = one_storm_a_year([40, 41, 42], first_year=1982, step_min=1440)
    charts = [AnnualMaximum(1440, 1980, 30, 1440), AnnualMaximum(1440, 1981, 31)]
    found = by_year(1440, daily, hourly, maxima=charts, rules=YearRules()).values()
    assert [year.depth_mm for year in found] == [30, 31, 40, 50, 42]
    assert [year.corrected_mm for year in found] == pytest.approx(
        [30 * 8 / 7, 31, 40 * 8 / 7, 50 * 192 / 191, 48]
    )


def test_a_coarser_source_that_saw_more_rain_is_pointed_out():
    sources = Sources([one_storm_a_year([20, 20]), one_storm_a_year([20, 90], step_min=1440)])
    assert annual_maxima(sources, 1440, AS_MEASURED).contradicted == (1982,)


def test_imported_lower_bounds_follow_the_top_tenth_rule():
    partial = [AnnualMaximum(1440, year, mm, flag=Flag.LOWER_BOUND) for year, mm in ((2001, 30), (2002, 99))]
    found = by_year(1440, maxima=imported(TWENTY) + partial)
    assert (found[2001].used, found[2002].used) == (False, True)


@pytest.mark.parametrize(("step_min", "duration_min"), [(1440, 5), (1440, 60), (60, 90)])
def test_a_duration_that_the_step_cannot_give_is_refused(step_min, duration_min):
    with pytest.raises(InputError, match=f"step of {step_min} minutes cannot give depths for {duration_min}"):
        usable_maxima(Sources([one_storm_a_year(TWENTY, step_min=step_min)]), [duration_min], AS_MEASURED)


def test_default_durations_are_those_with_enough_years():
    sources = Sources(
        [one_storm_a_year(TWENTY, step_min=1440), one_storm_a_year([5, 6])], imported(TWENTY, 7)
    )
    assert [m.duration_min for m in usable_maxima(sources, (), AS_MEASURED)] == [7, 1440, 2880, 4320]


def test_too_short_a_record_fails_with_its_numbers_unless_the_limit_is_lowered():
    sources = Sources([lose(one_storm_a_year([9, 1, 2, 3, 4, 5, 6]), "1982-01-01", "1982-04-01")])
    with pytest.raises(InputError, match=r"too short: .* 6 usable years out of 7, and a fit needs 10"):
        usable_maxima(sources, (), AS_MEASURED)
    assert len(usable_maxima(sources, [60], YearRules(min_years=5))[0].used) == 6
    with pytest.raises(InputError, match="fewer than 5"):
        YearRules(min_years=4)


def test_a_long_record_with_no_usable_year_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"0 usable years out of 15.*No rain at all was recorded"):
        usable_maxima(Sources([dry(1981, 1995)]), [60], YearRules())


def test_an_accumulation_that_lost_its_total_leaves_later_windows_alone():
    # As where a successor's first value takes the place of its predecessor's last total.
    series = put(one_storm_a_year([10, 20]), "1981-03-01T00:00", np.nan, flag=Flag.ACCUMULATED)
    put(series, "1981-07-15T01:00", np.nan, 4, flag=Flag.ACCUMULATED)
    assert [year.depth_mm for year in by_year(180, series).values()] == [14, 20]
