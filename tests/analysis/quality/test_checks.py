import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.quality import TITLES, Clock, Neighbour, screen
from analysis.quality.screening import MOST_OF_A_CHECK
from analysis.quality.values import world_record_mm
from analysis.series import DAY_MIN, STEPS_MIN, Flag, Series
from tests.analysis.quality.networks import START, network, spoiled

OWN, *OTHERS = network()
NEAR = [Neighbour.aligned([series], Clock(), Clock()) for series in OTHERS]
T = np.datetime64


def found(*sources, near=NEAR, clock=None):
    return screen(sources, near, clock).doubts


def checks(*sources, **options):
    return [doubt.check for doubt in found(*sources, **options)]


def dry_hour(after):
    """The beginning of the first hour that is dry at every gauge, with three such hours on each side."""
    total = sum(series.depth_mm for series in network())
    step = next(i for i in range(OWN.index_at(T(after)), len(OWN)) if not total[i - 3 : i + 4].any())
    return START + step * OWN.step


def test_a_sound_record_raises_no_doubt_at_any_step_with_or_without_neighbours():
    for series in (OWN, OWN.summed(DAY_MIN)):
        assert checks(series) == checks(series, near=[]) == []


@pytest.mark.parametrize(
    ("check", "start", "end", "spoil", "slack_days"),
    [
        ("impossible", "2003-05-01T10", "2003-05-01T11", 9999, 0),
        ("impossible", "2003-05-01T10", "2003-05-01T11", -999, 0),
        ("world_record", "2003-05-01T10", "2003-05-01T11", 320, 0),
        ("spike", "2003-05-01T10", "2003-05-01T11", 70, 0),
        ("repeated", "2003-05-01T10", "2003-05-01T18", 2.4, 0),
        ("dry_spell", "2003-05-01", "2003-06-01", 0, 8),
        ("too_large", "2003-05-01", "2003-06-01", lambda mm: mm * 10, 8),
        ("too_large", "2003-05-01", "2003-06-01", lambda mm: mm * 6.3, 8),
        ("too_small", "2003-05-01", "2003-06-01", lambda mm: mm / 10, 8),
        ("double_mass", "2006-01-01", "2009-01-01", lambda mm: np.round(mm * 1.4 / 0.2) * 0.2, 0),
    ],
)
def test_a_planted_fault_is_one_doubt_over_its_own_period(check, start, end, spoil, slack_days):
    (doubt,) = found(spoiled(OWN, start, end, spoil))
    slack = np.timedelta64(slack_days, "D")
    assert doubt.check == check
    assert abs(doubt.start - T(start)) <= slack
    assert abs(doubt.end - T(end)) <= slack


def test_a_neighbours_fault_is_not_laid_on_this_gauge():
    faulty = spoiled(OTHERS[0], "2005-01-01", "2009-01-01", lambda mm: mm * 10)
    assert checks(OWN, near=[Neighbour.aligned([faulty], Clock(), Clock()), *NEAR[1:]]) == []


def test_only_a_doubt_that_holds_a_years_largest_value_touches_its_maximum():
    both = spoiled(spoiled(OWN, "2003-05-01T10", "2003-05-01T11", 70), "2004-05-01", "2004-05-01T08", 1.2)
    assert [(d.check, d.touches_maximum, d.largest_mm) for d in found(both)] == [
        ("spike", True, 70),
        ("repeated", False, 1.2),
    ]


def test_neighbours_are_compared_in_utc():
    hour = dry_hour("2003-05-01")
    own, other = (spoiled(series, hour, hour + 60, 40) for series in (OWN, OTHERS[0]))
    in_japan = dataclasses.replace(other, start=other.start + np.timedelta64(9, "h"))
    assert checks(own, near=[Neighbour.aligned([in_japan], Clock(540), Clock())]) == []
    assert checks(own, near=[Neighbour.aligned([in_japan], Clock(), Clock())])


def test_a_daily_neighbour_whose_day_closes_next_morning_is_laid_on_the_right_date():
    days = Series.of("2001-01-01", DAY_MIN, [0, 7, 0])
    assert Neighbour.aligned([days], Clock(0, 33), Clock(0, 9)).days.stamp(1) == T("2001-01-03")
    assert Neighbour.aligned([days], Clock(0, 33), Clock(0, 24)).days.stamp(1) == T("2001-01-02")


def test_a_spike_is_found_beside_daily_neighbours_and_in_one_minute_of_a_fine_record():
    hour = dry_hour("2003-05-01")
    daily = [Neighbour.aligned([s.summed(DAY_MIN)], Clock(), Clock()) for s in OTHERS]
    assert checks(spoiled(OWN, hour, hour + 60, 65), near=daily) == ["spike"]
    minutes = np.zeros((2 * 365 * 24, 60))
    minutes[:, 0] = OWN.depth_mm[: len(minutes)]
    hour = dry_hour("2002-05-01")
    (doubt,) = found(spoiled(Series.of(START, 1, minutes.ravel()), hour + 5, hour + 6, 36))
    assert (doubt.check, doubt.step_min, doubt.start, doubt.end) == ("spike", 1, hour, hour + 60)


