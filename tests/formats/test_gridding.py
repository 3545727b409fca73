"""From stamps to the clock grid: gaps, repeats, irregular steps, zones and tips."""

import datetime
from zoneinfo import ZoneInfo

import pytest

from analysis.series import Flag
from tests.formats.files import lines, timed
from tests.formats.reading import refusal, series, station, summary, values, warnings


def at(*rows, heading="time,mm"):
    return lines(heading, *(f"2020-06-01 {row}" for row in rows))


def test_blanks_and_absent_rows_are_missing_not_zero():
    table = at("01:00,0", "02:00,", "03:00,1", "05:00,0")
    assert values(series(table)) == [0, None, 1, None, 0]
    assert series(table).flags.tolist() == [0, Flag.MISSING, 0, Flag.MISSING, 0]
    assert "absent_steps" in warnings(table)


@pytest.mark.parametrize("code", ["-999", "-9999.0", "-99.9", "-1", "-32768"])
def test_a_negative_sentinel_is_not_rain(code):
    table = timed([1, code, 2])
    assert values(series(table)) == [1, None, 2] and "negative_codes" in warnings(table)


def test_wet_steps_only():
    table = at("01:10,1", "01:20,2", "02:20,3")
    assert "absent" in refusal(table)
    assert summary(series(table, absent="dry", stamp="start")) == (
        "2020-06-01T01:20",
        10,
        [1, 2, 0, 0, 0, 0, 0, 3],
    )
    assert values(series(table, absent="dry", step_min=60)) == [3, 3]


def test_a_repeated_stamp_counts_once_or_is_refused():
    assert values(series(at("01:00,1", "02:00,", "02:00,2", "01:00,1"))) == [1, 2]
    assert "Lines 2 and 4 give different values for 2020-06-01 01:00" in refusal(
        at("01:00,1", "02:00,0", "01:00,3")
    )


def test_an_irregular_step_is_noticed():
    table = at("01:00,1", "02:00,0", "03:00,0", "03:25,2", "04:00,4", "05:00,0")
    assert "Line 5" in refusal(table) and "step_min" in refusal(table)
    assert values(series(table, step_min=60)) == [1, 0, 0, 6, 0]
    assert "irregular_step" in warnings(table, step_min=60)


def test_a_change_of_step_is_noticed():
    table = timed([6] * 14) + timed([1] * 60, "2020-06-01T14:10", 10, heading="")
    assert "Line 3" in refusal(table) and "From line 3" in refusal(table, step_min=10)
    assert values(series(table, step_min=60)) == [6] * 24


def test_a_step_finer_than_the_rows_is_refused():
    assert "60 minutes apart" in refusal(timed([1, 0] * 10), step_min=10, absent="dry")
    assert "no times of day" in refusal("date,mm\n2020-06-01,1\n2020-06-02,0\n", step_min=60)


def test_a_coarser_step_sums_and_a_hole_makes_the_sum_missing():
    assert values(series(timed([1, 2, 3, "", 5, 6], "2020-06-01T00:30", 30), step_min=60)) == [3, None, 11]
    six_hourly = timed([1, 2, 3, 4], "2020-06-01T06:00", 360)
    assert "360 minutes" in refusal(six_hourly)
    assert summary(series(six_hourly, step_min=1440)) == ("2020-06-01", 1440, [10])
    assert summary(series(timed([1] * 24, "2020-06-01T10:00"), step_min=1440, day_close_hour=9)) == (
        "2020-06-02",
        1440,
        [24],
    )


@pytest.mark.parametrize(
    "rows", [("01:00:03,1", "01:59:58,2", "03:00:01,3"), ("01:07,1", "02:07,2", "03:07,3")]
)
def test_off_grid_stamps_go_to_the_nearest_step(rows):
    assert summary(series(at(*rows))) == ("2020-06-01T01:00", 60, [1, 2, 3])
    assert "off_grid" in warnings(at(*rows))


@pytest.mark.parametrize(
    ("clock", "options", "date", "close_hour"),
    [
        ("00:00", {}, "2020-06-02", None),
        ("00:00", {"stamp": "end"}, "2020-06-01", 24),
        ("09:00", {}, "2020-06-02", 9),
        ("09:00", {"stamp": "start"}, "2020-06-02", 33),
        ("09:00", {"day_close_hour": 33}, "2020-06-01", 33),
    ],
)
def test_daily_values_are_filed_under_their_rain_day(clock, options, date, close_hour):
    found = station(timed([1, 0], f"2020-06-02T{clock}", 1440), **options)
    assert (str(found.series[0].series.stamp(0)), found.day_close_hour) == (date, close_hour)


