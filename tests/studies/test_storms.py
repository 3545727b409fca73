import json
import math
from datetime import datetime

import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.runs import kinds
from rainportal.runs.context import Context
from rainportal.runs.fits.live_source import LiveSource
from rainportal.runs.fits.verification import verify
from rainportal.runs.inputs import digest
from rainportal.runs.models import Adoption, ParameterSet, Run
from rainportal.runs.output import exports
from rainportal.runs.parameters import parse
from tests.analysis.areal.networks import DEGREES_PER_KM, box, one_storm_a_year
from tests.analysis.notices import codes
from tests.analysis.storm.records import maxima_in_ratio, showers
from tests.builders import add_station, command, command_json, done, run_kind
from tests.formats.writers.models import rain_in_swmm, record_in_dss

pytestmark = pytest.mark.django_db

TOKUSHIMA = {"u_mm_h": 7.5, "sigma_u_mm_h": 15, "k": 0.55, "F": 0.37}
METHODS = ["calibrated", "paper", "alternating-block", "chicago", "observed"]


@pytest.fixture
def station():
    return add_station("酒田", showers(20), lat=0.0, lon=0.0)


def storm(*on, **parameters):
    return done("design-storm", *on, **{"distribution": "gumbel"} | parameters)


def column(run, table, name):
    return [row[name] for row in run.result[table]]


def repeats(run):
    return not any(verdict.differences for verdict in verify(run))


def test_reference_storm_from_the_command_line_with_no_station():
    shape = [f"{name}={value}" for name, value in TOKUSHIMA.items()]
    (run,) = command_json("run", "design-storm", "--set", *shape, "y_p=9.42", "durations=10,30,60,180,360")
    result = run["result"]
    assert (run["parameters"]["method"], result["method"], run["warnings"]) == ("paper", "paper", [])
    assert [row["intensity_mm_h"] for row in result["intensity"]] == pytest.approx(
        [137.5218, 109.9062, 84.7789, 45.9450, 30.5901], abs=6e-5
    )
    assert [row["start_min"] for row in result["hyetograph"]] == list(range(0, 360, 10))
    assert sum(row["depth_mm"] for row in result["hyetograph"]) == pytest.approx(6 * 30.5901, abs=1e-3)


def test_a_form_that_sends_the_default_method_with_no_station_gets_the_paper_s():
    run = storm(method="calibrated", hourly_mm=92.3144, **TOKUSHIMA)
    assert (run.result["method"], run.result["y_p"]) == ("paper", pytest.approx(10.67, abs=1e-4))


def test_the_default_storm_holds_the_station_s_50_year_hour_and_names_its_fits(station):
    run = done("design-storm", station)
    (hour,) = done("frequency", station, durations=[60], return_periods=[50]).result["quantiles"]
    assert (run.result["method"], run.result["return_period"]) == ("calibrated", 50)
    assert run.result["intensity"][3]["depth_mm"] == pytest.approx(hour["depth_mm"])
    assert "hashino" in column(run, "parameter_sets_used", "model")
    assert "short_durations_unmeasured" in codes(run)
    figures = [figure.title for section in kinds.get(run.kind).page(run) for figure in section.figures]
    assert figures == [
        "Hyetograph",
        "Intensity by duration",
        "Annual maxima and chosen fits",
        "Freund's distribution on exponential paper",
    ]


def test_fits_are_reused_but_a_trial_never_feeds_a_storm(station):
    fit = done("storm-fit", station)
    trial = done("storm-fit", station, u_mm_h=0.25)
    assert ParameterSet.objects.get(run=trial).values["u_mm_h"] == 0.25
    first, second = storm(station, method="paper"), storm(station, method="paper", return_period=100)
    assert first.fits("storm-fit") == [fit]
    assert first.fits("frequency") == second.fits("frequency")
    assert first.result["k"] == fit.result["k_backward"]
    assert first.result["F"] == pytest.approx(1.421 * fit.result["k_backward"] - 0.423)


def test_adopted_fits_are_used_when_asked_for(station):
    assert "has been adopted" in str(run_kind("design-storm", station, adopted=True).cause)
    official = done("frequency", station, durations=[60, 360], distribution="gev", climate_factor=1.1)
    Adoption.objects.create(station=station, kind="frequency", run=official, note="", adopted_by="test")
    run = storm(station, adopted=True)
    depths = [row["depth_mm"] for row in official.result["quantiles"] if row["return_period"] == 50]
    assert column(run, "depths", "design_mm")[-2:] == pytest.approx(depths)
    assert (run.fits("frequency"), run.result["climate_factor"]) == ([official], 1.1)
    assert repeats(run)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_page_adds_up_and_can_be_verified(station, method):
    run = storm(station, method=method, duration_min=180, climate_factor=1.1)
    assert sum(column(run, "hyetograph", "depth_mm")) == pytest.approx(
        run.result["intensity"][-1]["depth_mm"]
    )
    assert (run.result["climate_factor"], "climate_factor" in codes(run)) == (1.1, True)
    assert repeats(run)


