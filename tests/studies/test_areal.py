import datetime
import json
import math

import numpy as np
import pytest
from scipy import stats

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.gauges import stations
from rainportal.runs.context import Context
from rainportal.runs.fits.live_source import LiveSource
from rainportal.studies.areal import network
from rainportal.studies.areal_reduction.site import site_factor
from tests.analysis.areal.networks import DEGREES_PER_KM, box, one_storm_a_year
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db

DEPTHS_MM = [10, 20, 60, 40, 0]
MEANS_MM = [15, 30, 40, 100 / 3, 20]
"""Of those depths, 2 km apart on a line, in circles of 3 km."""


def line_of(rows, step_min=60, offsets_min=None, east_km=(0, 2, 4, 6, 8), start="2001-01-01T00:00"):
    """Stations whose records all begin at `start` in UTC."""
    return [
        add_station(
            f"G{index}",
            Series.of(np.datetime64(start) + offset_min, step_min, row),
            lat=0.0,
            lon=east * DEGREES_PER_KM,
            utc_offset_min=offset_min,
        )
        for index, (row, east, offset_min) in enumerate(
            zip(rows, east_km, offsets_min or [0] * 5, strict=False)
        )
    ]


def second_hour(offsets_min=None):
    return line_of([[0, mm, 1] for mm in DEPTHS_MM], offsets_min=offsets_min)


def codes(run):
    return [notice.code for notice in run.notices]


def test_one_storm_by_hand():
    run = done("areal", *second_hour(), time="2001-01-01 02:00", radii_km="3", area_km2=20, depths_mm="30")
    mean, variance = np.mean(MEANS_MM), np.var(MEANS_MM, ddof=1)
    (circles,) = run.result["circles"]
    assert (run.result["mean_mm"], run.result["slope_theory"]) == pytest.approx((26, math.log(36 / 26) / 10))
    assert (circles["shape"], circles["rate_per_mm"]) == pytest.approx((mean**2 / variance, mean / variance))
    chance = pytest.approx(stats.gamma.sf(30, mean**2 / variance, scale=variance / mean))
    assert [(row["area_km2"], row["probability"]) for row in run.result["exceedance"]][-1] == (20, chance)
    assert "circles_overlap" in codes(run)


@pytest.mark.parametrize(
    ("offsets_min", "time", "shown"),
    [
        ([540] * 5, "2001-01-01T11:00", "2001-01-01T11:00"),
        ([540] * 5, "2001-01-01T02:00Z", "2001-01-01T11:00"),
        ([540, 480, -180, 0, 60], "2001-01-01T02:00", "2001-01-01T02:00"),
        ([540, 480, -180, 0, 60], "2001-01-01T07:30+05:30", "2001-01-01T02:00"),
        ([-120] * 5, "2000/12/31 24:00", "2001-01-01T00:00"),
    ],
)
def test_time_is_the_gauges_own_or_utc_where_they_differ(offsets_min, time, shown):
    result = done("areal", *second_hour(offsets_min), time=time).result
    assert ([row["depth_mm"] for row in result["gauges"]], result["time"]) == (DEPTHS_MM, shown)


def test_an_hour_may_end_on_the_quarter_where_the_gauges_allow():
    gauges = line_of([[9, 0, 0, 0, mm, 9] for mm in DEPTHS_MM], 15)
    assert done("areal", *gauges, time="2001-01-01T01:15").result["mean_mm"] == 26


def test_a_date_names_a_rain_day():
    gauges = line_of([[0, mm, 1] for mm in DEPTHS_MM], DAY_MIN)
    for time in ("2001-01-02", None):
        result = done("areal", *gauges, time=time, duration_min=DAY_MIN).result
        assert (result["time"], result["mean_mm"]) == ("2001-01-02", 26)
    assert "a daily record serves only whole days" in str(run_kind("areal", *gauges).cause)


def test_without_a_time_each_year_gives_its_storm_and_the_largest_is_shown():
    rows = np.zeros((5, 9000))
    rows[:, 10], rows[:, 8800] = DEPTHS_MM, np.multiply(DEPTHS_MM, 2)
    gauges = line_of(rows)
    result = done("areal", *gauges, radii_km="3").result
    assert [(row["year"], row["mean_mm"]) for row in result["storms"]] == [(2001, 26), (2002, 52)]
    assert result["slope"] == pytest.approx(1 / (2 * np.mean(MEANS_MM)))
    assert done("areal", *gauges, years="2001").result["mean_mm"] == 26


def test_a_station_without_coordinates_is_named():
    gauges, unplaced = second_hour(), add_station("nowhere", Series.of("2001-01-01", 60, [0, 500]))
    run = done("areal", *gauges, unplaced)
    assert (run.result["mean_mm"], codes(run)[0]) == (26, "no_coordinates")
    for kind in ("areal", "areal-reduction"):
        cause = str(run_kind(kind, gauges[0], unplaced).cause)
        assert "Too few gauges" in cause
        assert "no coordinates (give lat and lon in a station table): nowhere" in cause


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"time": "2001-01-01T01:00"}, "dry at every gauge"),
        ({"time": "2020-01-01T01:00"}, "Too few gauges have a value"),
        ({"time": "2001-01-01"}, "give the time at which it ends"),
        ({"years": "1990-1995"}, "no record in the years asked for"),
        ({"duration_min": 10}, "no record that sums to 10 minutes"),
        ({"area_km2": 5000}, "network is too small"),
    ],
)
def test_what_cannot_be_served_fails_with_its_cause(parameters, cause):
    assert cause in str(run_kind("areal", *second_hour(), **parameters).cause)