@pytest.mark.parametrize("year", ["0220", "1020", "1920", "2002", "2200", "9020"])
@pytest.mark.parametrize("line", [2, 5, 9])
def test_a_mistyped_year_is_named(year, line):
    rows = timed([1, 0] * 4, step_min=1).split("\n")
    rows[line - 1] = year + rows[line - 1][4:]
    assert f"Line {line}:" in refusal("\n".join(rows), absent="dry")


def test_a_long_closure_is_no_mistyped_year():
    found = series(timed([1, 0] * 5, "1950-01-01", 1440) + timed([1, 0] * 5, "1990-01-01", 1440, heading=""))
    assert (found.years, found.total_mm) == (range(1950, 1991), 10)


def local_hours(first_utc, zone, spelling="%Y-%m-%d %H:%M"):
    start = datetime.datetime.fromisoformat(first_utc).replace(tzinfo=datetime.UTC)
    stamps = ((start + datetime.timedelta(hours=i)).astimezone(ZoneInfo(zone)) for i in range(6))
    return lines("time,mm", *(f"{stamp:{spelling}},{i}" for i, stamp in enumerate(stamps)))


@pytest.mark.parametrize(
    ("zone", "first_utc", "first_standard", "offset_min"),
    [
        ("Europe/Berlin", "2020-03-28T22:00", "2020-03-28T23:00", 60),
        ("Europe/Berlin", "2020-10-24T22:00", "2020-10-24T23:00", 60),
        ("Europe/Dublin", "2020-10-24T22:00", "2020-10-24T22:00", 0),
        ("America/New_York", "2020-11-01T03:00", "2020-10-31T22:00", -300),
        ("Australia/Sydney", "2020-04-04T13:00", "2020-04-04T23:00", 600),
    ],
)
def test_summer_time_is_asked_about_and_taken_out(zone, first_utc, first_standard, offset_min):
    bare = local_hours(first_utc, zone)
    assert "timezone" in refusal(bare)
    for found in (station(bare, timezone=zone), station(local_hours(first_utc, zone, "%Y-%m-%dT%H:%M%z"))):
        assert summary(found.series[0].series) == (first_standard, 60, [0, 1, 2, 3, 4, 5])
        assert found.utc_offset_min == offset_min


def test_a_fixed_offset_moves_no_stamp():
    for found in (
        station(timed([1, 0]), timezone="+09:00"),
        station(timed([1, 0], heading="time (UTC+9),mm")),
    ):
        assert (str(found.series[0].series.stamp(0)), found.utc_offset_min) == ("2020-06-01T01:00", 540)
    assert station(timed([1, 0])).utc_offset_min is None


def test_stamps_in_utc_go_to_the_zone_asked_for():
    assert str(series(at("01:00Z,1", "02:00Z,0"), timezone="Asia/Tokyo").stamp(0)) == "2020-06-01T10:00"


def test_a_clock_that_never_changed_is_not_forced_into_a_zone():
    assert "fixed offset" in refusal(timed([0] * 6, "2020-03-29T00:00"), timezone="Europe/Berlin")


TIPS = ("00:10:05", "00:10:05", "00:59:59", "03:00:01")


@pytest.mark.parametrize(
    "table",
    [
        at(*TIPS, heading="time"),
        at(*(f"{tip},1" for tip in TIPS), heading="time,tips"),
        at(*(f"{tip},{count}" for count, tip in enumerate(TIPS, 1)), heading="time,count"),
        at(*(f"{tip},{count}" for count, tip in zip((1, 2, 3, 1), TIPS, strict=True)), heading="time,count"),
    ],
)
def test_tips_are_gridded_with_their_total_kept(table):
    assert "tip_mm" in refusal(table)
    assert summary(series(table, tip_mm=0.5, step_min=60)) == ("2020-06-01T01:00", 60, [1.5, 0, 0, 0.5])


def test_tips_counted_over_fixed_steps_keep_their_gaps():
    assert values(
        series(at("01:00,0", "02:00,3", "03:00,0", "04:00,1", "06:00,0", heading="time,tips"), tip_mm=0.2)
    ) == [0, 0.6, 0, 0.2, None, 0]


def test_a_running_total_over_a_gap_is_an_accumulation():
    found = series(timed([10, 11, "", 15, 0.5]), cumulative=True)
    assert values(found) == [None, 1, None, 4, 0.5]
    assert found.flags.tolist() == [Flag.MISSING, 0, Flag.ACCUMULATED, Flag.ACCUMULATED, 0]
    assert "Line 4" in refusal(timed([100, 100.2, 90]), cumulative=True)
