import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from analysis.allocation.gamma import Gamma, PairSum, skew_ratio
from analysis.messages import InputError

shapes = st.floats(0.05, 50)
rhos = st.floats(0, 0.9999)


def kibble_pairs(rng, shape, scale_mm, rho, count):
    """The second interval given the first is a Poisson mixture of gammas."""
    first = rng.gamma(shape, scale_mm, count)
    extra = rng.poisson(rho * first / (scale_mm * (1 - rho)))
    return first, rng.gamma(shape + extra, scale_mm * (1 - rho))


@pytest.mark.parametrize(
    ("shape", "scale_mm", "rho", "expected"),
    [(2, 1, 0.3, 0.7312481835), (0.5, 1, 0.7, 0.9792855357), (1.7, 3, 0.9, 0.2777189562)],
)
def test_exact_reference_values(shape, scale_mm, rho, expected):
    assert PairSum(Gamma(shape, scale_mm), rho).cdf(5) == pytest.approx(expected, abs=1e-10)


def test_approximate_reference_value():
    assert PairSum(Gamma(2, 1), 0.3).approximate.cdf(5) == pytest.approx(0.7238325552, abs=1e-10)


@given(shapes, rhos)
def test_the_density_integrates_to_the_cdf_and_to_one(shape, rho):
    pair = PairSum(Gamma(shape, 3), rho)
    low, middle, high = pair.approximate.exceeded_mm([1 - 1e-7, 0.3, 1e-16]) * [1, 1, 2]

    def mass(start, end):
        def over_log(t):
            return float(pair.pdf(math.exp(t))) * math.exp(t)

        return integrate.quad(over_log, math.log(start), math.log(end), limit=200)[0]

    below = float(pair.cdf(low)) + mass(low, middle)
    assert below == pytest.approx(pair.cdf(middle), abs=1e-6)
    assert below + mass(middle, high) == pytest.approx(1, abs=1e-6)


@given(shapes, rhos)
def test_the_exact_sum_agrees_with_monte_carlo(shape, rho):
    sums = np.add(*kibble_pairs(np.random.default_rng(1), shape, 2, rho, 40_000))
    chances = [0.1, 0.5, 0.9, 0.99]
    assert PairSum(Gamma(shape, 2), rho).cdf(np.quantile(sums, chances)) == pytest.approx(chances, abs=0.012)


def test_nagaos_limits_for_no_and_full_correlation():
    assert PairSum(Gamma(1.5, 2), 0).cdf(7) == pytest.approx(special.gammainc(3, 7 / 2))
    for rho in (1 - 1e-6, 1 - 1e-12):
        assert PairSum(Gamma(1.5, 2), rho).cdf(7) == pytest.approx(special.gammainc(1.5, 7 / 4), abs=1e-6)


def test_the_ends_of_the_cdf():
    assert PairSum(Gamma(0.2, 20), 0.4).cdf([0, 1e300]) == pytest.approx([0, 1])


def test_a_large_shape_with_little_correlation_keeps_its_density():
    assert PairSum(Gamma(500, 1), 1e-9).pdf(1000) == pytest.approx(Gamma(1000, 1).pdf(1000), rel=1e-6)


def test_the_skew_ratio_is_worst_at_a_third():
    grid = np.linspace(0, 1, 301)
    assert grid[skew_ratio(grid).argmin()] == pytest.approx(1 / 3)
    assert skew_ratio(1 / 3) == pytest.approx(0.889, abs=5e-4)
    pair = PairSum(Gamma(2, 1), 0.6)
    assert pair.approximate.skew / pair.skew == pytest.approx(skew_ratio(0.6))


@pytest.mark.parametrize("rho", [-0.1, 1, math.nan])
def test_a_correlation_outside_kibbles_range_is_refused(rho):
    with pytest.raises(InputError, match="correlation from 0 to under 1"):
        PairSum(Gamma(2, 1), rho)


@pytest.mark.parametrize(("shape", "scale_mm"), [(0, 1), (1, -1), (math.inf, 1)])
def test_an_impossible_gamma_is_refused(shape, scale_mm):
    with pytest.raises(InputError, match="above 0"):
        Gamma(shape, scale_mm)


@pytest.mark.parametrize("shape", [1, 30])
def test_the_cdf_does_not_jump_where_the_series_gives_way_to_a_gamma(shape):
    series, limit = (PairSum(Gamma(shape, 1), 1 - share * 1e-7 * shape) for share in (1.01, 0.99))
    assert series.cdf(2.2 * shape) == pytest.approx(limit.cdf(2.2 * shape), abs=1e-6)