@pytest.mark.parametrize("meanwhile", [np.nan, 0])
def test_a_total_after_a_gap_or_a_dry_run_is_a_likely_accumulation(meanwhile):
    hour = dry_hour("2003-05-20")
    total_mm = OWN.window(T("2003-05-01"), hour).total_mm
    own = spoiled(spoiled(OWN, "2003-05-01", hour, meanwhile), hour, hour + 60, total_mm)
    for near in (NEAR, []):
        assert [d.start for d in found(own, near=near) if d.check == "accumulation"] == [hour]


def test_a_flagged_accumulation_raises_no_doubt():
    own = spoiled(spoiled(OWN, "2003-05-01", "2003-06-01", np.nan), "2003-05-31T23", "2003-06-01", 400)
    own.flags[own.index_at(T("2003-05-01")) : own.index_at(T("2003-06-01"))] = Flag.ACCUMULATED
    assert checks(own) == []


def test_without_neighbours_an_outage_is_doubted_and_a_dry_season_is_not():
    outages = spoiled(spoiled(OWN, "2003-01-01", "2003-04-15", 0), "2006-01-01", "2006-04-15", 0)
    assert checks(outages, near=[]) == ["dry_spell", "dry_spell"]
    seasonal = OWN
    for year in OWN.years:
        seasonal = spoiled(
            seasonal, f"{year}-05-{1 + year % 8 * 3:02}", f"{year}-10-{20 - year % 5 * 4:02}", 0
        )
    assert "dry_spell" not in checks(seasonal, near=[])


def test_missing_values_are_no_dry_spell():
    assert checks(spoiled(OWN, "2003-01-01", "2003-04-15", np.nan)) == []


def test_a_slipped_decimal_point_is_found_without_neighbours():
    assert checks(spoiled(OWN, "2003-05-01", "2003-06-01", lambda mm: mm * 10), near=[]) == ["too_large"]


@pytest.mark.parametrize("days", [31, 365])
def test_both_sides_of_a_copy_are_doubted(days):
    length = np.timedelta64(days, "D")
    original = OWN.window(T("2002-01-01"), T("2002-01-01") + length).depth_mm
    one, other = found(spoiled(OWN, "2005-01-01", T("2005-01-01") + length, original), near=[])
    assert (one.check, other.check) == ("copied", "copied")
    assert other.start - one.start == T("2005-01-01") - T("2002-01-01")
    assert one.start <= T("2002-01-01") < T("2002-01-01") + length <= one.end


def test_a_change_of_resolution_is_dated_and_named():
    (doubt,) = found(spoiled(OWN, "2004-07-01", "2009-01-01", lambda mm: np.round(mm * 2) / 2))
    assert (doubt.check, doubt.text.values) == ("resolution", {"old": 0.2, "new": 0.5})
    assert abs(doubt.start - T("2004-07-01")) < np.timedelta64(10, "D")


def test_hours_are_summed_over_the_stations_own_rain_day():
    clock, days = Clock(0, 33), OWN.summed(DAY_MIN, 33)
    assert checks(OWN, days, near=[], clock=clock) == []
    (doubt,) = found(OWN, spoiled(days, "2003-05-01", "2003-05-02", lambda mm: mm + 20), near=[], clock=clock)
    assert (doubt.check, doubt.start, doubt.end) == ("daily_mismatch", T("2003-05-01T09"), T("2003-05-02T09"))
    (doubt,) = found(OWN, days, near=[])
    assert "rain day closes" in str(doubt.text)


def test_world_records_grow_with_duration():
    records = [world_record_mm(step) for step in STEPS_MIN]
    assert records == sorted(records)
    assert (world_record_mm(60), world_record_mm(DAY_MIN)) == (305, 1825)


def test_a_record_full_of_one_fault_gives_a_limited_list_and_says_so():
    depth_mm = OWN.depth_mm.copy()
    depth_mm[::100] = 9999
    screening = screen([Series.of(START, 60, depth_mm)])
    assert sum(doubt.check == "impossible" for doubt in screening.doubts) == MOST_OF_A_CHECK
    assert "findings_limited" in [notice.code for notice in screening.notices]


@given(
    st.sampled_from(STEPS_MIN),
    st.lists(st.tuples(st.sampled_from([0, np.nan, 0.2, 2, 7.3, 60, 5000]), st.integers(1, 400)), min_size=1),
    st.integers(0, 2000),
    st.sampled_from([Clock(), Clock(330, 9), Clock(-180, 33)]),
    st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_series_is_left_as_it_was_and_its_doubts_lie_on_its_steps(step_min, runs, first, clock, alone):
    depth_mm = np.repeat(*map(np.array, zip(*runs, strict=True))).astype(float)
    series = Series.of(START + first * step_min, step_min, depth_mm)
    series.recorded_mm.flags.writeable = series.flags.flags.writeable = False
    near = [] if alone else [Neighbour.aligned([OTHERS[0].in_years(2001, 2001)], Clock(), clock)]
    for doubt in found(series, near=near, clock=clock):
        assert doubt.check in TITLES
        assert series.start <= doubt.start < doubt.end <= series.end
        assert (doubt.start - series.start) % series.step == (doubt.end - series.start) % series.step == 0
        assert "nan" not in str(doubt.text).split()
