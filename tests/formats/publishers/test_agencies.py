"""Made-up files in the layouts of agencies outside Japan."""

import pytest

from analysis.series import Flag
from tests.formats import samples
from tests.formats.files import lines
from tests.formats.reading import refusal, series, station, summary, values

M, A, LOW = Flag.MISSING, Flag.ACCUMULATED, Flag.LOWER_BOUND


@pytest.mark.parametrize("content", [samples.GSOD, samples.GSOD_TEXT], ids=["csv", "text"])
def test_gsod_days_with_no_report_are_missing_and_part_days_lower_bounds(content):
    found = series(content)
    assert summary(found) == ("2020-06-01", 1440, [2.54, None, None, 5.08, None])
    assert found.flags.tolist() == [0, M, M, LOW, M]


@pytest.mark.parametrize(
    "content",
    [
        samples.DSI_3240,
        lines(
            "COOPID,CD,ELEM,UN,YEAR,MO,DA,TIME,HOUR01,F,F",
            "------,--,----,--,----,--,--,----,------,-,-",
            "999999,01,HPCP,HT,2020,06,01,0100, 00010, , ,0300, 99999,a, ,0500, 00020,A, ,2500, 00030, , ",
            "999999,01,HPCP,HT,2020,06,01,0600, 99999,[, ,0800, 99999,], ,1000, 00100, ,Q",
        ),
        lines(
            "STATION     DATE           HPCP     Measurement Flag Quality Flag",
            "----------- -------------- -------- ---------------- ------------",
            *(
                f"     999999 20200601 {hour:02}:00 {value:<8} {first:<16} {second}"
                for hour, value, first, second in [
                    (1, 10, "", ""), (3, 99999, "a", ""), (5, 20, "A", ""), (6, 99999, "[", ""), (8, 99999, "]", ""),
                    (10, 100, "", "Q"),
                ]
            ),
        ),
    ],
    ids=["packed", "commas", "fixed widths"],
)  # fmt: skip
def test_noaa_hours_with_an_accumulation_and_a_missing_period(content):
    found = series(content)
    assert summary(found) == ("2020-06-01T01:00", 60, [2.54, 0, None, None, 5.08, None, None, None, 0, 25.4])
    assert found.flags.tolist() == [0, 0, A, A, A, M, M, M, 0, Flag.SUSPECT]


def test_noaa_quarter_hours():
    found = series(lines("15M99999901QPCPHT20200600010032345 00010  2400 00020  2500 00030  "))
    assert summary(found) == ("2020-06-01T23:45", 15, [2.54, 5.08])
    heading = ",".join(f"{hour:02}{minute:02}Val" for hour in range(24) for minute in (0, 15, 30, 45))
    found = series(lines(f"StnID,Year-Month-Day,{heading}", "USC1,2020-06-01,10" + ",0" * 95))
    assert summary(found) == ("2020-06-01T00:15", 15, [2.54] + [0] * 95)


def test_hpd_version_2_names_each_hour_by_its_start():
    found = series(samples.HPD_2)
    assert summary(found)[:2] == ("2020-06-01T01:00", 60)
    assert values(found)[:6] == [2.54, None, None, 5.08, None, 0]
    assert found.flags[:6].tolist() == [0, A, A, A, M, 0]
    assert "Leave out column" in refusal(samples.HPD_2, column="HR05Val")


def test_dwd_minutes():
    assert summary(series(samples.DWD_MINUTES)) == ("2020-06-01T00:01", 1, [0, 0, 0, 0.2, None])
    heading = "STATIONS_ID;MESS_DATUM;QN_5min;RS_IND_05;RS_05;RTH_05;RWH_05;eor"
    early = lines(heading, "44;199906011200;3;1;-999;0.30;0.20;eor", "44;199906011205;3;1;-999;0.10;0.10;eor")
    assert "Set column to one of RTH_05, RWH_05" in refusal(early)
    assert summary(series(early, column="RWH_05")) == ("1999-06-01T11:00", 5, [0.2, 0.1])


