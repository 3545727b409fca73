from dataclasses import replace

import pytest

from analysis.quality import screen_maxima
from analysis.series import AnnualMaximum, Flag

YEARS = range(2000, 2012)
USUAL_MM = {60: 20.0, 480: 40.0, 1440: 60.0}
AROUND = [{minutes: dict.fromkeys(YEARS, mm) for minutes, mm in USUAL_MM.items()}] * 3


def record(of_2005=USUAL_MM, factor=1):
    return [
        AnnualMaximum(minutes, year, factor * mm)
        for year in YEARS
        for minutes, mm in (of_2005 if year == 2005 else USUAL_MM).items()
    ]


def found(maxima, neighbours=AROUND):
    return [(one.check, str(one.start)[:4], str(one.end)[:4]) for one in screen_maxima(maxima, neighbours)]


@pytest.mark.parametrize(
    ("of_2005", "check"),
    [
        ({60: 84, 480: 672, 1440: 2016}, "world_record"),
        ({60: 20, 480: 90, 1440: 60}, "maxima_durations"),
        ({60: 20, 480: 40, 1440: 150}, "maxima_durations"),
        ({60: 20, 480: 40, 1440: 120}, "maxima_durations"),
        ({60: 100, 480: 200, 1440: 300}, "maxima_neighbours"),
    ],
)
def test_one_bad_year_is_one_finding(of_2005, check):
    assert found(record(of_2005)) == [(check, "2005", "2006")]
    assert not found([replace(m, flag=Flag.REJECTED) if m.year == 2005 else m for m in record(of_2005)])


def test_a_storm_that_the_neighbours_had_too_is_not_doubted():
    wet = [{minutes: years | {2005: 3 * years[2005]} for minutes, years in AROUND[0].items()}] * 3
    assert not found(record({60: 100, 480: 200, 1440: 300}), wet)


def test_a_calendar_day_may_hold_less_than_a_sliding_twelve_hours():
    assert not found([AnnualMaximum(720, 2000, 90), AnnualMaximum(1440, 2000, 50, step_min=1440)])


@pytest.mark.parametrize("factor", [10, 1 / 25.4])
def test_a_record_in_another_unit_is_one_finding(factor):
    assert found(record(factor=factor)) == [("maxima_scale", "2000", "2012")]
