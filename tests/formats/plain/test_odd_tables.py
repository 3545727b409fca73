"""Ordinary tables with flags, idle lines or dates in unusual parts."""

import pytest

from tests.formats.files import lines, timed
from tests.formats.reading import read, refusal, series, stations, summary, values, warnings


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Rain (mm),Rain Flag,Precip (mm),Precip Flag", ",M,4,"),
        ("Rain (mm),Precip (mm),Precip Flag,Rain Flag", ",4,,M"),
        ("Rain (mm),flag,Precip (mm),flag", "0,M,4,"),
        ("Precip (mm),flag,Tx,flag", "4,,20,M"),
        ("Precip (mm),Tx,TxFlag", "4,20,M"),
    ],
)
def test_a_flag_belongs_to_its_own_column(heading, row):
    assert values(series(lines(f"date,{heading}", f"2020-06-13,{row}"), column="Precip (mm)")) == [4]


def test_flags_follow_their_station_wherever_they_stand():
    found = stations(lines("date,A,B,A_flag,B_flag", "2020-06-13,1,2,,M", "2020-06-14,3,4,M,"))
    assert [values(one.series[0].series) for one in found.values()] == [[1, None], [None, 4]]


@pytest.mark.parametrize("padding", ["", "***", "-9999", "0", "999.9"])
def test_a_day_that_does_not_exist_cannot_refuse_a_file_unless_it_has_rain(padding):
    def table(value):
        return lines(
            "year,month,day,rain", "1900,2,28,1", f"1900,2,29,{value}", f"1900,2,31,{value}", "1900,3,1,2"
        )

    assert summary(series(table(padding))) == ("1900-02-28", 1440, [1, 2])
    assert "Line 3" in refusal(table(7))


def test_a_legend_cannot_refuse_a_file_but_a_row_that_was_not_split_does():
    assert values(series(timed([1, 2]) + "8888: not measured\n9999,no data\n")) == [1, 2]
    assert "Line 4" in refusal(timed([1, 2]) + "2020-06-01 03:00;5\n2020-06-01 04:00,1\n")


def test_gauges_that_report_at_different_times_share_a_table():
    rows = (f"2020-06-01 {h:02}:00:05,{h % 2},\n2020-06-01 {h:02}:03:40,,2" for h in range(1, 15))
    found = stations(lines("time,Hill,Dale", *rows))
    assert [one.series[0].series.total_mm for one in found.values()] == [7, 28]


@pytest.mark.parametrize(
    ("heading", "rows", "expected"),
    [
        (
            "Date,Year,Month,Day,Rain",
            ["2020-06-01,2020,6,1,1", "2020-06-02,2020,6,2,2"],
            ("2020-06-01", 1440),
        ),
        ("Date,Day,Rain", ["2020-06-01,1,1", "2020-06-02,2,2"], ("2020-06-01", 1440)),
        ("Year,Month,Day,Minute,Rain", ["2020,6,1,600,1", "2020,6,1,615,2"], ("2020-06-01T10:00", 15)),
        ("YEAR,DOY,Rain", ["2020,60,1", "2020,61,2"], ("2020-02-29", 1440)),
        ("Date,Hour,Rain", ["2020/06/01,0100 UTC,1", "2020/06/01,0200 UTC,2"], ("2020-06-01T01:00", 60)),
        ("観測時刻(年),観測時刻(月),観測時刻(日),値", ["2020,06,01,1", "2020,06,02,2"], ("2020-06-01", 1440)),
        ("999 50.5 8.5 X", ["13 06 2020 1", "14 06 2020 2"], ("2020-06-13", 1440)),
        ("time,rain\n20d,14n", ["2020-06-01,1", "2020-06-02,2"], ("2020-06-01", 1440)),
        (
            "Created,2022-01-05\n@H,timestamp,rain\nID,,1\nFormat,yyyy-MM-dd",
            [",2020-06-01,1", ",2020-06-02,2"],
            ("2020-06-01", 1440),
        ),
    ],
)
def test_dates_in_parts_and_rows_around_the_headings(heading, rows, expected):
    (only,) = read(lines(heading, *rows))[0].stations
    assert (only.code, summary(only.series[0].series)) == ("rain", (*expected, [1, 2]))


def test_day_and_month_with_no_headings_are_asked_about_where_either_may_come_first():
    table = lines("1 6 2020 1.5", "2 6 2020 0.0")
    assert "date_order" in refusal(table)
    assert summary(series(table, date_order="dmy")) == ("2020-06-01", 1440, [1.5, 0])


@pytest.mark.parametrize("odd", ["HILL", "Ｈｉｌｌ", "Hill."])
def test_a_station_in_two_spellings_is_one(odd):
    table = lines("station,date,mm", f"{odd},2020-06-13,1", "Hill,2020-06-14,2", "Hill,2020-06-15,3")
    assert list(stations(table)) == ["Hill"]
    assert "spellings_joined" in warnings(table)
