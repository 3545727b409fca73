import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from analysis.areal.annual import annual_storms
from analysis.areal.gamma import ArealGamma, fitted_slope, theory_slope
from analysis.areal.network import Network, NetworkGauge
from analysis.areal.storm import storm_at, storm_notices
from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from tests.analysis.areal.networks import network_of

ONE_O_CLOCK = np.datetime64("2001-01-01T01:00")
EAST_KM = [0, 2, 4, 6, 8]


def hour_of(depths_mm, east_km=EAST_KM):
    return network_of([[mm] for mm in depths_mm], east_km)


@given(st.floats(0.5, 40), st.floats(0.01, 2))
def test_density_integrates_to_one_and_matches_scipy(shape, rate):
    law, mean = ArealGamma(shape, rate), shape / rate
    parts = [integrate.quad(law.density_per_mm, *limits)[0] for limits in ((0, mean), (mean, 80 * mean))]
    assert sum(parts) == pytest.approx(1, abs=1e-6)
    assert law.exceedance(mean) == pytest.approx(stats.gamma.sf(mean, shape, scale=1 / rate))


def test_the_mean_of_n_exponential_cells_has_shape_n():
    cells = np.random.default_rng(1).exponential(25, (40_000, 6))
    laws = [ArealGamma.from_moments(cells[:, :n].mean(axis=1)) for n in (1, 3, 6)]
    assert [law.shape for law in laws] == pytest.approx([1, 3, 6], rel=0.03)
    assert fitted_slope(laws) == pytest.approx(1 / 25, rel=0.01)


@pytest.mark.parametrize(("mean_mm", "slope"), [(48.8788, 0.018614), (15.0242, 0.051018)])
def test_slope_by_theory(mean_mm, slope):
    assert theory_slope(mean_mm, 10) == pytest.approx(slope, abs=5e-7)


def test_circles_by_hand_leave_out_a_silent_gauge():
    storm = storm_at(hour_of([10, 20, 60, 40, 0, np.nan], [*EAST_KM, 9]), ONE_O_CLOCK, 60, [2.5, 50])
    (circles,) = storm.circles
    means = [15, 30, 40, 100 / 3, 20]
    shape = np.mean(means) ** 2 / np.var(means, ddof=1)
    assert (storm.mean_mm, circles.gauges.tolist()) == (26, [2, 3, 3, 3, 2])
    assert circles.law.shape == pytest.approx(shape)
    assert circles.cell_area_km2 == pytest.approx(math.pi * 6.25 / shape)
    peer = stats.gamma(shape, scale=np.mean(means) / shape)
    assert circles.ks_distance == pytest.approx(stats.kstest(means, peer.cdf).statistic)
    assert circles.ks_limit == pytest.approx(stats.kstwo.ppf(0.95, 5), rel=0.01)
    assert circles.histogram(storm.class_edges_mm)[0].tolist() == [0, 0.2, 0.2, 0.4, 0.2, 0, 0]
    assert storm.catchment(math.pi * 6.25).law.exceedance(30) == pytest.approx(peer.sf(30))
    codes = [notice.code for notice in storm_notices(storm)]
    assert codes == ["circles_overlap", "gauges_without_value", "radius_too_large"]


def test_a_gauge_on_the_edge_is_inside():
    network = hour_of([1] * 5)
    assert network.circles(network.distances_km[0, 1]).sum(axis=1).tolist() == [2, 3, 3, 3, 2]


def test_a_longer_interval_sums_its_steps_and_widens_the_classes():
    storm = storm_at(network_of([[99, g, 2 * g] for g in range(5)], EAST_KM), ONE_O_CLOCK + 120, 120, [1])
    assert (storm.depths_mm.tolist(), storm.class_mm) == ([0, 3, 6, 9, 12], 20)


@pytest.mark.parametrize(
    ("depths_mm", "minutes_late", "duration_min", "cause"),
    [
        ([0] * 5, 0, 60, "dry at every gauge"),
        ([1, 2, 3, 4, np.nan], 0, 60, "Too few gauges.*4 of 5"),
        ([1, 2, 3, 4, 5], 600, 60, "Too few gauges.*0 of 5"),
        ([7] * 5, 0, 60, "same mean rain"),
        ([1, 2, 3, 4, 5], 30, 60, "No 60-minute interval ends at 2001-01-01 01:30"),
        ([1, 2, 3, 4, 5], 0, 10, "not a whole number"),
    ],
)
def test_intervals_that_cannot_be_fitted_are_refused(depths_mm, minutes_late, duration_min, cause):
    with pytest.raises(InputError, match=cause):
        storm_at(hour_of(depths_mm), ONE_O_CLOCK + minutes_late, duration_min, [3])


def test_time_zones_are_aligned_in_utc():
    tokyo = NetworkGauge("T", 0, 0, Series.of("2001-01-01T09:00", 60, [5]), 540)
    seoul = NetworkGauge("S", 0, 0, Series.of("2001-01-01T08:00", 60, [7]), 480)
    network = Network.aligned([tokyo, seoul])
    assert network.depths_mm(ONE_O_CLOCK - 60, ONE_O_CLOCK).tolist() == [[5], [7]]
    assert (network.utc_offset_min, Network.aligned([tokyo, tokyo]).utc_offset_min) == (0, 540)


def test_rain_days_filed_under_different_dates_are_aligned():
    closing = NetworkGauge("A", 0, 0, Series.of("2001-01-02", DAY_MIN, [5]), 540, day_close_hour=9)
    opening = NetworkGauge("B", 0, 0, Series.of("2001-01-01", DAY_MIN, [7]), 540, day_close_hour=33)
    network = Network.aligned([closing, opening])
    assert network.depths_mm(network.start, network.end).tolist() == [[5], [7]]


@pytest.mark.parametrize(
    ("step_min", "offset_min", "close"), [(60, 330, 24), (DAY_MIN, 60, 24), (DAY_MIN, 0, 9)]
)
def test_intervals_that_do_not_coincide_are_refused(step_min, offset_min, close):
    series = Series.of("2001-01-01", step_min, [1])
    with pytest.raises(InputError, match="of A and B do not end at the same moments"):
        Network.aligned([NetworkGauge("A", 0, 0, series), NetworkGauge("B", 0, 0, series, offset_min, close)])


def test_each_year_takes_its_largest_single_value_and_midnight_is_the_old_years():
    rows = np.zeros((5, 3 * 8760))
    rows[:, 100] = 30
    rows[2, 8759] = 31
    rows[1, 8760] = 12
    rows[:, 20_000] = [50, np.nan, 1, 1, 1]
    storms, notices = annual_storms(network_of(rows, EAST_KM), 60, [3])
    assert {year: str(storm.time) for year, storm in storms.items()} == {
        2001: "2002-01-01T00:00",
        2002: "2002-01-01T01:00",
    }
    assert notices[0].message.startswith("2003 is left out. Too few gauges")


def test_a_dry_network_has_no_storm():
    with pytest.raises(InputError, match="dry or silent throughout"):
        annual_storms(hour_of([0] * 5), 60, [3])