@pytest.mark.parametrize("method", ["alternating-block", "paper"])
def test_unmeasured_depths_under_an_hour_stand_beside_bell_s(station, method):
    run = storm(station, method=method)
    depths = {row["duration_min"]: row["depth_mm"] for row in run.result["intensity"]}
    quarter = run.result["cross_check"][2]
    assert quarter == pytest.approx(
        {"duration_min": 15, "storm_mm": depths[15], "bell_mm": 0.57 * depths[60]}
    )


@pytest.mark.parametrize(("k", "warned"), [(0.45, True), (0.75, False)])
def test_a_storm_far_flatter_than_bell_s_is_warned_of(station, k, warned):
    run = storm(station, method="paper", u_mm_h=7.5, sigma_u_mm_h=15, k=k, F=0.3, y_p=15)
    assert ("under_bell" in codes(run)) == warned


def test_measured_depths_need_no_second_opinion():
    run = storm(add_station("old", maxima=maxima_in_ratio({10: 0.2, 60: 1, 360: 2})))
    assert run.result["cross_check"] == []


def test_a_calibrated_storm_s_parameters_give_it_again_with_no_station(station):
    run = storm(station, pattern="central")
    again = storm(**{name: run.result[name] for name in (*TOKUSHIMA, "y_p", "pattern")})
    assert column(again, "hyetograph", "depth_mm") == pytest.approx(column(run, "hyetograph", "depth_mm"))


def test_neighbours_within_reach_lend_their_ratios_and_are_listed(station):
    for code, east_km, ratio in (("near", 10, 0.3), ("next", 20, 0.4), ("far", 60, 0.9)):
        add_station(code, maxima=maxima_in_ratio({10: ratio, 60: 1}), lat=0.0, lon=east_km * DEGREES_PER_KM)
    add_station("hourly", showers(6), lat=0.0, lon=0.01)
    run = storm(station, method="alternating-block")
    assert (run.result["short_source"], column(run, "neighbours", "station")) == (
        "neighbours",
        ["near", "next"],
    )
    assert column(run, "neighbours", "distance_km") == pytest.approx([10, 20], abs=0.01)
    depths = {row["duration_min"]: row["depth_mm"] for row in run.result["intensity"]}
    assert depths[10] / depths[60] == pytest.approx(0.35, rel=1e-4)
    assert repeats(run)


def test_life_and_risk_take_the_place_of_the_return_period(station):
    run = storm(station, life_years=30, risk=0.1)
    assert run.result["return_period"] == pytest.approx(1 / (1 - 0.9 ** (1 / 30)))
    assert "extrapolation" in codes(run)
    assert repeats(run)


@pytest.mark.parametrize(
    "area", [{"areal_factor": 0.8}, {"radius_km": 3}, {"catchment": json.dumps(box(-1, 3))}]
)
def test_areal_reduction(area):
    """Two gauges whose storms are 1 and 0.6 of a year's depth, in turn, have a mean of 0.8 of it."""
    rows = one_storm_a_year([[1, 0.6], [0.6, 1], [1, 0.6], [0.6, 1]])
    first, *_ = [
        add_station(
            f"G{n}",
            Series.of("2001-01-01", DAY_MIN, row),
            lat=north * DEGREES_PER_KM,
            lon=east * DEGREES_PER_KM,
        )
        for n, (row, (east, north)) in enumerate(zip(rows, [(0, 1), (2, 1), (0, -1), (2, -1)], strict=True))
    ]
    choices = {"method": "alternating-block", "duration_min": DAY_MIN, "return_period": 10}
    point, reduced = storm(first, **choices), storm(first, **choices, **area)
    assert reduced.result["areal_factor"] == pytest.approx(0.8, abs=0.01)
    assert reduced.result["total_mm"] == pytest.approx(
        reduced.result["areal_factor"] * point.result["total_mm"]
    )
    assert repeats(reduced)


