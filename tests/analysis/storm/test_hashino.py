import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from analysis.messages import InputError
from analysis.storm.hashino.short_formula import short_formulas
from analysis.storm.hashino.side import PLATEAU_H, Side, floor
from analysis.storm.hashino.solve import check_peak, regression_F, storm_for_hour, storm_for_two_depths
from analysis.storm.hashino.storm import Scale, Storm

TOKUSHIMA = Scale(7.5, 15)
DURATIONS = [10, 30, 60, 180, 360]
REFERENCE = [
    (("backward", 0.55, 0.37, 9.42), [137.5218, 109.9062, 84.7789, 45.9450, 30.5901]),
    (("backward", 0.55, 0.37, 10.67), [153.7000, 121.0304, 92.3144, 49.0718, 32.1857]),
    (("backward", 0.55, 0.37, 12.11), [171.9348, 133.1377, 100.3574, 52.3583, 33.8603]),
    (("backward", 0.55, 0.37, 12.79), [180.3849, 138.5923, 103.9271, 53.8002, 34.5943]),
    (("backward", 0.5, 0.4, 10), [151.6091, 133.5491, 111.8466, 65.4101, 41.8471]),
    (("backward", 0.3, 0.4, 10), [156.9578, 155.0701, 152.1889, 140.6387, 123.3670]),
    (("central", 0.68, 0.4, 12), [164.1213, 110.9919, 81.8044, 46.2222, 31.9101]),
    (("central", 0.68, 0.5, 12, 0.3), [164.6102, 112.0532, 83.0353, 47.6622, 33.8041]),
]
seeded = settings(derandomize=True, deadline=None, max_examples=60)


@st.composite
def storms(draw):
    k = draw(st.floats(0.01, 1) | st.sampled_from([0.5, 1.0, 0.5 - 1e-9, 0.5 + 1e-13, 0.501]))
    F = draw(st.floats(0.02, 0.5 if k < 0.5 else 0.95))
    pattern = draw(st.sampled_from(["backward", "central"]))
    share = draw(st.none() | st.floats(0.1, 1)) if pattern == "central" else None
    return Storm.of(TOKUSHIMA, pattern, k, F, floor(k, F) + draw(st.floats(0.1, 40)), share and share * F)


@pytest.mark.parametrize(("shape", "expected"), REFERENCE)
def test_reference_intensities(shape, expected):
    assert Storm.of(TOKUSHIMA, *shape).intensity_mm_h(DURATIONS) == pytest.approx(expected, abs=6e-5)


def test_reference_short_formula():
    short, long = short_formulas(Storm.of(TOKUSHIMA, "backward", 0.55, 0.37, 9.42))
    assert (short.c, short.a, short.b, short.m) == pytest.approx(
        (0.45454, 2.04632, 1.04632, 1.15039), abs=6e-6
    )
    assert (long.a, long.b, long.m) == pytest.approx((2.12829, 1.12829, 1.16664), abs=6e-6)
    error_at_10_min = abs((7.5 + 15 * short.mean_y(1 / 6)) / 137.5218 - 1)
    assert 0 < error_at_10_min <= short.largest_error < 0.01


@seeded
@given(storms())
def test_short_formula_passes_through_its_three_points(storm):
    for formula in short_formulas(storm):
        points = [formula.from_h, math.sqrt(formula.from_h * formula.to_h), formula.to_h]
        assert formula.mean_y(points) == pytest.approx(storm.mean_y(points), rel=1e-6)


def test_a_flat_curve_has_no_short_formula():
    assert short_formulas(Storm.of(TOKUSHIMA, "backward", 0.55, 0.37, floor(0.55, 0.37) + 1e-12)) == []


@pytest.mark.parametrize("k", [0.2, 0.45, 0.55, 0.9])
def test_an_hour_apart_the_curve_obeys_equation_9(k):
    F, rate = 0.4, (2 * k - 1) * math.sqrt(3 * k * k + 1) / (2 * k)
    earlier, later = Side(k, F, 8).y([0.7, 1.7])
    assert math.exp(-rate * later) == pytest.approx(2 * F * (1 - k) * math.exp(-rate * earlier) + 1 - F)


def test_k_of_one_is_equation_23b():
    c = -math.log(0.6)
    assert Storm.of(TOKUSHIMA, "central", 1, 0.4, 10).mean_y(2) == pytest.approx(c + (10 - c) / 24)


def test_with_k_of_one_the_window_of_unequal_sides_stops_at_the_edge_of_the_peak():
    c = -math.log(0.6)
    assert Storm.of(TOKUSHIMA, "central", 1, 0.4, 10, 0.1).mean_y(2) == pytest.approx(c + (10 - c) / 24)


@pytest.mark.parametrize("offset", [1e-15, 1e-12, 1e-9, 1e-6, 1e-4])
@pytest.mark.parametrize("sign", [-1, 1])
def test_continuous_at_one_half(offset, sign):
    near, at = (Side(k, 0.4, 10).integral([0.2, 1, 6]) for k in (0.5 + sign * offset, 0.5))
    assert near == pytest.approx(at, rel=20 * offset + 1e-13)


