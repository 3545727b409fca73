"""Tables of no known format: as people save them, in each layout, and where they must ask."""

import datetime

import pytest

from analysis.series import AnnualMaximum, Flag
from rainportal.formats.cells import sheet
from tests.formats.files import lines, timed, workbook
from tests.formats.reading import read, refusal, series, station, stations, summary, values, warnings

HOURS = ("2020-06-13T23:00", 60, [1.5, 0.0, 2.0])
DAYS = ("2020-06-13", 1440, [1.5, 0.0, 2.0])
CLEAN = ["2020-06-13 23:00,1.5", "2020-06-14 00:00,0", "2020-06-14 01:00,2"]


@pytest.mark.parametrize(
    "rows",
    [
        ["time,mm", *CLEAN],
        CLEAN,
        ["time,mm", *reversed(CLEAN)],
        ["Gauge report", "Exported,2024-01-05", "", "TIME,MM", *CLEAN, "", "Total,3.5", "Source: the town"],
        ["2024-01-05", "time,mm", *CLEAN],
        ["Station,Hill", "Start,2020-06-13 23:00", "End,2020-06-14 01:00", "time,mm", *CLEAN],
        ["# made by hand", "# time,mm", *CLEAN[:2], "# checked", CLEAN[2], ",3.5"],
        ["time,mm", CLEAN[0], ",", "time,mm", *CLEAN[1:]],
        ["time,rain", ",mm", *CLEAN],
        ["Date and time,Rainfall", "yyyy-mm-dd hh:mm,(mm)", *CLEAN],
        ["sep=;", "time;mm", *(row.replace(",", ";").replace(".", ",") for row in CLEAN)],
        ["time mm", *(row.replace(",", "   ") for row in CLEAN)],
        ["date time mm", *(row.replace(",", " ").replace(".", ",") for row in CLEAN)],
        ["time|mm", *(row.replace(",", "|") for row in CLEAN)],
        ["time,mm", *(f"{row} mm" for row in CLEAN)],
        [",time,mm", *(f"{i},{row}" for i, row in enumerate(CLEAN))],
        ["id,time,mm,remarks", *(f"{i},{row},fine" for i, row in enumerate(CLEAN, 1))],
        ["time,precipitation,temperature,Wind speed", *(f"{row},20,3" for row in CLEAN)],
        ["date,time,mm", "2020-06-13,23:00,1.5", "2020-06-13,24:00,0", "2020-06-14,1:00,2"],
        ["date,time,mm", "2020-06-13,2300,1.5", "2020-06-13,2400,0", "2020-06-14,100,2"],
        ["date,hour,mm", "2020-06-13,23,1.5", ",24,0", "2020-06-14,1,2"],
        ["date,hour,mm", "2020-06-13 00:00,23,1.5", "2020-06-13 00:00,24,0", "2020-06-14 00:00,1,2"],
        ["year,month,day,hour,mm", "2020,6,13,23,1.5", "2020,6,14,0,0", "2020,6,14,1,2"],
        ["YYYY MM DD HH MM rain", "2020 06 13 23 00 1.5", "2020 06 14 00 00 0", "2020 06 14 01 00 2"],
        ["2020,6,13,23,1.5", "2020,6,14,0,0", "2020,6,14,1,2"],
        [
            "年,月,日,時,雨量",
            "令和2年,6月,13日,23時,１．５",
            "令和2年,6月,13日,24時,０",
            "令和2年,6月,14日,1時,２",
        ],
        [
            "start,end,mm",
            *(
                f"2020-06-{t},{row}"
                for t, row in zip(("13 22:00", "13 23:00", "14 00:00"), CLEAN, strict=True)
            ),
        ],
        ["start time,mm", "2020-06-13 22:00,1.5", "2020-06-13 23:00,0", "2020-06-14 00:00,2"],
        [
            "date,time,mm",
            "2020-06-13,22:00-23:00,1.5",
            "2020-06-13,23:00-00:00,0",
            "2020-06-14,00:00-01:00,2",
        ],
        ["time,mm", *(row.replace(",", " CET,") for row in CLEAN)],
        ["time,mm", "43995.958333,1.5", "43996,0", "43996.041667,2"],
        ["timestamp,mm", "1592089200,1.5", "1592092800,0", "1592096400,2"],
    ],
    ids=lambda rows: rows[0],
)
def test_hourly_tables_as_people_write_them(rows):
    assert summary(series(lines(*rows))) == HOURS


