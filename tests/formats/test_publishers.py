import datetime

import numpy as np
import pytest

from analysis.series import AnnualMaximum, Flag, Series
from rainportal.formats.writers import swmm
from tests.formats import samples
from tests.formats.files import lines, zipped
from tests.formats.reading import read, refusal, series, station, stations, summary, values
from tests.formats.samples import ea, ghcn, hpcp, jma, mlit

LETTERS = dict(zip(".-tselar", Flag, strict=True))
N = None
# The station, its UTC offset and closing hour, the first stamp, the step, the first depths and their flags.
EXPECTED = {
    "jma": ("甲", 540, 24, "2020-06-30T22:00", 60, [0, 0, 1.5, 2, 3, N], ".t.ls-"),
    "mlit": ("100000000000001", 540, 24, "2020-06-01T22:00", 60, [1, N, N, 2], ".--."),
    "ghcn": ("XX000000001", N, N, "2021-02-01", 1440, [1.5, 0, 90, N, 12] + [N] * 23, ".tsaa" + "-" * 23),
    "noaa daily": ("US1", N, N, "2020-06-01", 1440, [0, 25.4, N, 12.7, 2.54], "tsaa."),
    "noaa hourly": (
        "COOP:1",
        N,
        N,
        "2020-06-01T01:00",
        60,
        [0, 0, N, N, 50.8, N, N, N, 0, 2.54],
        "..aaa---..",
    ),
    "dwd": ("44", 0, N, "2020-06-01T23:00", 60, [1.2, N], ".-"),
    "knmi": ("999", 0, N, "2020-06-01T23:00", 60, [1.2, 0, N], ".t-"),
    "bom": ("099999", N, 9, "2020-06-01", 1440, [0, N, N, 30.2, 1.4], ".-aa."),
    "ana": ("1234", N, N, "2021-02-01", 1440, [1.5, 2, 3, N, 8] + [N] * 23, ".esaa" + "-" * 23),
    "ea": ("ab-12", 0, N, "2020-06-01T00:15", 15, [0.2, N, 0.4, N], ".-s-"),
    "zrxp": ("17", 60, N, "2020-06-01T01:00", 60, [1.5, N, 0], ".-."),
    "toa5": ("Hill", N, 24, "2020-06-01", 1440, [25.4, N], ".-"),
    "hobo": ("Hill", -420, N, "2020-06-21T12:00", 60, [0, 0.6, 0, 0.2, 0], "....."),
    "swmm": ("G1", N, N, "2020-06-01T00:15", 15, [2.54, 0, 0, 5.08], "...."),
}


@pytest.mark.parametrize("name", samples.ALL)
def test_each_format_is_recognised_and_follows_its_rules(name):
    content, options = samples.ALL[name]
    found = station(content, name="x.bin", **options)
    only = found.series[0].series
    assert (found.code, found.utc_offset_min, found.day_close_hour, *summary(only)) == EXPECTED[name][:-1]
    assert only.flags.tolist() == [LETTERS[letter] for letter in EXPECTED[name][-1]]


@pytest.mark.parametrize("name", [name for name, (_, options) in samples.ALL.items() if options])
def test_a_format_that_lacks_a_fact_asks_for_it(name):
    content, options = samples.ALL[name]
    assert next(iter(options)) in refusal(content)


@pytest.mark.parametrize(
    "content",
    [
        jma(",甲", "年月日時,気温(℃)", "2020/6/1 1:00,20"),
        mlit("時刻流量月表検索結果", "2020/06/01,01:00,1.0,"),
        ghcn("TMAX", (250, "")),
        samples.DWD.replace("R1", "TT_TU"),
        samples.KNMI.replace("RH", "FF"),
        samples.BOM.replace("Rainfall amount (millimetres)", "Maximum temperature (Degree C)"),
        samples.ANA.replace(b"Chuva", b"Vazao"),
        samples.EA.replace("rainfall-t-900-mm", "flow-i-900-m3s"),
        samples.ZRXP.replace("CNAMEN", "CNAMEW"),
        samples.TOA5.replace("Rain_Tot", "Snow_Tot"),
        samples.HOBO.replace("Event, units", "RH, %"),
        samples.NOAA_DAILY.replace("PRCP", "SNOW"),
    ],
)
def test_a_format_with_another_element_is_refused(content):
    assert "rain" in refusal(content, name="x", unit="mm")