@seeded
@given(storms(), st.floats(0.05, 24))
def test_closed_form_agrees_with_quadrature(storm, hours):
    side = storm.before
    # The fall after the peak can be abrupt, so integrate in the logarithm of the time since.
    falling = quad(
        lambda v: float(side.y(PLATEAU_H + math.exp(v))) * math.exp(v),
        -36,
        math.log(hours - PLATEAU_H),
        limit=200,
    )[0]
    assert side.integral(hours) == pytest.approx(side.y_p * PLATEAU_H + falling, rel=1e-7)


@seeded
@given(storms(), st.integers(5, 1440), st.integers(1, 90))
def test_hyetograph_total_is_the_depth_of_the_curve_at_any_step(storm, duration_min, step_min):
    blocks = storm.hyetograph(duration_min, step_min)
    assert blocks.total_mm == pytest.approx(storm.depth_mm(duration_min), rel=1e-10)
    assert len(blocks.depth_mm) == math.ceil(duration_min / step_min)
    assert (blocks.depth_mm > 0).all()


@seeded
@given(storms())
def test_depth_rises_and_intensity_falls_with_duration(storm):
    durations = np.geomspace(1, 1440, 40)
    assert (np.diff(storm.depth_mm(durations)) > 0).all()
    assert (np.diff(storm.intensity_mm_h(durations)) < 1e-8).all()


@seeded
@given(storms())
def test_no_window_of_the_hyetograph_is_wetter_than_the_curve(storm):
    blocks = storm.hyetograph(360, 1)
    for minutes in (30, 120):
        assert 0.99 < blocks.wettest_mm(minutes) / storm.depth_mm(minutes) < 1 + 1e-9


def test_the_peak_is_last_or_in_the_middle():
    backward = Storm.of(TOKUSHIMA, "backward", 0.55, 0.37, 9.42).hyetograph(180, 10).depth_mm
    central = Storm.of(TOKUSHIMA, "central", 0.68, 0.4, 12).hyetograph(170, 10).depth_mm
    assert backward[-1] == pytest.approx(137.5218 / 6, abs=1e-4)
    assert central[8] == pytest.approx(164.1213 / 6, abs=1e-4)
    assert central == pytest.approx(central[::-1])


@pytest.mark.parametrize(("shape", "expected"), REFERENCE)
def test_y_p_is_recovered_from_the_hourly_depth(shape, expected):
    pattern, k, F, y_p, *after = shape
    assert storm_for_hour(TOKUSHIMA, pattern, k, F, expected[2], *after).before.y_p == pytest.approx(
        y_p, 1e-5
    )


@pytest.mark.parametrize(("shape", "expected"), REFERENCE)
def test_F_and_y_p_are_recovered_from_two_depths(shape, expected):
    pattern, k, F, y_p, *after = shape
    side = storm_for_two_depths(TOKUSHIMA, pattern, k, expected[2], expected[0] / 6, *after).before
    assert (side.F, side.y_p) == pytest.approx((F, y_p), rel=1e-4)


def test_regression_of_F_on_k():
    assert regression_F("backward", 0.559) == pytest.approx(0.37, abs=0.002)
    assert regression_F("central", 0.5) == pytest.approx(0.198)


def test_a_runaway_peak_is_warned_of_and_then_refused():
    def check(k, hourly_mm):
        return [n.code for n in check_peak(storm_for_hour(TOKUSHIMA, "backward", k, 0.4, hourly_mm))]

    assert check(0.55, 90) == []
    assert check(0.7, 90) == ["runaway_peak"]
    with pytest.raises(InputError, match="run away"):
        check(0.9, 200)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Side(0, 0.4, 10), "k must be"),
        (lambda: Side(1.2, 0.4, 10), "k must be"),
        (lambda: Side(math.nan, 0.4, 10), "k must be"),
        (lambda: Side(0.6, 1, 10), "F must lie"),
        (lambda: Side(0.4, 0.6, 10), "at most 0.5"),
        (lambda: Side(0.55, 0.37, 0.45), "floor of 0.455"),
        (lambda: Storm.of(TOKUSHIMA, "central", 0.6, 0.3, 10, 0.4), "cannot be larger"),
        (lambda: Storm.of(TOKUSHIMA, "backward", 0.6, 0.3, 10, 0.2), "central pattern"),
        (lambda: storm_for_hour(TOKUSHIMA, "backward", 0.55, 0.37, 14), "never falls below 14.3"),
        (lambda: storm_for_two_depths(TOKUSHIMA, "backward", 0.55, 80, 10), "but not 10.0 mm"),
        (lambda: storm_for_two_depths(TOKUSHIMA, "backward", 0.55, 80, 79), "but not 79.0 mm"),
        (lambda: regression_F("backward", 0.2), "no positive F"),
    ],
)
def test_refusals_name_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
