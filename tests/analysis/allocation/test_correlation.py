import numpy as np
import pytest
from scipy.signal import lfilter

from analysis.allocation.correlation import RHO_FLOOR, fit_intervals, lent_rho, pooled_rho
from analysis.allocation.heavy_pairs import HeavyCorrelation, heavy_correlations, recursion_curve
from analysis.messages import InputError
from analysis.series import Series, new_year


def markov_hours(years, rho=0.8):
    """Positive values whose correlation at lag j is ρʲ."""
    shocks = np.random.default_rng(3).exponential(1, years * 8766)
    return Series.of("2000-01-01", 60, lfilter([1], [1, -rho], shocks))


def test_moments_count_dry_days_and_leave_out_missing_ones():
    law, notices = fit_intervals(Series.of("2000-01-01", 1440, [0, 0, 0, 4, 4, 4, np.nan] * 20))
    variance = 4 * 120 / 119
    assert (law.gamma.shape, law.gamma.scale_mm) == pytest.approx((4 / variance, variance / 2))
    assert law.rho == pytest.approx(2 / 3)  # of the pairs (0,0) (0,0) (0,4) (4,4) (4,4)
    assert not notices


def test_a_negative_correlation_gets_the_floor_and_a_warning():
    law, (notice,) = fit_intervals(Series.of("2000-01-01", 1440, [0, 5] * 100))
    assert law.rho == RHO_FLOOR
    assert "-1.000" in notice.message


@pytest.mark.parametrize(
    ("depths", "cause"),
    [
        ([0] * 999, "Only 0 intervals"),
        ([3] * 999, "never vary"),
        ([1, np.nan, 2, np.nan] * 99, "without a gap"),
    ],
)
def test_a_record_with_nothing_to_fit_is_refused(depths, cause):
    with pytest.raises(InputError, match=cause):
        fit_intervals(Series.of("2000-01-01", 1440, depths))


def test_a_markov_record_lends_the_rho_of_its_sums():
    lent = lent_rho(markov_hours(6), [120, 90, 60, 45])
    between = 0.8 - 0.08 * np.log2(1.5)
    assert lent == pytest.approx({120: 0.72, 90: between, 60: 0.8}, abs=0.01)


def test_a_short_or_dry_record_lends_nothing():
    assert lent_rho(markov_hours(4), [120]) == {}
    assert lent_rho(Series.of("2000-01-01", 60, np.zeros(60_000)), [120]) == {}


def test_pooling_takes_the_mean_of_those_that_measured():
    pooled, notices = pooled_rho([{720: 0.2, 360: 0.5, 180: -0.1}, {720: 0.4}])
    assert pooled == pytest.approx({720: 0.3, 360: 0.5, 180: RHO_FLOOR})
    assert [notice.code for notice in notices] == ["rho_bounded"]


def test_each_years_largest_hour_is_paired_with_its_larger_neighbour():
    series = Series.of("2000-01-01", 60, np.zeros(5 * 8784))
    storms = {2000: (1, 30, 9), 2001: (8, 20, 2), 2002: (3, 50, 20), 2003: (np.nan, 90, 1), 2004: (1, 99, 1)}
    for year, depths in storms.items():
        first = series.index_at(new_year(year)) + 1000
        series.recorded_mm[first : first + 3] = depths
    hourly = heavy_correlations(series, [2000, 2001, 2002, 2003])[0]
    assert (hourly.duration_min, hourly.largest, hourly.pairs) == (60, 1, 3)
    assert hourly.rho == pytest.approx(np.corrcoef([30, 20, 50], [9, 8, 20])[0, 1])


def test_the_curve_runs_through_the_mean_of_the_points_at_its_base():
    points = [HeavyCorrelation(720, 1, 30, 0.4), HeavyCorrelation(720, 2, 60, 0.6)]
    curve = recursion_curve(points, 720)
    assert (curve[360], curve[720], curve[1440]) == pytest.approx(((5**0.5 - 1) / 2, 0.5, 0.375))
    assert recursion_curve([HeavyCorrelation(1440, 1, 30, -0.1)], 1440) == {}
