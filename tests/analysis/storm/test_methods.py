from dataclasses import replace

import numpy as np
import pytest

from analysis.frequency import FrequencyConfig, Sources, YearRules
from analysis.messages import InputError
from analysis.series import Series
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.design_depths import TOKUSHIMA, GaugeShape
from analysis.storm.direct import METHODS, by_paper, gauge_of
from analysis.storm.hashino.calibrate import calibrate
from analysis.storm.hashino.storm import Scale, Storm
from analysis.storm.observed import wettest_window
from analysis.storm.ratios import GaugeRatios, mean_ratios, measured_ratios
from analysis.storm.request import PaperChoices, StormRequest
from tests.analysis.notices import codes
from tests.analysis.storm.records import maxima_in_ratio, showers

FINE = showers(30, 10)
HOURLY = Sources([FINE.summed(60)])
DAILY = Sources([FINE.summed(1440)])
GUMBEL = FrequencyConfig(distribution="gumbel", bootstrap_samples=100)
NEIGHBOUR = GaugeRatios("near", 20, {10: 0.3, 30: 0.7})


def design(method, sources=HOURLY, neighbours=(), **choices):
    brief = StormRequest(**choices)
    config = replace(GUMBEL, climate_factor=brief.climate_factor)
    return METHODS[method](gauge_of(sources, brief.return_period, config, neighbours), brief)


def own_mm(sources, minutes, period=50):
    return gauge_of(sources, period, GUMBEL).frequency((minutes,))[minutes].depth_mm


@pytest.mark.parametrize(
    "shape", [("backward", 0.55, 0.37, 9.42), ("central", 0.68, 0.4, 12), ("backward", 0.4, 0.1, 5)]
)
def test_calibration_recovers_a_storm_of_hashino_s_own_shape(shape):
    truth = Storm.of(TOKUSHIMA, *shape).scaled(0.4)
    curve = DepthCurve.through({m: float(truth.depth_mm(m)) for m in (5, 10, 30, 60, 120, 180, 360)})
    found = calibrate(TOKUSHIMA, shape[0], curve)
    assert (found.before.k, found.before.F, found.before.y_p) == pytest.approx(shape[1:], rel=1e-3)
    assert found.scale.u_mm_h == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize("method", ["calibrated", "paper", "alternating-block"])
def test_the_hour_is_the_gauge_s_own_depth(method):
    assert design(method).depth_mm(60) == pytest.approx(own_mm(HOURLY, 60), rel=1e-6)


def test_chicago_s_hour_falls_short_only_by_lying_across_the_edges_of_steps():
    # At 0.4 the peak is at 144 minutes, and its hour begins at 120, on the edge of a step.
    assert design("chicago", peak_position=0.4).depth_mm(60) == pytest.approx(own_mm(HOURLY, 60), rel=1e-6)
    central = design("chicago")
    r, curve_mm = central.peak_position, central.depths.curve.depth_mm
    before_min = 360 * r - np.array([140, 150])
    held_mm = r * curve_mm(before_min / r) + (1 - r) * curve_mm((60 - before_min) / (1 - r))
    assert central.depth_mm(60) == pytest.approx(held_mm.max(), rel=1e-6)
    assert held_mm.max() < own_mm(HOURLY, 60)


@pytest.mark.parametrize("method", METHODS)
def test_factors_multiply_the_storm_and_leave_its_rarity(method):
    plain, raised = design(method), design(method, climate_factor=1.2, areal_factor=0.5)
    assert raised.hyetograph.depth_mm == pytest.approx(0.6 * plain.hyetograph.depth_mm, rel=1e-4)
    periods = [[row.return_period for row in found.reached] for found in (plain, raised)]
    assert periods[1] == pytest.approx(periods[0], rel=1e-3)


