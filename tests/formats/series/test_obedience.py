"""An option is obeyed or refused, and a result that cannot be rain is refused."""

import codecs

import pytest

from analysis.messages import InputError
from tests.formats import samples
from tests.formats.files import lines, timed, workbook
from tests.formats.reading import refusal, series, station, summary, values, warnings

HOURS = timed([0, 2, 1])
MAXIMA = lines("年,最大日降水量", "1990,80", "1991,90")
DWD = lines("STATIONS_ID;MESS_DATUM;R1;RS_IND", "44;2020060101;0.5;1")
DAYS = lines("date,mm", "2020-06-01,1", "2020-06-02,2")
ACROSS = lines("date," + ",".join(map(str, range(1, 25))), "2020-06-01" + ",1" * 24)


@pytest.mark.parametrize(
    ("content", "option", "value"),
    [
        (HOURS, "year", 2019), (HOURS, "month", 7), (HOURS, "date", "2020-06-02"), (HOURS, "sheet", "rain"),
        (HOURS, "sliding", "all"), (HOURS, "jma_network", "amedas"),
        (MAXIMA, "cumulative", True), (MAXIMA, "stamp", "start"), (MAXIMA, "step_min", 60),
        (MAXIMA, "jma_network", "amedas"),
        (DWD, "column", "RS_IND"), (DWD, "rows", "44"), (DWD, "tip_mm", 0.5), (DWD, "durations", "R1:60"),
        (DWD, "time_column", "1"), (DWD, "station_column", "R1"), (samples.JMA_HOURLY, "column", "2"),
        (timed([0.3, 0, 0.3]), "tip_mm", 0.5),
        (timed([0, 2, 1], "2020-06-01T09:00", 1440), "day_close_hour", 7),
        (timed([0, 2, 1], "2020-06-01T00:00", 1440), "year", 2019),
        (timed([0, 2, 1], "2020-06-01T00:00", 1440), "month", 5),
        (timed([0, 2, 1], "2020-06-01T00:00", 1440), "date", "2020-05-31"),
        (lines("date,mm", "01/02/2003,1", "01/03/2003,2"), "date_order", "ymd"),
        (lines("date,mm", "20-Jun-01,1", "20-Jun-02,2"), "date_order", "ymd"),
        (ACROSS, "station_column", "2"), (HOURS, "station_column", "time"),
        (workbook(a=[["date", "mm"], ["2020-06-01", 1]]), "encoding", "cp932"),
    ],
    ids=lambda value: str(value)[:12],
)  # fmt: skip
def test_an_option_that_cannot_be_obeyed_is_refused_by_name(content, option, value):
    assert f"Leave out {option}" in refusal(content, **{option: value})


def test_an_option_that_agrees_with_the_file_is_no_fault():
    assert values(series(DWD, column="R1", station_column="STATIONS_ID", year=2020, month=6)) == [0.5]


def test_the_midnight_that_closes_a_period_belongs_to_it():
    table = timed([1, 2], "2020-12-31T23:00")
    assert values(series(table, year=2020, month=12, date="2020-12-31")) == [1, 2]


RANGES = {
    "clock": lines("date,start time,mm", "2020-06-01,00:00-01:00,1", "2020-06-01,01:00-02:00,2"),
    "hour": lines("date,hour,mm", "2020-06-01,0-1,1", "2020-06-01,1-2,2"),
    "across": lines("date," + ",".join(f"{h}-{h + 1}" for h in range(24)), "2020-06-01" + ",1" * 24),
}


@pytest.mark.parametrize("table", RANGES.values(), ids=RANGES)
def test_a_range_gives_its_own_end_and_is_not_moved_in_silence(table):
    assert summary(series(table))[:2] == ("2020-06-01T01:00", 60)
    assert "file_overruled" in warnings(table, stamp="start") - warnings(table, stamp="end")


def test_a_stamp_must_agree_with_the_hour_that_closes_a_dated_day():
    assert "day_close_hour to 33" in refusal(DAYS, stamp="start", day_close_hour=9)
    assert "day_close_hour to 9" in refusal(DAYS, stamp="end", day_close_hour=33)
    assert values(series(DAYS, stamp="start", day_close_hour=33)) == [1, 2]
    assert "options_unused" in warnings(samples.BOM, stamp="start") - warnings(samples.BOM, stamp="end")