def test_jma_homogeneity_number_marks_a_site_change():
    (change,) = station(samples.JMA_HOURLY).site_changes
    assert change.date == datetime.date(2020, 7, 1) and "from 1 to 2" in str(change.text)


def test_jma_normals_are_skipped_and_namesakes_kept_apart():
    content = jma(
        ",,,東京都,東京都,広島県",
        ",,,府中,府中,府中",
        "年,月,日" + ",降水量の合計(mm)" * 3,
        ",,,,平年値(mm),",
        "2020,6,1,1,5.5,2",
    )
    found = {code: values(one.series[0].series) for code, one in stations(content).items()}
    assert found == {"府中(東京都)": [1], "府中(広島県)": [2]}


@pytest.mark.parametrize(
    "rows",
    [
        ("甲,", "降水量(mm),年月日時", "1.5,2020/6/1 1:00:00", "2,2020/6/1 2:00:00"),
        (",甲", "time,降水量(mm)", "2020/6/1 1:00:00,1.5", "2020/6/1 2:00:00,2"),
    ],
)
def test_jma_download_with_its_time_column_moved_or_renamed_is_still_in_japanese_time(rows):
    found = station(jma(*rows))
    assert (found.utc_offset_min, summary(found.series[0].series)) == (
        540,
        ("2020-06-01T01:00", 60, [1.5, 2]),
    )


def test_jma_totals_of_several_days_are_refused():
    content = jma("集計開始,集計終了,甲", "年月日,年月日,降水量の合計(mm)", "2020/6/1,2020/6/10,55")
    assert "several days" in refusal(content)


@pytest.mark.parametrize(
    ("lacking", "flag"),
    [
        (lambda day: False, Flag.VALID),
        (lambda day: day.day in (1, 2), Flag.VALID),
        (lambda day: day.day in (1, 2, 3, 4), Flag.LOWER_BOUND),
        (lambda day: day.month == 2, Flag.LOWER_BOUND),
    ],
)
def test_jma_daily_maxima_give_annual_maxima_and_no_series(lacking, flag):
    days = np.arange("2021", "2022", dtype="M8[D]").tolist()
    rows = (f"{day:%Y/%m/%d},{'' if lacking(day) else 40 if f'{day:%m%d}' == '0810' else 1}" for day in days)
    found = station(jma(",甲", "年月日,1時間降水量の最大(mm)", *rows))
    assert (found.series, found.maxima) == ((), (AnnualMaximum(60, 2021, 40, None, flag),))


def test_jma_monthly_download_gives_its_maxima_only():
    rows = (f"2021/{month},200,{month}" for month in range(1, 13))
    found = station(jma(",甲,甲", "年月,降水量の合計(mm),日降水量の最大(mm)", *rows))
    assert (found.series, found.maxima) == ((), (AnnualMaximum(1440, 2021, 12, 1440),))


def test_mlit_month_and_year_tables():
    hours = mlit(
        "時刻雨量月表検索結果",
        "".join(f",{h}時," for h in range(1, 25)),
        "2020/06/01,0,$" + ",0, " * 22 + ",3, ",
    )
    assert summary(series(hours)) == ("2020-06-01T01:00", 60, [None] + [0] * 22 + [3])
    heading = "".join(f",{day}日," for day in range(1, 32))
    days = mlit(
        "日雨量年表検索結果",
        heading,
        "2020年",
        "12月" + ",0, " * 30 + ",4, ",
        "2021年",
        "1月" + ",1, " * 31,
        "2月" + ",0, " * 28,
    )
    assert summary(series(days)) == ("2020-12-01", 1440, [0] * 30 + [4] + [1] * 31 + [0] * 28)


def test_noaa_station_comes_with_its_place():
    found = station(samples.NOAA_DAILY, unit="in")
    assert (found.name, found.lat, found.lon, found.elevation_m) == ("HILL, CO US", 40.1, -105.2, 1600)


def test_noaa_month_with_no_row_is_missing():
    found = series(
        hpcp("20200501 01:00,0,g, ", "20200601 00:00,5, , ", "20200701 01:00,0,g, "), unit="0.01in"
    )
    assert found.total_mm == 1.27
    assert found.stamps(found.holes.nonzero()[0][[0, -1]]).astype(str).tolist() == [
        "2020-06-01T01:00",
        "2020-07-01T00:00",
    ]
    assert found.holes.sum() == 720