@pytest.mark.parametrize(
    "spelling",
    [
        "2020/6/{}", "202006{}", "202006{}.0", "{}.06.2020", "6/{}/2020", "{}-Jun-20", "{} June 2020", "Jun {}, 2020",
        "{} de junho de 2020", "2020年6月{}日", "2020年6月{}日(土)", "令和2年6月{}日", "R2.6.{}", "２０２０/６/{}",
        "2020-06-{} 00:00:00", "2020-06-{} 24:00", "2020-06-{} 23:59", "2020-06-{} 09:00",
    ],
)  # fmt: skip
def test_spellings_of_a_date(spelling):
    rows = (f'"{spelling.format(day)}",{mm}' for day, mm in zip((13, 14, 15), DAYS[2], strict=True))
    assert summary(series(lines("date,mm", *rows))) == DAYS


def test_first_year_of_an_era_and_the_day_before():
    assert summary(series("日付,雨量\n昭和64年1月7日,1\n平成元年1月8日,2\n")) == ("1989-01-07", 1440, [1, 2])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-le", "utf-16-be"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    found = station(
        line_end.join(["日時,髙山" if encoding != "euc_jp" else "日時,高山", *CLEAN]).encode(encoding)
    )
    assert found.code[1] == "山" and summary(found.series[0].series) == HOURS


@pytest.mark.parametrize(
    ("name", "encoding"), [("São Tomé", "cp1252"), ("Grünstädt", "latin-1"), ("神戸", "cp932")]
)
def test_a_guessed_encoding_is_reported(name, encoding):
    data = timed([1, 0], heading=f"time,{name}").encode(encoding)
    assert station(data).code == name and "encoding_guessed" in warnings(data)


@pytest.mark.parametrize("headings", ["time,mm", "date,Hill,Dale", "日時,雨量"])
def test_headings_alone_are_refused_for_having_no_rows(headings):
    assert "no rows of data" in refusal(lines(headings))


def test_a_damaged_byte_does_not_garble_the_names():
    assert "Line 3" in refusal(
        timed([1, "X"], heading="time,Ñuñoa Peñalolén").encode().replace(b"X", b"\xff")
    )


@pytest.mark.parametrize(
    ("heading", "code"),
    [
        ("mm", "rain"),
        ("Rainfall (mm)", "rain"),
        ("value", "rain"),
        ("Kobe", "Kobe"),
        ("Kobe (mm)", "Kobe"),
        ("47662", "47662"),
    ],
)
def test_station_code_is_the_heading_unless_that_is_generic(heading, code):
    assert station(timed([1, 0], heading=f"time,{heading}"), name="in/rain.csv.gz").code == code


def test_a_column_per_station():
    table = timed(["1,,", "0,2,"], heading="time,Windsor,Temple,Closed")
    assert {code: values(s.series[0].series) for code, s in stations(table).items()} == {
        "Windsor": [1, 0],
        "Temple": [None, 2],
    }
    assert "no_values" in warnings(table)
    assert values(series(table, station="Temple")) == [None, 2]
    assert "Windsor, Temple, Closed" in refusal(table, station="Leeds")


def test_stations_named_like_other_things_are_not_lost():
    table = timed(["1,2,3", "0,0,0"], heading="time,Snow Hill,Station 2,Rain Lake")
    assert "Set column" in refusal(table)
    assert list(stations(table, column=["2", "3", "4"])) == ["Snow Hill", "Station 2", "Rain Lake"]


def test_a_station_column():
    table = lines(
        "station,name,date,rain",
        "007,Hill,2020-06-13,1",
        "8,Dale,2020-06-13,5",
        "007,Hill,2020-06-14,2",
        "８,Dale,2020-06-14,0",
    )
    found = {code: (s.name, values(s.series[0].series)) for code, s in stations(table).items()}
    assert found == {"007": ("Hill", [1, 2]), "8": ("Dale", [5, 0])}