def test_short_depths_come_from_the_best_source():
    few_fine_years = Sources([*HOURLY.series, FINE.in_years(1980, 1986)])
    found = [
        design("calibrated", Sources([FINE]), [NEIGHBOUR]),
        design("calibrated", few_fine_years, [NEIGHBOUR]),
        design("calibrated", HOURLY, [NEIGHBOUR]),
        design("calibrated", HOURLY),
    ]
    assert [one.depths.short_source for one in found] == ["own", "own-ratios", "neighbours", "predicted"]
    assert ["short_durations_unmeasured" in codes(one) for one in found] == [False, False, False, True]
    assert found[0].depths.curve.depth_mm(10) == pytest.approx(own_mm(Sources([FINE]), 10))
    assert found[2].depths.curve.depth_mm(10) == pytest.approx(0.3 * own_mm(HOURLY, 60))
    assert found[2].depths.neighbours == (NEIGHBOUR,)


def test_ratios_are_measured_in_common_years_and_averaged_over_gauges_that_are_fine_enough():
    measured = measured_ratios("a", Sources(imported=maxima_in_ratio({10: 0.4, 60: 1})), YearRules())
    assert measured.by_duration == pytest.approx({10: 0.4}, rel=1e-4)
    assert measured_ratios("b", Sources(imported=maxima_in_ratio({10: 0.4, 60: 1}, 4)), YearRules()) is None
    assert measured_ratios("c", HOURLY, YearRules()) is None
    # Talbot's curve through 0.4 at 10 minutes and 1 at 60 is 30/39 at 30.
    mean = mean_ratios([measured, GaugeRatios("d", 9, {30: 0.7})])
    assert mean == pytest.approx({10: 0.4, 30: (30 / 39 + 0.7) / 2}, rel=1e-4)


def test_annual_maxima_alone_give_a_storm_and_the_gap_is_named():
    sources = Sources(imported=maxima_in_ratio({10: 0.37, 60: 1, 1440: 3}))
    found = design("calibrated", sources)
    assert found.depth_mm(10) / found.depth_mm(60) == pytest.approx(0.37, rel=0.03)
    assert codes(found) == {"depths_interpolated"}


def test_hourly_maxima_alone_take_the_usual_ratios_and_go_no_further_than_they_reach():
    sources = Sources(imported=maxima_in_ratio({60: 1}))
    assert "ratios_beyond_data" in codes(design("calibrated", sources, duration_min=60))
    with pytest.raises(InputError, match="up to 60 minutes only"):
        design("calibrated", sources)


def test_a_central_storm_that_runs_away_lent_no_ratios_in_the_first_release():
    sharp = GaugeShape(Scale(1, 2), {"central": 0.9}, {})
    found = METHODS["calibrated"](
        replace(gauge_of(HOURLY, 50, GUMBEL), shape=lambda: sharp), StormRequest(as_first_released=True)
    )
    assert "shape_borrowed" in codes(found)
    assert found.depth_mm(10) < found.depth_mm(60) / 2


