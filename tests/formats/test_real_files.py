"""Agencies' own files, against totals that were worked out apart from this reader."""

import csv

import numpy as np
import pytest

from analysis.series import Flag, combine
from rainportal.formats.station_list import read_stations
from tests.formats.reading import read, refusal, series, station

pytestmark = pytest.mark.realdata


def test_every_expected_total_and_maximum(real_data):
    rows = list(csv.DictReader((real_data / "expected.csv").read_text(encoding="utf-8").splitlines()))
    assert rows
    for row in rows:
        options = dict(pair.split("=") for pair in row["options"].split())
        found = series((real_data / row["file"]).read_bytes(), station=row["station"] or None, **options)
        assert found.step_min == int(row["step_min"]), row
        assert found.total_mm == pytest.approx(float(row["total_mm"]), abs=0.0051), row
        if row["max_mm"]:
            assert np.nanmax(found.depth_mm) == pytest.approx(float(row["max_mm"]), abs=0.00051), row


@pytest.mark.parametrize(
    ("name", "options", "total_mm", "max_mm"),
    [
        ("sheet_hidrokit_2006_day_by_month.xls", {"year": 2006, "dry_codes": ["-"]}, 2729, 159),
        ("sheet_funceme_PACOTI_month_by_31days.csv", {"missing_codes": ["888", "999"]}, 75466.4, 213),
        (
            "sheet_taiwan_Renwu_2009_day_by_24h.csv",
            {"dry_codes": ["NR"], "missing_codes": ["#", "*", "x"], "rows": "RAINFALL"},
            1220,
            44,
        ),
    ],
)
def test_home_made_sheets_ask_and_then_read_right(real_data, name, options, total_mm, max_mm):
    data = (real_data / "formats" / name).read_bytes()
    assert next(iter(options)) in refusal(data)
    found = series(data, **options)
    assert (found.total_mm, np.nanmax(found.depth_mm)) == (total_mm, max_mm)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("jma/sakata_10day_totals.csv", "several days"),
        ("jma/sakata_hourly_temperature.csv", "no rain, only 気温"),
        ("formats/mlit_daily_discharge.dat", "not rain"),
        ("formats/mlit_hourly_discharge.dat", "not rain"),
        ("records/denmark_1min_wet_only.csv.gz", "absent"),
        ("records/uccle_annual_maxima.csv", "durations"),
    ],
)
def test_files_that_must_be_refused(real_data, name, said):
    assert said in refusal((real_data / name).read_bytes())


def test_takahashi_files_make_one_record(real_data):
    parts = [series(path.read_bytes()) for path in (real_data / "jma/takahashi").iterdir()]
    whole = combine(parts, 60)
    assert (len(parts), whole.total_mm, whole.holes.sum()) == (8, 8462.5, 52)


def test_boulder_accumulations_are_no_hourly_values(real_data):
    found = series((real_data / "formats/noaa_hpcp_boulder_1948-2013.csv").read_bytes(), unit="in")
    totals = (found.flags == Flag.ACCUMULATED) & ~np.isnan(found.recorded_mm)
    assert totals.sum() == 153 and np.isnan(found.depth_mm[totals]).all()
    # One runs from 6 April to 1 May 1984, and every one covers more than its last hour.
    april = found.window(np.datetime64("1984-04-06T09:00"), np.datetime64("1984-05-01T09:00"))
    assert set(april.flags) == {Flag.ACCUMULATED} and april.total_mm == 60.96
    assert (found.flags[totals.nonzero()[0] - 1] == Flag.ACCUMULATED).all()


def test_tables_of_annual_maxima(real_data):
    onahama = station((real_data / "jma/onahama_annual_maxima.csv").read_bytes()).maxima
    days = [m.depth_mm for m in onahama if m.duration_min == 1440 and m.flag == Flag.VALID]
    assert (len(days), np.mean(days)) == (110, pytest.approx(112.343636))
    uccle = station(
        (real_data / "records/uccle_annual_maxima.csv").read_bytes(),
        durations=["day:1440", "hour:60", "tmin:10", "min:1"],
        sliding=["all"],
    ).maxima
    assert [m.depth_mm for m in uccle if m.year == 1938] == [33.8, 14, 6.5, 2.5]


def test_amedas_stations(real_data):
    rows = read_stations(
        "a", (real_data / "jma/amedas_stations.csv").read_bytes(), {"code": "amdno", "name": "kjName"}
    )
    assert (len(rows), rows[0].code, rows[0].name, rows[0].lat) == (1287, "11001", "宗谷岬", 45.52)


# The options that a case's refusal must name, and that then give its answer. None takes one away.
ADVICE = {
    "daily_counter_unaided.csv": {"cumulative": "true"},
    "rate_in_per_hr_unit_in.csv": {"unit": None},
    "maxima_are_intensities.csv": {"unit": "mm/h"},
    "hpd_v2_one_column.csv": {"column": None},
    "day_numbers_only.csv": {"month": "7"},
    "times_only.csv": {"date": "2021-07-13"},
    "hourly_when_dry.csv": {"absent": "dry"},
}


def test_every_case_is_read_right_or_gives_advice_that_leads_there(real_data):
    folder = real_data / "cases"
    rows = list(csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines()))
    assert rows
    for row in rows:
        data, given = (folder / row["file"]).read_bytes(), row["options"]
        if given == "(rainportal stations)":
            (only,) = read_stations("a", data, {})
            assert only.elevation_m == (1250.5 if "elevation" in row["file"] else None)
            continue
        pairs = [pair.split("=") for pair in given.split() if not given.startswith("(")]
        options = {name: value.split(",") if "," in value else value for name, value in pairs}
        if advice := ADVICE.get(row["file"]):
            assert row["may_ask"] == "yes" and next(iter(advice)) in refusal(data, **options), row
            options = {name: value for name, value in (options | advice).items() if value}
        first = read(data, **options)[0].stations[0]
        if row["total_mm"]:
            found = first.series[0].series
            expected = [float(row[name]) for name in ("total_mm", "max_mm", "step_min")]
            assert [found.total_mm, np.nanmax(found.depth_mm), found.step_min] == pytest.approx(expected), row
        else:
            largest = max(m.depth_mm for m in first.maxima if m.duration_min == int(row["step_min"]))
            assert largest == pytest.approx(float(row["max_mm"])), row