@pytest.mark.parametrize("carried_on", ['","', " "])
def test_noaa_accumulation_over_the_end_of_a_month_is_no_hourly_value(carried_on):
    found = series(
        hpcp(
            "20200531 22:00,99999,a, ",
            "20200601 00:00,99999,A, ",
            f"20200601 01:00,99999,{carried_on}, ",
            "20200601 03:00,100,A, ",
        )
    )
    assert values(found) == [None] * 5 + [25.4]
    assert set(found.flags) == {Flag.ACCUMULATED} and np.isnan(found.depth_mm).all()


def test_noaa_total_that_was_never_opened_reaches_back_to_the_row_before():
    found = series(hpcp("20200601 01:00,0.10, , ", "20200601 04:00,2.00,A, "), unit="in")
    assert found.flags.tolist() == [Flag.VALID] + [Flag.ACCUMULATED] * 3


def test_noaa_period_that_is_never_closed_is_missing_not_dry():
    found = series(hpcp("20200601 01:00,999.99,a, ", "20200601 04:00,0.10, , "))
    assert found.flags.tolist() == [Flag.MISSING] * 3 + [Flag.VALID]


@pytest.mark.parametrize(
    ("content", "close_hour"),
    [
        ("STATIONS_ID;MESS_DATUM;RS;eor\n44;20200601;1.2;eor\n", 30),
        ("STN,YYYYMMDD,   RD,   SX,\n999,20200601,   12,     ,\n", 8),
        ("# STN,YYYYMMDD,   RH\n999,20200601,   12\n", 24),
        (ea("rainfall-t-86400-mm-qualified", "2020-06-01T09:00:00,2020-06-01,1.2,Complete,Good"), 33),
    ],
)
def test_daily_formats_say_when_their_day_closes(content, close_hour):
    found = station(content)
    assert (summary(found.series[0].series), found.day_close_hour) == (
        ("2020-06-01", 1440, [1.2]),
        close_hour,
    )


def test_dwd_archive_is_read_without_its_station_history():
    history = lines("Stations_id;von_datum;Stationshoehe", "44;19500101;150")
    (contents,) = read(zipped({"Metadaten_Geographie_00044.txt": history, "produkt_rr.txt": samples.DWD}))
    assert contents.format == "DWD"


def test_hobo_running_depth_is_not_summed():
    content = (
        samples.HOBO.replace("Event, units", "Rainfall, mm")
        .replace("1.00", "0.2")
        .replace("2.00", "0.4")
        .replace("3.00", "0.6")
    )
    assert series(content, step_min=60).total_mm == 0.8


def test_hobo_depths_are_not_taken_for_counts():
    content = samples.HOBO.replace("1.00", "0.01").replace("2.00", "0.02").replace("3.00", "0.03")
    assert "not a count" in refusal(content, tip_mm=0.254)
    assert series(content, unit="in").total_mm == 1.016


def test_an_exported_swmm_file_reads_back():
    written = Series.of("2020-06-01T00:00", 10, [1.5, 0, np.nan, 2])
    found = series(swmm.write(written, "Hill"), unit="mm", step_min=10)
    assert summary(found) == ("2020-06-01T00:10", 10, [1.5, 0, 0, 2])


def test_swmm_cells_are_parted_by_any_blanks():
    assert series('; 6" gauge, 2020-06-01\nG1\t2020 6 1 0 0\t1.5\n', unit="mm", step_min=5).total_mm == 1.5


def test_dwd_ten_minutes_change_from_central_european_time_to_utc_in_2000():
    text = lines(
        "STATIONS_ID;MESS_DATUM;  QN;RWS_DAU_10;RWS_10;RWS_IND_10;eor",
        "  691;199912312350;    1;  10;   0.20;   1;eor",
        "  691;200001010000;    3;  10;   0.35;   1;eor",
    )
    assert station(text).utc_offset_min == 0
    assert summary(series(text)) == ("1999-12-31T22:50", 10, [0.2, *[None] * 6, 0.35])


def test_dwd_daily_gauges():
    text = lines(
        "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;eor", "44;20200101;9; 1.5;6;eor", "44;20200102;9;-999;6;eor"
    )
    assert station(text).day_close_hour == 30
    assert summary(series(text)) == ("2020-01-01", 1440, [1.5, None])


def test_an_mlit_list_of_days_is_not_read_as_first_hours():
    text = lines("日雨量一覧表", "観測所名,山", "観測所記号,101", "2020/07/01,1.0, ", "2020/07/02,2.0,*")
    assert summary(series(text)) == ("2020-07-01", 1440, [1, 2])