@pytest.mark.parametrize(
    ("sliding", "step_min", "unused"), [("all", 10, True), ("none", 1440, True), ("none", 10, False)]
)
def test_a_step_that_no_maximum_takes_is_named(sliding, step_min, unused):
    table = lines("year,1h", "1990,30", "1991,40")
    assert ("options_unused" in warnings(table, sliding=sliding, step_min=step_min)) == unused


def outcome(content, options):
    try:
        found = station(content, **options)
    except InputError:
        return None
    return [summary(one.series) for one in found.series], found.day_close_hour, warnings(content, **options)


EVERY_SERIES = samples.ALL | samples.MORE_AGENCIES
EVERY_SERIES |= {name: (table, {}) for name, table in {"days": DAYS, "hours": HOURS, **RANGES}.items()}


@pytest.mark.parametrize(
    "contrary",
    [{"stamp": ["start", "end"]}, {"date_order": ["dmy", "mdy"]}, {"year": [1801]}, {"date": ["1801-01-01"]}],
    ids=lambda contrary: next(iter(contrary)),
)
def test_in_no_format_do_contrary_options_pass_without_a_trace(contrary):
    ((option, choices),) = contrary.items()
    for name, (content, needed) in EVERY_SERIES.items():
        without = outcome(content, needed)
        assert without is not None, name
        assert any(outcome(content, needed | {option: choice}) != without for choice in choices), name


def test_a_byte_order_mark_prevails_over_encoding_with_a_warning():
    marked = codecs.BOM_UTF8 + DAYS.encode()
    assert warnings(marked, encoding="cp932") - warnings(marked, encoding="utf-8-sig") == {"encoding_marked"}


@pytest.mark.parametrize(
    ("heading", "mm"),
    [
        ("rain (in/hr)", 12.7),
        ("rain_in_per_hr", 12.7),
        ("rain cm/h", 5),
        ("rain (mm/min)", 30),
        ("rain (cm)", 20),
        ("lluvia (pulgadas)", 50.8),
        ("precipitation (m)", 2000),
    ],
)
def test_the_heading_gives_the_unit(heading, mm):
    assert values(series(timed([0, 2], step_min=15, heading=f"time,{heading}"))) == [0, mm]


def test_an_intensity_is_not_made_a_depth_nor_a_height_made_rain():
    assert "Leave out unit" in refusal(timed([0, 2], step_min=15, heading="time,rain (in/hr)"), unit="in")
    assert "unit" in refusal(timed([0, 2], heading="time,Hill (m)"))
    assert "1440 minutes" in refusal(timed([0, 24], heading="time,rain (mm/day)"))


def test_an_intensity_with_the_unit_of_a_depth_is_asked_about():
    table = timed([0, 2], step_min=15, heading="time,降雨強度(mm)")
    assert "unit=mm/h" in refusal(table)
    assert (values(series(table, unit="mm/h")), values(series(table, unit="mm"))) == ([0, 0.5], [0, 2])


def test_sliding_sums_at_odd_times_are_not_summed():
    rows = (f"2020-06-01 {m // 60:02}:{m % 60:02},{m % 3}" for m in range(0, 600, 7) if m % 5)
    assert "rain of 60 minutes" in refusal(lines("time,rain_1h", *rows), step_min=60)


def test_one_hour_of_each_day_is_not_the_day():
    table = lines(
        "date," + ",".join(f"{h}:00" for h in range(1, 25)), *(f"2020-06-0{d}" + ",1" * 24 for d in (1, 2))
    )
    assert "Leave out column" in refusal(table, column="5:00")
    assert series(table).total_mm == 48
    one_row_a_day = timed([3 if hour % 24 == 8 else "" for hour in range(24 * 14)], heading="time,rain")
    assert "step_min=1440" in refusal(one_row_a_day, missing_codes="blank")
    assert values(series(one_row_a_day, missing_codes="blank", step_min=1440)) == [3] * 14


def test_a_series_with_no_whole_step_is_refused():
    assert "No step of 1440 minutes" in refusal(HOURS, step_min=1440)


def test_rain_in_the_future_is_refused_and_blank_rows_there_are_not():
    assert "Line 2: 2199-06-01 01:00 lies in the future" in refusal(timed([1, 2], "2199-06-01T01:00"))
    assert summary(series(HOURS + "2199-01-01 00:00,\n")) == ("2020-06-01T01:00", 60, [0, 2, 1])


def test_a_value_above_the_world_record_is_kept_with_a_warning():
    assert "beyond_record" in warnings(timed([0, 400]))