def test_a_curve_that_the_shape_cannot_follow_points_to_alternating_blocks():
    sources = Sources(imported=maxima_in_ratio({10: 0.8, 30: 0.85, 60: 1, 120: 1.95, 180: 2, 360: 2.02}))
    (notice,) = [n for n in design("calibrated", sources).notices if n.code == "large_misfit"]
    assert "alternating-block" in notice.message
    assert design("alternating-block", sources).hyetograph.wettest_mm(120) == pytest.approx(
        own_mm(sources, 120), 0.02
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_daily_gauge_gives_no_short_storm(method):
    with pytest.raises(InputError, match="daily rain only"):
        design(method, DAILY, [NEIGHBOUR])
    with pytest.raises(InputError, match="daily rain only"):
        design(method, DAILY, [NEIGHBOUR], duration_min=2880, step_min=60)


@pytest.mark.parametrize("method", ["alternating-block", "chicago", "observed"])
def test_a_daily_gauge_gives_a_storm_in_days(method):
    found = design(method, DAILY, duration_min=4320)
    assert (found.hyetograph.step_min, found.durations_min) == (1440, [1440, 2880, 4320])
    assert found.hyetograph.total_mm == pytest.approx(found.depths.curve.depth_mm(4320))


@pytest.mark.parametrize("method", METHODS)
def test_a_short_record_is_refused(method):
    with pytest.raises(InputError, match="too short"):
        design(method, Sources([showers(3)]))


@pytest.mark.parametrize(
    ("method", "choices", "code"),
    [
        ("paper", {"return_period": 29}, "paper_bias"),
        ("calibrated", {"duration_min": 720}, "beyond_six_hours"),
        ("calibrated", {"step_min": 7}, "uneven_steps"),
        ("calibrated", {"pattern": "central", "step_min": 60, "as_first_released": True}, "peak_split"),
        ("chicago", {"step_min": 1}, "peak_extrapolated"),
        ("observed", {"step_min": 10}, "coarse_record"),
    ],
)
def test_warnings_come_only_when_due(method, choices, code):
    assert code in codes(design(method, **choices))
    assert code not in codes(design(method))


def test_the_paper_solves_F_where_the_gauge_has_a_ten_minute_depth():
    sources = Sources(imported=maxima_in_ratio({10: 0.27, 60: 1}))
    given = PaperChoices(u_mm_h=5, sigma_u_mm_h=10, k=0.55)
    found = design("paper", sources, paper=given)
    assert (found.F_source, found.depth_mm(10)) == ("ten-minute", pytest.approx(own_mm(sources, 10)))
    assert (
        pytest.approx(0.35855)
        == design("paper", sources, paper=replace(given, F_source="regression")).storm.before.F
    )
    too_sharp = design("paper", Sources(imported=maxima_in_ratio({10: 0.95, 60: 1})), paper=given)
    assert too_sharp.F_source == "regression"
    assert "ten_minute_depth_unreached" in codes(too_sharp)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"k": None, "u_mm_h": None}, "missing: u_mm_h, k"),
        ({}, "give the peak y_p or the hourly depth"),
        ({"y_p": 9, "hourly_mm": 80}, "not both"),
        ({"hourly_mm": 80, "ten_minute_mm": 22, "F": 0.3}, "Leave one out"),
        ({"hourly_mm": 80, "F_source": "fitted"}, "needs a station"),
        ({"hourly_mm": 80, "F_source": "ten-minute"}, "Give ten_minute_mm"),
    ],
)
def test_refusals_without_a_station(given, cause):
    with pytest.raises(InputError, match=cause):
        by_paper(
            None, StormRequest(paper=PaperChoices(**{"u_mm_h": 7.5, "sigma_u_mm_h": 15, "k": 0.55} | given))
        )


def test_the_largest_storm_is_stretched_to_the_design_depth():
    hours = HOURLY.series[0].depth_mm
    largest = np.convolve(hours, np.ones(6), "valid")
    storm = hours[largest.argmax() :][:6]
    found = design("observed")
    assert found.stretch_factor == pytest.approx(own_mm(HOURLY, 360) / largest.max())
    assert found.hyetograph.depth_mm == pytest.approx(storm * found.stretch_factor)


def test_a_small_sharp_storm_draws_both_warnings():
    hourly = showers(30)
    hourly.recorded_mm[10:13] = 1, 20, 1
    found = design("observed", Sources([hourly]), storm_date="1980-01-01")
    assert found.observed.total_mm == 22
    assert {"large_stretch", "rare_window"} <= codes(found)
    assert "mild_window" not in codes(found)


def test_a_steady_storm_warns_that_its_wettest_hour_is_far_under_the_design_depth():
    hourly = showers(30)
    hourly.recorded_mm[10:16] = 30
    found = design("observed", Sources([hourly]), storm_date="1980-01-01")
    (mild,) = (notice.text.values for notice in found.notices if notice.code == "mild_window")
    assert (mild["duration"], mild["storm"]) == (60, pytest.approx(found.hyetograph.total_mm / 6))


def test_windows_with_a_gap_and_dry_days_are_not_storms():
    series = Series.of("2000-01-01", 60, [50, np.nan, 50, 0, 0, *[0] * 17, 3, 4, *[0] * 48])
    assert wettest_window([series], 180).depth_mm.tolist() == [50, 0, 0]
    with pytest.raises(InputError, match="no rain on 2000-01-02"):
        wettest_window([series], 180, np.datetime64("2000-01-02"))
    with pytest.raises(InputError, match="step divides"):
        wettest_window([series], 90)


def test_the_finest_record_of_the_largest_storm_is_taken():
    assert wettest_window([*HOURLY.series, FINE], 360).step_min == 10
    assert wettest_window([*HOURLY.series, FINE.in_years(1980, 1980)], 360).step_min == 60