def test_eccc_days():
    found = station(samples.ECCC)
    assert (found.code, found.name, found.lat) == ("9999999", "HILL", 45.5)
    assert values(found.series[0].series) == [4, None, 9, 0, None]
    assert found.series[0].series.flags.tolist() == [0, A, A, Flag.TRACE, M]
    assert values(series(samples.ECCC, column="Total Rain (mm)")) == [None, 0, 0, 0, 0]


def test_eccc_hours():
    line = "999999920200601123" + "000012 " + "-99999M" + "000000 " * 22
    assert values(series(lines(line)))[:3] == [1.2, None, 0]
    heading = (
        '"Climate ID","Date/Time (LST)","Temp (°C)","Temp Flag","Precip. Amount (mm)","Precip. Amount Flag"'
    )
    table = lines(heading, '"9","2020-06-01 01:00","","M","1.5",""', '"9","2020-06-01 02:00","9","","","M"')
    assert summary(series(table)) == ("2020-06-01T01:00", 60, [1.5, None])


@pytest.mark.parametrize(
    "content",
    [
        samples.INMET,
        lines(
            "Nome: VILA", "Codigo Estacao: A999", "Latitude: -19.5", "Longitude: -44.25", "",
            "Data Medicao;Hora Medicao;PRECIPITACAO TOTAL, HORARIO(mm);",
            "2020-06-01;0000;,8;", "2020-06-01;0100;null;", "2020-06-01;0200;2;",
        ),
    ],
    ids=["archive", "order"],
)  # fmt: skip
def test_inmet(content):
    found = station(content)
    assert (found.code, found.name, found.lat, found.utc_offset_min) == ("A999", "VILA", -19.5, 0)
    assert summary(found.series[0].series) == ("2020-06-01T00:00", 60, [0.8, None, 2])


@pytest.mark.parametrize("kind", ["", " (AUT)"])
def test_inmet_days_close_at_noon_utc(kind):
    heading = f"Data Medicao;PRECIPITACAO TOTAL, DIARIO{kind}(mm);"
    found = station(
        lines("Codigo Estacao: A999", "", heading, "2020-06-01;4.5;", "2020-06-02;null;", "2020-06-03;0;")
    )
    assert (found.day_close_hour, values(found.series[0].series)) == (12, [4.5, None, 0])


def test_eccc_archive_flags_and_a_line_cut_in_a_number():
    whole = "999999920200601123" + "000012I000030H000040J" + "000000 " * 21
    (found,) = station(lines(whole, "999999920200602123000005 00012")).series
    assert values(found.series)[23:26] == [0, 0.5, None]
    assert found.series.flags[:3].tolist() == [Flag.VALID, Flag.ESTIMATED, Flag.ESTIMATED]
    assert not found.notices


def test_smhi():
    found = station(samples.SMHI)
    assert (found.code, found.lat, found.day_close_hour) == ("99990", 59.25, 30)
    assert summary(found.series[0].series) == ("2020-06-01", 1440, [3.2, 1])
    assert found.series[0].series.flags.tolist() == [0, Flag.SUSPECT]
    hours = lines(
        "Datum;Tid (UTC);Nederbördsmängd;Kvalitet;;", "2020-06-01;01:00:00;1;G;;x", "2020-06-01;02:00:00;0;G"
    )
    assert summary(series(hours)) == ("2020-06-01T01:00", 60, [1, 0])
    assert "no rain" in refusal(hours.replace("Nederbördsmängd", "Lufttemperatur"))


def test_gsdr_values_must_fill_their_period():
    found = station(samples.GSDR)
    assert (found.code, found.elevation_m) == ("XX_1", 95)
    assert summary(found.series[0].series) == ("2020-06-01T23:00", 60, [0.2, None, 3])
    assert "do not fill" in refusal(samples.GSDR + "0\n")


def test_usgs_is_read_in_inches_and_standard_time():
    found = station(samples.USGS)
    assert (found.code, found.utc_offset_min) == ("01234567", -300)
    assert summary(found.series[0].series) == ("2020-06-01T00:00", 15, [2.54, None, 0])
    assert "no rain" in refusal(samples.USGS.replace("00045", "00060"))
