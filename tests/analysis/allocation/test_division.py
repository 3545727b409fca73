import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.allocation.depths import depth_ratio
from analysis.allocation.division import IntervalLaw, divide, doubled_rho, halved_rho, recursion_rho
from analysis.allocation.gamma import Gamma, PairSum
from analysis.messages import InputError

BASE = IntervalLaw(1440, Gamma(2, 30), 0.2)
rhos = st.floats(0.001, 0.99)


def numbers(law):
    return law.gamma.shape, law.gamma.scale_mm, law.rho


def test_reference_values():
    expected = [
        (1.306226, 22.966933, 0.306226),
        (0.933091, 16.075601, 0.428683),
        (0.724225, 10.355893, 0.552314),
    ]
    assert np.allclose([numbers(law) for law in divide(BASE, [720, 360, 180])], expected, atol=5e-7, rtol=0)


@given(rhos)
def test_doubling_is_the_correlation_of_pair_sums_of_a_markov_series(rho):
    assert doubled_rho(rho) == pytest.approx((rho + 2 * rho**2 + rho**3) / (2 + 2 * rho))
    assert halved_rho(doubled_rho(rho)) == pytest.approx(rho)


@given(rhos, st.floats(1, 1440))
def test_the_short_cut_holds_under_the_recursion_for_any_division(rho, duration_min):
    (law,) = divide(IntervalLaw(1440, Gamma(2, 30), rho), [duration_min])
    assert law.rho == pytest.approx(recursion_rho(rho, 1440, duration_min))
    assert law.gamma.shape / 2 == pytest.approx(rho / law.rho)
    assert law.gamma.mean_mm == pytest.approx(60 * duration_min / 1440)


def test_between_halvings_the_shape_is_log_linear():
    longer, between, shorter = divide(BASE, [720, 720 / 2**0.25, 360])
    assert between.gamma.shape == pytest.approx(longer.gamma.shape**0.75 * shorter.gamma.shape**0.25)


def test_a_measured_rho_goes_through_equation_12_and_the_recursion_carries_on_below_it():
    half, quarter = divide(BASE, [720, 360], {720: 0.5})
    assert numbers(half) == pytest.approx((1.5, 20, 0.5))
    rejoined = PairSum(half.gamma, half.rho).approximate
    assert (rejoined.shape, rejoined.scale_mm) == pytest.approx((2, 30))
    assert quarter.rho == pytest.approx((5**0.5 - 1) / 2)
    assert (half.rho_measured, quarter.rho_measured) == (True, False)


def test_the_recursion_also_runs_to_longer_durations():
    assert recursion_rho(0.5, 720, 1440) == 0.375


@pytest.mark.parametrize("rho", [0, -0.2, 1])
def test_rho_outside_its_range_is_refused(rho):
    with pytest.raises(InputError, match="above 0 and below 1"):
        divide(IntervalLaw(1440, Gamma(2, 30), rho), [720])


def test_a_duration_beyond_the_base_is_refused():
    with pytest.raises(InputError, match="cannot give 2880 minutes"):
        divide(BASE, [720, 2880])


def test_the_depth_ratio_of_exponential_intervals_by_hand():
    base, half = IntervalLaw(1440, Gamma(1, 10), 0.2), IntervalLaw(720, Gamma(1, 6), 0.3)
    per_year = -np.log(0.9)
    expected = 6 * np.log(730.5 / per_year) / (10 * np.log(365.25 / per_year))
    assert depth_ratio(half, base, 10) == pytest.approx(expected)


@given(st.floats(0.02, 2), rhos, st.floats(1.1, 1000))
def test_depth_rises_and_intensity_falls_with_duration(shape, rho, return_period):
    base = IntervalLaw(1440, Gamma(shape, 20), rho)
    durations = np.array([10, 60, 100, 180, 360, 500, 720, 1440])
    ratios = np.array([depth_ratio(law, base, return_period) for law in divide(base, durations.tolist())])
    assert ratios[-1] == 1
    assert np.all(np.diff(ratios) > 0)
    assert np.all(np.diff(ratios / durations) < 0)