def test_a_gauge_whose_hours_end_on_the_half_hour_is_left_out():
    series = Series.of("2001-01-01T05:00", 60, [500, 500, 500])
    run = done("areal", add_station("delhi", series, lat=0.0, lon=0.0, utc_offset_min=330), *second_hour())
    assert (run.result["mean_mm"], codes(run)[0]) == (26, "intervals_differ")


def test_a_network_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(network, "MAX_VALUES", 10)
    assert "holds about 3 of them" in str(run_kind("areal", *second_hour()).cause)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("areal", {"time": "noon"}, "not a time"),
        ("areal", {"step_min": 7}, "step must be one of"),
        ("areal-reduction", {"radii_km": "3", "areas_km2": "20"}, "only one of"),
    ],
)
def test_bad_parameters_are_refused_before_queueing(kind, parameters, cause):
    with pytest.raises(InputError, match=cause):
        run_kind(kind, *second_hour(), **parameters)


@pytest.fixture
def pair():
    """Each year's two storms fall 1 : 0.6 and 0.6 : 1 on them, so their plain mean peaks at 0.8."""
    return line_of(one_storm_a_year([[1, 0.6], [0.6, 1]]), DAY_MIN, east_km=(3, 5))


def test_factors_for_circles(pair):
    rows = done("areal-reduction", *pair, areas_km2="20,50", return_periods="10").result["factors"]
    assert [(row["area_km2"], row["duration_min"]) for row in rows] == [
        (area, days * DAY_MIN) for area in (20, 50) for days in (1, 2, 3)
    ]
    assert [row["factor"] for row in rows] == pytest.approx([0.8] * 6)


def test_a_catchment_file_is_kept_with_the_run(pair, tmp_path):
    path = tmp_path / "basin.geojson"
    path.write_text(json.dumps(box(0, 10)))
    (run,) = command_json("run", "areal-reduction", "--all", "--set", f"catchment={path}", "durations=1440")
    assert json.loads(run["parameters"]["catchment"]) == box(0, 10)
    assert [row["weight"] for row in run["result"]["gauges"]] == pytest.approx([0.4, 0.6], rel=1e-3)
    assert [row["factor"] for row in run["result"]["factors"]] == pytest.approx([0.84] * 3, rel=1e-3)
    assert done("areal-reduction", *pair, catchment=path.read_text()).result["outline"]
    assert "not GeoJSON" in str(run_kind("areal-reduction", *pair, catchment="{basin").cause)


def test_another_study_gets_the_factor_from_a_station_and_its_neighbours(pair):
    context = Context(LiveSource(), [pair[0].pk])
    factor, notices = site_factor(context, context.gauge, DAY_MIN, 10, area_km2=30)
    assert factor == pytest.approx(0.8)
    assert notices[0].message.startswith("Areal reduction: ")
    with pytest.raises(InputError, match=r"within 1 km of G0 give no areal reduction\. Too few gauges"):
        site_factor(context, context.gauge, DAY_MIN, 10, area_km2=30, neighbour_km=1)


RIO = {
    "2018-02-15T03:00": (48.8788, 0.018614, [2.0746, 2.3534, 5.3506], [0.04246, 0.04776, 0.10401]),
    "2019-04-08T22:00": (15.0242, 0.051018, [0.7517, 1.0768, 2.0155], [0.04962, 0.06759, 0.13077]),
}


@pytest.mark.realdata
def test_rio(real_data):
    command("import", real_data / "rio/hourly.csv.gz")
    command("stations", real_data / "rio/stations.csv")
    for time, (mean_mm, slope, shapes, rates) in RIO.items():
        (run,) = command_json("run", "areal", "--all", "--set", f"time={time}", "radii_km=3,5,12")
        result = run["result"]
        assert (round(result["mean_mm"], 4), round(result["slope_theory"], 6)) == (mean_mm, slope)
        assert [round(row["shape"], 4) for row in result["circles"]] == shapes
        assert [round(row["rate_per_mm"], 5) for row in result["circles"]] == rates

    run = done(
        "areal-reduction", *stations.with_data(), radii_km="5,12", durations="60,1440", return_periods="10"
    )
    small_hour, small_day, large_hour, large_day = (row["factor"] for row in run.result["factors"])
    assert 0.5 < large_hour < min(small_hour, large_day) <= max(small_hour, large_day) < small_day < 1


def test_a_life_and_a_risk_stand_for_the_return_period_of_a_factor(pair):
    run = done("areal-reduction", *pair, durations=[DAY_MIN], radii_km=[5], life_years=30, risk=0.1)
    assert [row["return_period"] for row in run.result["factors"]] == pytest.approx([285.237], abs=5e-4)


def test_a_storm_s_limit_on_years_holds_for_its_areal_reduction_too(pair):
    choices = {"method": "alternating-block", "duration_min": DAY_MIN, "years": "2001-2006", "min_years": 6}
    (fit,) = done("design-storm", pair[0], radius_km=5, **choices).fits("areal-reduction")
    assert fit.result["factors"][0]["years"] == 6


def test_a_factor_warns_of_a_site_change_and_of_a_doubted_maximum_in_its_years(pair):
    def warned(**years):
        run = done("areal-reduction", *pair, durations=[DAY_MIN], radii_km=[5], min_years=5, **years)
        return [
            (n.code, n.text.values["code"]) for n in run.notices if n.code in ("site_change", "open_findings")
        ]

    pair[0].site_changes.create(date=datetime.date(2003, 4, 1), note="Moved to the roof")
    for year, touches_maximum in ((2002, True), (2008, False)):
        period = {"start": datetime.datetime(year, 7, 1), "end": datetime.datetime(year, 7, 2)}
        pair[1].findings.create(
            check_name="spike", step_min=DAY_MIN, wording={}, touches_maximum=touches_maximum, **period
        )
    assert warned() == [("site_change", "G0"), ("open_findings", "G1")]
    assert warned(years="2004-2010") == []
