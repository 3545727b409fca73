import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from django.core.management import CommandError
from scipy import stats

from analysis.series import DAY_MIN, AnnualMaximum, Series
from analysis.synthetic import network
from rainportal.runs.models import ParameterSet
from tests.analysis.notices import codes
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db

CHOICES = {"distribution": "gumbel", "return_periods": [10]}


@pytest.fixture(scope="module")
def sample():
    return network(np.random.default_rng(0), years=14)


def store(gauge, series=None, **details):
    return add_station(gauge.code, series or gauge.series, **{"lat": gauge.lat, "lon": gauge.lon} | details)


def given(*pairs):
    (run,) = command_json("run", "allocation", "--set", *pairs)
    return run["result"]


def lag_one(depth_mm):
    known = ~np.isnan(depth_mm[1:] + depth_mm[:-1])
    return stats.pearsonr(depth_mm[1:][known], depth_mm[:-1][known]).statistic


def test_the_reference_division_through_the_command():
    rows = given("base_min=1440", "shape=2", "scale_mm=30", "rho=0.2")["gamma"]
    expected = [
        (180, 0.724225, 10.355893, 0.552314),
        (360, 0.933091, 16.075601, 0.428683),
        (720, 1.306226, 22.966933, 0.306226),
        (1440, 2, 30, 0.2),
    ]
    found = [(row["duration_min"], row["shape"], row["scale_mm"], row["rho"]) for row in rows]
    assert np.allclose(found, expected, rtol=0, atol=5e-7)


def test_the_reference_sums_through_the_command():
    first, second, third = (
        given(f"shape={shape}", f"scale_mm={scale}", f"rho={rho}", "sums_mm=5")["sums"][0]
        for shape, scale, rho in ((2, 1, 0.3), (0.5, 1, 0.7), (1.7, 3, 0.9))
    )
    found = (first["exact_cdf"], first["approximate_cdf"], second["exact_cdf"], third["exact_cdf"])
    assert found == pytest.approx((0.7312481835, 0.7238325552, 0.9792855357, 0.2777189562), abs=1e-10)
    assert given("shape=2", "scale_mm=1", f"rho={1 / 3}")["skew_ratio"] == pytest.approx(0.889, abs=5e-4)


@pytest.mark.parametrize("shape", [0.001, 1000])
@pytest.mark.parametrize("rho", [1e-12, 0.999])
def test_the_edges_of_the_range_give_a_result_and_a_page(shape, rho):
    run = done("allocation", shape=shape, scale_mm=5, rho=rho, durations=[1, 100, 1440])
    assert [row["mean_mm"] for row in run.result["gamma"]] == pytest.approx(
        5 * shape * np.array([1, 100, 1440]) / 1440
    )


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        (["rho=0"], "above 0 and below 1"),
        (["rho=-0.3"], "above 0 and below 1"),
        (["rho=1.2"], "above 0 and below 1"),
        (["rho=0.2", "durations=2880"], "cannot give 2880 minutes"),
    ],
)
def test_refusals(pairs, cause):
    with pytest.raises(CommandError, match=cause):
        given("shape=2", "scale_mm=30", *pairs)


def test_it_takes_a_station_or_a_gamma_law(sample):
    assert "Name a station" in str(run_kind("allocation", shape=2).cause)
    assert "Leave them empty" in str(run_kind("allocation", store(sample[9]), rho=0.3).cause)


def test_a_daily_gauge_by_hand(sample):
    daily, lender = store(sample[9]), store(sample[4])
    run = done("allocation", daily, durations=[720], **CHOICES)

    days_mm = sample[9].series.depth_mm
    scale_mm = np.nanvar(days_mm, ddof=1) / np.nanmean(days_mm)
    shape, rho = (
        np.nanmean(days_mm) / scale_mm,
        lag_one(sample[4].series.depth_mm.reshape(-1, 12).sum(axis=1)),
    )
    chance = -np.log(0.9) / 365.25
    half_mm = stats.gamma.isf(chance / 2, shape * (1 + rho) / 2, scale=scale_mm / (1 + rho))
    ratio = half_mm / stats.gamma.isf(chance, shape, scale=scale_mm)
    (fixed,) = done("frequency", daily, durations=[DAY_MIN], sliding_correction=False, **CHOICES).result[
        "quantiles"
    ]

    (row,) = run.result["quantiles"]
    assert row["depth_mm"] == pytest.approx(fixed["depth_mm"] * 8 / 7 * ratio)
    assert row["lower_mm"] < row["depth_mm"] < row["upper_mm"]
    assert row["measured_mm"] is None
    assert run.result["neighbours"][0]["station"] == run.result["check_station"] == lender.code
    assert {curve["base_min"] for curve in run.result["check_curves"]} <= {720, 1440}
    assert len(run.result["check_points"]) == 24
    stored = ParameterSet.objects.get(run=run, duration_min=720)
    assert (stored.values["rho"], stored.design_depths) == (pytest.approx(rho), [[10, row["depth_mm"]]])
    assert "recursion_low" not in codes(run)
    command("verify", run.pk)


