"""Sheets as people paste and type them, which could be misread without a word."""

import datetime

import pytest

from analysis.series import Flag
from tests.formats.files import lines, timed, workbook
from tests.formats.reading import refusal, series, station, stations, summary, values, warnings

HOURS = range(1, 25)
DAY = [0, 1.5, 12, 0, 0.5, 0] * 3 + [0, 0, 3, 0, 0, 7]


def days(heading, *cells):
    return lines(heading, *(f"2020/7/{day},{cell}" for day, cell in enumerate(cells, 1)))


def hourly_page(day, name="東京"):
    return lines(
        f"{name} 2020年7月{day}日（1時間ごとの値）",
        "時\t気圧(hPa)\t\t降水量\t気温",
        "\t現地\t海面\t(mm)\t(℃)",
        *(f"{hour}\t1000.1\t1003.2\t{DAY[hour - 1] or '--'}\t22.1" for hour in HOURS),
    )


def test_pasted_hourly_pages_take_their_dates_from_their_titles():
    assert summary(series(hourly_page(1) + hourly_page(2))) == ("2020-07-01T01:00", 60, DAY * 2)
    assert "Line 28 begins a table" in refusal(hourly_page(1) + hourly_page(2, "横浜"))


def test_a_pasted_ten_minute_page():
    rows = (f"{m // 60:02}:{m % 60:02}\t{DAY[(m // 10 - 1) % 24]}\t22.1" for m in range(10, 1441, 10))
    text = lines("府中 令和2年7月1日（10分ごとの値）", "時分\t降水量(mm)\t気温(℃)", *rows)
    assert summary(series(text)) == ("2020-07-01T00:10", 10, DAY * 6)


def test_maxima_under_a_merged_heading_are_not_stations():
    text = lines(
        "府中 2020年7月（日ごとの値）",
        "日,降水量(mm),,,気温(℃)",
        ",合計,最大1時間,最大10分間,平均",
        "1,12,6,2,22.1",
        "2,0,0,0,23.4",
    )
    assert summary(series(text)) == ("2020-07-01", 1440, [12, 0])


def test_a_month_of_days_by_hours_dated_by_its_title():
    rows = (",".join(map(str, (day, *DAY, sum(DAY)))) for day in (1, 2))
    text = lines("Hourly rain, July 2020", f"Day,{','.join(map(str, HOURS))},Total", *rows)
    assert summary(series(text)) == ("2020-07-01T01:00", 60, DAY * 2)


def test_the_date_of_printing_does_not_date_a_table():
    assert "Set date" in refusal(lines("2021年3月5日 作成", "時,雨量", "1,0", "2,3"))


def test_midnight_at_the_end_of_a_dates_rows_closes_that_date():
    rows = [[datetime.date(2020, 7, d), datetime.time(h % 24), DAY[h - 1]] for d in (1, 2) for h in HOURS]
    book = workbook(Sheet1=[["date", "time", "mm"], *rows])
    assert summary(series(book)) == ("2020-07-01T01:00", 60, DAY * 2)
    assert "midnight_closes_day" in warnings(book)


def test_one_day_of_several_stations_is_not_taken_to_pass_midnight():
    rows = [
        f"{name},2020-07-01 {h}:00,{DAY[h]}" for name, first in (("A", 5), ("B", 0)) for h in range(first, 24)
    ]
    found = stations(lines("station,time,mm", *rows))["B"].series[0].series
    assert summary(found) == ("2020-07-01T00:00", 60, DAY)


def test_a_rain_day_from_ten_to_nine_under_one_date_is_refused():
    rows = (f"2020-07-01,{(h + 8) % 24 + 1}:00,{DAY[h - 1]}" for h in HOURS)
    assert "Line 17: the time passes midnight" in refusal(lines("date,time,mm", *rows))


def test_hours_0_to_23_say_how_they_were_read():
    text = lines("year,month,day,hour,mm", *(f"2020,7,1,{h},{DAY[h]}" for h in range(24)))
    assert warnings(text) == {"stamp_assumed"}
    assert not warnings(text, stamp="start")
    assert not warnings(timed(DAY))


@pytest.mark.parametrize("spelling", ["{}-{}", "{}～{}時", "{}:00～{}:00"])
def test_ranges_of_hours_down_or_across(spelling):
    ranges = [spelling.format(hour - 1, hour) for hour in HOURS]
    down = lines("日付,時間帯,雨量", *(f"2020/7/1,{r},{mm}" for r, mm in zip(ranges, DAY, strict=True)))
    across = days(",".join(["日付", *ranges]), ",".join(map(str, DAY)))
    assert summary(series(down)) == summary(series(across)) == ("2020-07-01T01:00", 60, DAY)