@pytest.mark.parametrize("kind", ["design-storm", "storm-comparison"])
def test_a_daily_gauge_is_refused_a_short_storm(kind):
    run = run_kind(kind, add_station("daily", showers(20).summed(DAY_MIN)), step_min=5)
    assert run.status == Run.Status.FAILED
    assert "daily rain only" in str(run.cause)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"life_years": 30, "risk": 0.1, "return_period": 10}, "either a return period"),
        ({"areal_factor": 0.9, "radius_km": 3}, "only one of"),
        ({"step_min": 60, "duration_min": 30}, "longer than the storm"),
        ({"peak_position": 0.3}, "take a peak_position"),
        ({"storm_date": "1990-01-01"}, "takes a storm_date"),
        ({"duration_min": 4321}, "above the most allowed"),
    ],
)
def test_parameters_that_clash_are_refused_before_the_queue(parameters, cause):
    with pytest.raises(InputError, match=cause):
        run_kind("design-storm", **parameters)


def test_values_that_a_method_would_ignore_are_refused(station):
    assert "Only method=paper takes k" in str(run_kind("design-storm", station, k=0.6).cause)
    assert "needs a station" in str(run_kind("design-storm", method="chicago").cause)
    assert "Choose a station" in str(run_kind("design-storm").cause)


@pytest.mark.parametrize("kind", ["storm-fit", "design-storm", "storm-comparison"])
def test_a_dry_hour_more_does_not_change_what_a_run_rests_on(station, kind):
    run, declared = done(kind, station), kinds.get(kind)
    add_station(station.code, Series.of(showers(20).end, 60, [0.0]))
    assert (
        digest(
            declared.basis(Context(LiveSource(), [station.pk]), parse(declared.parameters, run.parameters))
        )
        == run.basis
    )


def test_comparison(station):
    run = done("storm-comparison", station, distribution="gumbel", return_period=10)
    assert column(run, "methods", "method") == METHODS
    periods = {(row["method"], row["duration_min"]): row["return_period"] for row in run.result["comparison"]}
    for method, minutes in [("calibrated", 60), ("paper", 60), ("chicago", 10), ("observed", 360)]:
        assert periods[method, minutes] == pytest.approx(10)
    assert ("paper", 10) in periods
    assert ("observed", 10) not in periods
    assert repeats(run)


def test_comparison_leaves_out_what_the_station_cannot_give():
    run = done("storm-comparison", add_station("old", maxima=maxima_in_ratio({10: 0.37, 60: 1, 1440: 3})))
    assert column(run, "methods", "method") == ["calibrated", "alternating-block", "chicago"]
    assert [notice.code for notice in run.notices].count("method_left_out") == 2


def test_swmm_and_dss_read_the_exported_storm_of_a_station_with_a_japanese_name(station, tmp_path):
    run = storm(station, duration_min=120, climate_factor=1.1)
    depths = np.array(column(run, "hyetograph", "depth_mm"))

    file = exports.export(run, "swmm")
    contents = b"".join(file.chunks)
    assert f'"{file.name}"'.encode() in contents
    assert b"climate_factor=1.1" in contents
    times, mm_h = rain_in_swmm(contents, tmp_path, datetime(1999, 12, 31, 23), 4)
    assert (mm_h.sum() / 60, mm_h.max()) == pytest.approx((depths.sum(), 6 * depths.max()), rel=1e-4)
    assert (times[np.argmax(mm_h > 0)], times[mm_h.argmax()]) == (
        datetime(2000, 1, 1),
        datetime(2000, 1, 1, 1, 50),
    )

    pytest.importorskip("hecdss", reason="the dss extra is not installed")
    command("export", run.pk, "--format", "dss", "-o", tmp_path / "嵐.dss")
    record = record_in_dss((tmp_path / "嵐.dss").read_bytes(), tmp_path)
    assert record.values == pytest.approx(depths)
    assert record.times[0] == datetime(2000, 1, 1, 0, 10)


@pytest.mark.realdata
def test_hartford(real_data):
    command("import", real_data / "records/hartford_hourly.csv.gz", "--station", "H")
    (run,) = command_json("run", "storm-fit", "--station", "H", "--set", "u_mm_h=2.5", "storms=200")
    names = ("pairs", "sigma_u_mm_h", "alpha", "beta", "k_backward", "k_central")
    expected = (383, 9.2593, 0.110011, 0.100485, 0.541, 0.681)
    assert all(
        math.isclose(run["result"][name], value, rel_tol=1e-3)
        for name, value in zip(names, expected, strict=True)
    )

    choices = ["years=1959-2020", "sliding_correction=false", "distribution=gumbel", "return_period=100"]
    (run,) = command_json("run", "design-storm", "--station", "H", "--set", *choices, "durations=60,180,360")
    hour, *longer = [row["depth_mm"] for row in run["result"]["intensity"]]
    assert hour == pytest.approx(63.59, abs=0.005)
    assert longer == pytest.approx([85.82, 114.72], rel=0.05)