def test_only_the_nearest_long_hourly_records_lend(sample):
    daily = store(sample[9])
    store(sample[10], lat=sample[9].lat, lon=sample[9].lon)
    store(sample[4], sample[4].series.in_years(2022, 2024))
    near, _far = store(sample[6]), store(sample[7])
    run = done("allocation", daily, max_neighbours=1, **CHOICES)
    assert {row["station"] for row in run.result["neighbours"]} == {near.code}


@pytest.mark.parametrize(
    ("details", "cause"), [({}, "within 50 km"), ({"lat": None, "lon": None}, "no coordinates")]
)
def test_without_neighbours_it_falls_back_on_the_recursion(sample, details, cause):
    daily = store(sample[9], **details)
    run, paper = done("allocation", daily, **CHOICES), done("allocation", daily, method="paper", **CHOICES)
    assert run.result["quantiles"] == paper.result["quantiles"]
    assert cause in next(notice.message for notice in run.notices if notice.code == "recursion_fallback")
    assert codes(run) - codes(paper) == {"recursion_fallback"}
    assert "recursion_low" in codes(paper)


def test_an_hourly_gauge_is_set_beside_what_it_measured(sample):
    hourly, _lender = store(sample[1]), store(sample[2])
    run = done("allocation", hourly, base_min=720, durations=[30, 180], **CHOICES)
    (own,) = done("frequency", hourly, durations=[180], **CHOICES).result["quantiles"]
    short, long = run.result["quantiles"]
    assert (short["measured_mm"], long["measured_mm"]) == (None, pytest.approx(own["depth_mm"]))
    assert long["relative_error"] == pytest.approx(long["depth_mm"] / own["depth_mm"] - 1)
    assert run.result["check_station"] == hourly.code
    assert {"measured_available", "short_duration", "recursion_fallback"} <= codes(run)


def test_records_that_cannot_serve_fail_with_the_cause(sample):
    daily = store(sample[9])
    assert "no record that sums to 720" in str(run_kind("allocation", daily, base_min=720).cause)
    assert "too short" in str(run_kind("allocation", daily, years="2020-2024").cause)
    dry = add_station("DRY", Series.of("2000-01-01", DAY_MIN, np.zeros(5000)))
    assert "0 usable years" in str(run_kind("allocation", dry).cause)


@pytest.mark.realdata
def test_on_rio_the_calibrated_method_is_within_12_percent_and_the_recursion_is_low(real_data):
    script = Path(__file__).parents[2] / "benchmarks" / "allocation_accuracy.py"
    printed = subprocess.run(
        [sys.executable, script, real_data], capture_output=True, text=True, check=True
    ).stdout
    cells = [line.strip("| ").split(" | ") for line in printed.splitlines() if line.endswith("% |")]
    errors = {(method, int(hours)): float(error[:-1]) for method, hours, error, *_ in cells}
    assert max(errors["calibrated", hours] for hours in (12, 6, 3)) <= 12
    assert [errors["paper", hours] for hours in (12, 6, 3)] == pytest.approx([7, 18, 31], abs=1.5)


def test_with_no_station_the_csv_is_the_gamma_table(tmp_path):
    run = done("allocation", shape=2, scale_mm=30, rho=0.2, durations=[720])
    command("export", run.pk, "--format", "csv", "-o", tmp_path / "gamma.csv")
    header, half_day, _ = (tmp_path / "gamma.csv").read_text("utf-8-sig").splitlines()
    assert header.startswith("duration_min,shape,scale_mm,rho")
    assert half_day.startswith("720,1.30622")


def test_a_station_with_only_annual_maxima_is_told_that_it_needs_a_series():
    station = add_station("old", maxima=[AnnualMaximum(DAY_MIN, 1990, 80.0)])
    assert "only annual maxima" in str(run_kind("allocation", station).cause)