@pytest.mark.parametrize(
    "headings",
    [[(h + 8) % 24 + 1 for h in HOURS], ["3:00", "6:00", "9:00", "12:00"], [f"{m}0分" for m in range(1, 7)]],
)
def test_columns_of_times_are_not_stations(headings):
    text = days(",".join(map(str, ["date", *headings])), ",".join("0" * len(headings)))
    assert "headed by times" in refusal(text)


@pytest.mark.parametrize(
    ("text", "step_min", "stamp"),
    [
        ("time,mm\n2020-07-01 24:00,1.5", 60, "2020-07-02T00:00"),
        ("date,time,mm\n2020-07-01,0010,1.5", 10, "2020-07-01T00:10"),
        ("station,time,mm\n101,2020-07-01 10:00,1.5\n102,2020-07-01 10:00,0", 10, "2020-07-01T10:00"),
    ],
)
def test_telemetry_of_a_single_time(text, step_min, stamp):
    assert summary(series(text, step_min=step_min, station="101")) == (stamp, step_min, [1.5])


@pytest.mark.parametrize(
    "heading",
    ["流入量", "水深(cm)", "潮位", "Inflow", "SWE (mm)", "Q (mm/d)", "降水確率", "降雨時間", "実効雨量"],
)
def test_other_quantities_are_not_rain(heading):
    assert "holds no rain" in refusal(days(f"date,{heading}", 1, 2, 3))


def test_a_sheet_or_an_upper_heading_may_name_the_element():
    book = workbook(雨量=[["date", "A"], ["2020/7/1", 1]], 気温=[["date", "A"], ["2020/7/2", 21.2]])
    assert values(series(book)) == [1]
    assert values(series(",雨量,水位\n" + days("日付,A,B", "0,1.2", "3,1.3"))) == [0, 3]


def test_a_place_with_the_sign_for_month_in_its_name_is_a_station():
    book = workbook(月形=[["date", "mm"], ["2020/7/1", 1]], 大月=[["date", "mm"], ["2020/7/2", 2]])
    assert stations(book).keys() == {"月形", "大月"}


@pytest.mark.parametrize("heading", ["合計(mm)", "Total (mm)", "流域平均", "Areal mean"])
def test_a_sum_or_mean_of_stations_is_not_one(heading):
    assert stations(days(f"date,A,B,{heading}", "1,2,3", "0,0,0")).keys() == {"A", "B"}


@pytest.mark.parametrize(
    "text",
    [
        days("date,precip (in.)", 1, 0),
        days('date,rain (")', 1, 0),
        "All values in inches\n" + days("date,rain", 1, 0),
        days("date,rain", 1, 0) + "Units: inches\n",
    ],
)
def test_inches_wherever_they_are_stated(text):
    assert values(series(text)) == [25.4, 0]


@pytest.mark.parametrize(
    "heading", ["rain (mm x 10)", "rain (points)", "rain (mm/s)", "rain (hundredths of mm)", "雨量強度"]
)
def test_a_doubtful_unit_is_asked_about(heading):
    assert "set unit" in refusal(days(f"date,{heading}", 1, 0)).lower()


def test_maxima_titled_as_intensities_become_depths():
    text = lines("Annual maximum intensity (mm/h)", "year,10 min,1h", "2001,120,40")
    assert [maximum.depth_mm for maximum in station(text, sliding="all").maxima] == [20, 40]


@pytest.mark.parametrize("heading", ["time,降り始めからの雨量", "time,Rain today (mm)", "累加雨量\ntime,A"])
def test_a_short_running_total_is_asked_about(heading):
    assert "Set cumulative" in refusal(timed([0, 1, 3, 3], heading=heading))


def test_hourly_sums_in_ten_minute_rows_are_refused():
    assert "rain of 60 minutes" in refusal(timed([0, 1, 3], step_min=10, heading="time,Hourly rain (mm)"))


def test_a_clock_stated_in_a_title_or_a_column():
    assert station("Times are UTC\n" + timed([0, 1])).utc_offset_min == 0
    assert station(timed(["JST,0", "JST,1"], heading="time,zone,mm")).utc_offset_min == 540
    assert station("Downloaded 10:00 UTC\n" + timed([0, 1])).utc_offset_min is None


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("年度,月,日,雨量\n2018,12,31,1\n2018,1,1,0", "do not begin in January"),
        ("water year,month,day,mm\n2018,12,31,1\n2018,1,1,0", "do not begin in January"),
        ("元号,年,月,日,雨量\n昭和,55,7,1,1\n昭和,55,7,2,0", "Japanese era"),
        ("date,A,date,B\n2020/7/1,1,2019/7/1,2\n2020/7/2,0,2019/7/2,0", "side by side"),
    ],
)
def test_dates_that_are_not_what_they_seem(text, said):
    assert said in refusal(text)