def test_an_element_column():
    rows = ["2020-06-13,rain,1,in", "2020-06-13,temperature,20,degC", "2020-06-14,rain,0,in"]
    assert values(series(lines("date,variable,value,unit", *rows))) == [25.4, 0]
    assert "temperature" in refusal(lines("date,variable,value,unit", rows[1]))


@pytest.mark.parametrize(
    ("heading", "options", "depth_mm"),
    [
        ("rain (in)", {}, 50.8), ("precip_in", {}, 50.8), ("Rain in mm", {}, 2),
        ("RR [0.1 mm]", {}, 0.2), ("rain (cm)", {}, 20),
        ("intensity (mm/h)", {}, 0.5), ("rain", {"unit": "0.01in"}, 0.508), ("rain", {}, 2),
    ],
)  # fmt: skip
def test_units(heading, options, depth_mm):
    assert values(series(timed([2, 0], step_min=15, heading=f"time,{heading}"), **options)) == [depth_mm, 0]


def test_an_assumed_or_overruled_unit_is_reported():
    assert values(series("Unit: inches\n" + timed([1, 0], heading="time,rain"))) == [25.4, 0]
    assert warnings(timed([1, 0], heading="time,rain")) == {"unit_assumed"}
    assert warnings(timed([1, 0]), unit="in") == {"file_overruled"}
    assert warnings(timed([1, 0])) == set()
    assert "implausible_total" in warnings(timed([0.05, 0] * 200, step_min=1440))
    assert "implausible_total" in warnings(timed([90, 0] * 200, step_min=1440))


def test_symbols_and_quality_words_become_flags():
    found = series(timed(["--", "1.5 )", "2 ]", "×", "///", "3 #", "T", "\u3000"]))
    assert values(found) == [0, 1.5, 2, None, None, 3, 0, None]
    assert found.flags.tolist() == [0, 0, Flag.LOWER_BOUND, 1, 1, Flag.SUSPECT, Flag.TRACE, 1]
    table = timed(["1,ok", "2,Estimated", "3,missing", "4,Z9"], heading="time,mm,flag")
    assert series(table).flags.tolist() == [0, Flag.ESTIMATED, Flag.MISSING, 0]
    assert "unknown_quality_codes" in warnings(table)