def test_a_calendar_year_beside_a_fiscal_one_is_used():
    text = lines("年度,年,月,日,雨量", "2018,2018,12,31,1", "2018,2019,1,1,0")
    assert summary(series(text)) == ("2018-12-31", 1440, [1, 0])


def test_one_given_year_cannot_span_the_new_year():
    assert "Line 4: the dates run into" in refusal("date,mm\n12/30,1\n12/31,0\n1/1,2", year=2019)


def test_years_across_beside_dates_with_no_year():
    found = series(lines("月日,2019年,2020年", "12月30日,1,3", "12月31日,0,0"))
    assert (str(found.stamp(0)), len(found), values(found)[-2:]) == ("2019-12-30", 368, [3, 0])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Station: Hill\ndate,mm", "Station: Dale\ndate,mm"),
        ("date,mm", "date,temperature"),
        (",東京\n年月日,降水量の合計(mm)", ",横浜\n年月日,降水量の合計(mm)"),
    ],
)
def test_stacked_tables_are_joined_only_under_the_same_headings(first, second):
    assert "begins a table" in refusal(lines(first, "2020/7/1,1", second, "2020/7/2,24"))
    assert values(series(lines(first, "2020/7/1,1", first, "2020/7/2,24"))) == [1, 24]


def test_blanks_that_may_be_dry_are_reported():
    assert "blank_missing" in warnings(days("date,mm", 0, 3, "", "", 12, "", ""))


@pytest.mark.parametrize(
    "headings",
    [
        "年月日時,降水量(mm),降水量(mm)\n,,品質情報",
        "年月日時,降水量(mm),品質情報",
        ",前橋,前橋\n年月日時,降水量(mm),品質情報",
    ],
)
def test_a_jma_download_keeps_its_quality_codes_when_its_headings_are_trimmed(headings):
    found = series(lines(headings, "2020/1/1 1:00,0,8", "2020/1/1 2:00,3,4", "2020/1/1 3:00,0,1"))
    assert found.flags.tolist() == [Flag.VALID, Flag.LOWER_BOUND, Flag.MISSING]


def test_jma_months_stay_months_when_a_spreadsheet_gives_them_a_day():
    def download(element):
        rows = (f"2020/{month}/1,{5 * month}" for month in range(1, 13))
        return lines("ダウンロードした時刻：2024/01/01 10:00:00", "", ",東京", f"年月,{element}", *rows)

    (maximum,) = station(download("日降水量の最大(mm)")).maxima
    assert (maximum.depth_mm, maximum.flag) == (60, Flag.VALID)
    assert "periods of several days" in refusal(download("降水量の合計(mm)"))


def test_a_total_between_a_start_and_an_end_is_not_one_days_rain():
    rows = ["start,end,mm", "2020-07-01,2020-07-01,25", "2020-07-02,2020-07-02,0"]
    assert values(series(lines(*rows))) == [25, 0]
    assert "Line 4 covers a longer period" in refusal(lines(*rows, "2020-07-03,2020-07-05,50"))


@pytest.mark.parametrize("headings", ["Date printed,Monday\n,A,B", "station,A,B\ndate,,", "date,A,B\n,mm,mm"])
def test_what_stands_round_the_names_of_stations_is_no_part_of_them(headings):
    assert stations(days(headings, "1,2", "0,3")).keys() == {"A", "B"}


def test_an_undated_remark_is_not_another_table():
    assert stations(lines(",A,B", "2020/7/1,1,2", ",欠測,欠測", "2020/7/2,1,2")).keys() == {"A", "B"}


def test_a_year_in_a_title_is_not_a_row():
    text = lines("2020年", "月,日,時,雨量", *(f"7,1,{hour},{DAY[hour - 1]}" for hour in HOURS))
    assert summary(series(text, year=2020)) == ("2020-07-01T01:00", 60, DAY)


def test_each_days_largest_hour_is_not_its_rain():
    assert "not rain for each step" in refusal("日最大1時間雨量 (mm)\n" + days("日付,A", 3, 0))


def test_afternoon_in_a_column_of_its_own_is_not_read_as_morning():
    assert "Column 3 holds AM or PM" in refusal(
        "date,time,half,mm\n2020-07-01,1:00,PM,3\n2020-07-01,2:00,PM,0"
    )