@pytest.mark.parametrize(
    ("table", "option", "answer", "expected"),
    [
        ("date,mm\n01/02/2020,1\n02/02/2020,2\n", "date_order", "dmy", [1, 2]),
        (timed(["1,2", "0,0"], heading="time,rain_raw,rain_checked"), "column", ["rain_checked"], [2, 0]),
        (timed(["1,20", "0,21"], heading="time,x,temp"), "column", ["x"], [1, 0]),
        (timed([1, "-"]), "dry_codes", ["-"], [1, 0]),
        (timed([0, 0, 1, "--"]), "missing_codes", ["--"], [0, 0, 1, None]),
        (timed([1, 9999]), "missing_codes", ["9999"], [1, None]),
        (timed([1, 999.9]), "missing_codes", ["999.9"], [1, None]),
        (timed([1, -0.2]), "missing_codes", ["negative"], [1, None]),
        (timed([1, "", ""] * 5), "dry_codes", ["blank"], [1, 0, 0] * 5),
        (timed(['"1,250"', 0]), "decimal", "comma", [1.25, 0]),
        ("month,day,mm\n2,28,1\n2,29,2\n", "year", 2020, [1, 2]),
        ("日付,雨量\n2月28日,1\n2月29日,2\n", "year", 2020, [1, 2]),
        ("Rain gauge, 0.1 mm per tip\n" + timed([1, 0], heading="time,rain"), "unit", "mm", [1, 0]),
        (timed([1]), "step_min", 60, [1]),
        (timed([5, 5, 7], heading="time,累加雨量"), "cumulative", True, [None, 0, 2]),
        (timed([i // 4 for i in range(24)]), "cumulative", True, [None, 0, 0, 0, *[1, 0, 0, 0] * 5]),
        (timed([1, 0], heading="time,rain (ft)"), "unit", "cm", [10, 0]),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_ambiguous_is_asked_and_the_named_option_settles_it(table, option, answer, expected):
    assert option in refusal(table)
    assert values(series(table, **{option: answer})) == expected


def test_one_mistyped_date_does_not_decide_the_order():
    rows = [f"{day:02}/03/2020,1" for day in range(1, 12)]
    assert "date_order" in refusal(lines("date,mm", *rows, "12/30/2020,1"))


@pytest.mark.parametrize(
    "heading",
    [
        "temperature",
        "Temp (°C)",
        "AirTemp",
        "気温(℃)",
        "discharge",
        "Q (m3/s)",
        "水位",
        "snow_mm",
        "Evaporation (mm)",
    ],
)
def test_other_elements_are_never_rain(heading):
    table = timed([1, 0, 2], heading=f"time,{heading}")
    assert "no rain" in refusal(table)
    assert "does not hold rain" in refusal(table, column=["2"])


def test_unlabelled_values_must_look_like_rain():
    drifting = timed([10 + abs(i % 24 - 12) for i in range(96)], heading="time,value")
    assert "hardly ever zero" in refusal(drifting)
    assert "not rain" in refusal("River discharge\n" + timed([1, 0], heading="time,value"))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["2020-06-13 01:00,1", "2020-06-13 02:00,1.2.3"], "Line 3: “1.2.3”"),
        (["2020-06-13 01:00,1", "2020-06-13 02:00,inf"], "Line 3: “inf”"),
        (["2020-06-13 01:00,1", "2020-06-13 02:00,1,5"], "Line 3 has more cells"),
        (["2020-06-13 01:00,1", "2020-06-31 02:00,1"], "Line 3: “2020-06-31 02:00”"),
        (["2020-06-13 01:00,1", "2020-06-13 25:00,1"], "Line 3: “2020-06-13 25:00”"),
        (["2020-06-1x 01:00,1", *CLEAN], "Line 2: “2020-06-1x 01:00”"),
        (["yesterday,1", *CLEAN], "Line 2: “yesterday”"),
        ([*CLEAN, "tomorrow,1"], "Line 5: “tomorrow”"),
        ([CLEAN[0], ",4", *CLEAN[1:]], "Line 3 has a value but no date"),
        ([CLEAN[0], '2020-06-14 00:00,"0', CLEAN[2]], "Line 3 opens a quotation mark"),
        ([], "no"),
    ],
)
def test_a_fault_is_refused_with_its_file_line_and_cause(rows, said):
    message = refusal(lines("time,mm", *rows))
    assert message.startswith("rain.csv: ") and said in message


def test_each_step_knows_its_line():
    (found,) = station(
        'time,mm,note\n\n2020-06-13 04:00,0,"two\nlines"\n2020-06-13 01:00,0\n2020-06-13 02:00,0\n'
    ).series
    assert found.lines.tolist() == [5, 6, 0, 3]


def test_a_row_per_day_with_24_hours():
    days = [
        "2020-06-13," + ",".join(["0"] * 23 + ["3", "3"]),
        "2020-06-14," + ",".join(["1"] + ["0"] * 23 + ["1"]),
    ]
    found = series(lines("date," + ",".join(f"{hour}時" for hour in range(1, 25)) + ",合計", *days))
    assert summary(found) == ("2020-06-13T01:00", 60, [0] * 23 + [3, 1] + [0] * 23)
    from_zero = lines("date," + ",".join(f"{hour:02}:00" for hour in range(24)) + ",sum", *days)
    assert "stamp" in refusal(from_zero)
    assert summary(series(from_zero, stamp="start")) == summary(found)


@pytest.mark.parametrize("when", ["year,month|2021,2|2021,3", "month|2021-02|2021-03"])
def test_a_row_per_month_with_31_days(when):
    heading, february, march = when.split("|")
    table = lines(
        f"{heading}," + ",".join(f"d{day}" for day in range(1, 32)),
        f"{february}," + ",".join(["0"] * 27 + ["4"] + ["888"] * 3),
        f"{march}," + ",".join(["5"] + ["0"] * 30),
    )
    assert "no day 29" in refusal(table)
    assert summary(series(table, missing_codes=["888"])) == ("2021-02-01", 1440, [0] * 27 + [4, 5] + [0] * 30)


def yearbook(title, depth):
    names = ["Day", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
    days = [[day, *(depth * ((day, month) == (2, 3)) for month in range(1, 13))] for day in range(1, 32)]
    return [[title], names, *days, ["Total", *[depth] * 12]]


def test_days_down_and_months_across():
    sheets = workbook(
        **{"2019": yearbook("Rain", 7), "2020": yearbook("Rain", 9), "Notes": [["Read by the caretaker"]]}
    )
    stacked = lines(*(",".join(map(str, row)) for row in yearbook("Rain 2019", 7) + yearbook("Rain 2020", 9)))
    for found in (series(sheets), series(stacked)):
        assert (len(found), found.total_mm) == (731, 16)
        assert found.stamps(found.depth_mm.nonzero()[0]).astype(str).tolist() == ["2019-03-02", "2020-03-02"]
    untitled = workbook(Data=yearbook("Rain", 7))
    assert "Set year" in refusal(untitled)
    assert series(untitled, year=2019).total_mm == 7
    assert "not rain" in refusal(workbook(Data=yearbook("Discharge 2019", 7)))


def test_dates_and_times_in_a_workbook():
    stamps = [datetime.datetime(2020, 6, 13, 23) + datetime.timedelta(hours=i) for i in range(3)]
    assert summary(series(workbook(Data=[["time", "mm"], *zip(stamps, HOURS[2], strict=True)]))) == HOURS
    clocks = [datetime.time(23), datetime.timedelta(hours=24), datetime.time(1)]
    dates = [datetime.date(2020, 6, day) for day in (13, 13, 14)]
    assert (
        summary(series(workbook(Data=[["date", "time", "mm"], *zip(dates, clocks, HOURS[2], strict=True)])))
        == HOURS
    )


def test_a_sheet_per_station():
    rows = [["date", "mm"], ["2020-06-13", 1], ["2020-06-14", 0]]
    book = workbook(Hill=rows, Dale=rows)
    assert list(stations(book)) == ["Hill", "Dale"]
    assert list(stations(book, sheet="dale", station="D")) == ["D"]
    assert "rain.csv: Dale: Line 4" in refusal(workbook(Hill=rows, Dale=[*rows, ["2020-06-15", "x"]]))


def test_annual_maxima_need_their_durations_and_whether_they_slide():
    table = "year,day,hour\n1990,80,30\n1991,,25.5\n"
    durations = ["day:1440", "hour:60"]
    assert "durations" in refusal(table)
    assert "sliding" in refusal(table, durations=durations)
    assert station(table, durations=durations, sliding=["60"]).maxima == (
        AnnualMaximum(1440, 1990, 80, 1440),
        AnnualMaximum(60, 1990, 30),
        AnnualMaximum(60, 1991, 25.5),
    )
    assert "Lines 2 and 4" in refusal(table + "1990,81,30\n", durations=durations, sliding=["all"])


def test_annual_maxima_with_durations_in_their_headings():
    found = station("Year,10 min (mm/h),3h\n1990,60,40\n", sliding=["10"])
    assert found.maxima == (AnnualMaximum(10, 1990, 10), AnnualMaximum(180, 1990, 40, 60))


def test_japanese_annual_maxima_are_read_unaided():
    (contents,) = read(
        "年,降水量合計(mm),最大日降水量(mm),最大１時間降水量(mm),最高気温\n昭和60年,1500,120 ],40.5,35\n"
    )
    assert contents.stations[0].maxima == (
        AnnualMaximum(1440, 1985, 120, 1440, Flag.LOWER_BOUND),
        AnnualMaximum(60, 1985, 40.5),
    )


@pytest.mark.parametrize(
    "table",
    [
        "month,mm\n2020-01,80\n2020-02,90\n",
        "year,month,mm\n2020,1,80\n2020,2,90\n",
        "date,mm\n2020-01-01,80\n2020-02-01,90\n2020-03-01,70\n",
        "date,mm\n2020-01-01,80\n2020-01-11,90\n2020-01-21,70\n2020-02-01,0\n",
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n2020" + ",80" * 12,
    ],
)
def test_totals_over_more_than_a_day_are_refused(table):
    assert "daily or finer" in refusal(table)


def test_24_numbered_gauges_are_not_hours():
    table = lines("date," + ",".join(f"G{n}" for n in range(1, 25)), "2020-06-13" + ",1" * 24)
    assert len(stations(table)) == 24


@pytest.mark.parametrize(
    "table",
    [
        timed(["1,2,3", "0,0,0"], heading="time,A,B,Total"),
        timed(["1,2", "0,0"], heading=",A,B\n,mm,mm"),
        timed(["1,2", "0,0"], heading="time,A,B\nlat,35.1,35.2\nlon,139.1,139.4"),
    ],
)
def test_what_stands_beside_and_under_the_stations_names_is_no_station(table):
    assert {code: one.series[0].series.total_mm for code, one in stations(table).items()} == {"A": 1, "B": 2}


def test_sliding_sums_are_not_read_as_steps():
    assert "rain of 60 minutes" in refusal(timed([2, 2, 2], step_min=10, heading="日時,60分雨量"))
    assert "rain of 1440 minutes" in refusal(timed([2, 2, 2], heading="time,rain_24h"))
    assert series(timed([2, 2, 2], heading="time,rain_1h")).total_mm == 6


def test_blocks_of_rows_are_not_joined_unasked():
    table = timed(["1,Leeds", "0,Leeds", "2,Bath", "0,Bath"], heading="time,rain,town")
    assert "station_column" in refusal(table)
    assert list(stations(table, station_column="town")) == ["Bath", "Leeds"]
    assert series(table, station="K").total_mm == 3


def test_symbols_of_other_elements_are_not_stations():
    assert "Set column" in refusal(timed(["11,0.5", "10,0"], heading="time,T,P"))
    assert station(timed(["1,1000", "0,1000"], heading="time,rain,station pressure")).code == "rain"


def test_a_value_is_not_given_to_the_wrong_station_where_spaces_part_the_cells():
    assert "Line 3 lacks a cell" in refusal("time A B\n2020-01-01T01:00 1 2\n2020-01-01T02:00   3\n")


def test_days_down_and_years_across():
    found = series("month,day,2019,2020\n2,28,1,2\n2,29,,3\n3,1,0,0\n", absent="missing")
    assert found.stamps((found.depth_mm > 0).nonzero()[0]).astype(str).tolist() == [
        "2019-02-28",
        "2020-02-28",
        "2020-02-29",
    ]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("年,最大日雨量,起日\n1990,80,7/13\n1991,90,9/21\n", {}),
        ("date,mm\n1990-07-01,80\n1991-09-11,90\n", {"durations": ["mm:1440"], "sliding": ["none"]}),
    ],
)
def test_annual_maxima_with_the_dates_on_which_they_fell(table, options):
    assert station(table, **options).maxima == (
        AnnualMaximum(1440, 1990, 80, 1440),
        AnnualMaximum(1440, 1991, 90, 1440),
    )


@pytest.mark.parametrize("spelled", ["2345024.0", "2,345,024", "2.345024E+06", "２３４５０２４"])
def test_a_code_that_a_spreadsheet_respelled_is_the_same_station(spelled):
    assert station(f"station;date;mm\n2345024;2020-06-13;1\n{spelled};2020-06-14;0\n").code == "2345024"


@pytest.mark.parametrize("at_once", [1, 2, 3, 100])
def test_where_a_long_file_is_cut_into_pieces_makes_no_difference(at_once, monkeypatch):
    monkeypatch.setattr(sheet, "_ROWS_AT_ONCE", at_once)
    monkeypatch.setattr(sheet, "_CHUNK", 7 * at_once)
    rows = [
        "2020-06-13 21:00,1",
        "2020-06-13 22:00,2",
        "2020/6/13 23:00:00,3",
        "# checked",
        "２０２０-０６-１４ ００:００,4",
        "2020-06-14 1:00,5",
        "2020-06-14 02:00,6",
    ]
    assert summary(series("\n".join(["time,mm", *rows]))) == ("2020-06-13T21:00", 60, [1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize("slip", ["/", ":"])
def test_a_character_next_to_the_digits_in_the_alphabet_is_no_digit(slip):
    assert "Line 3" in refusal("\n".join(["time,mm", CLEAN[0], f"2020-06-1{slip} 00:00,0", CLEAN[2]]))
