import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.risk.recurrence import Exceedances, geometric_chance, recurrence


def record(pattern, first=1950):
    """`x` reached the level, `.` did not, and `?` is unusable."""
    known = [(first + index, mark == "x") for index, mark in enumerate(pattern) if mark != "?"]
    return Exceedances.of(*zip(*known, strict=True), level_mm=1)


def pooled(gauges, return_period):
    return recurrence(gauges, return_period, np.random.default_rng(0))


def test_an_interval_across_an_unusable_year_is_not_counted():
    found = pooled([record(".xx..x.?.x.x..")], 2)
    assert (found.years, found.exceedances, found.intervals_years.tolist()) == (13, 5, [1, 3, 2])
    assert (found.mean_interval_years, found.median_interval_years) == (2, 2)
    assert found.counts.tolist() == [1, 1, 1]


def test_a_lower_bound_counts_only_where_it_reaches_the_level():
    gauge = Exceedances.of([2003, 2000, 2001, 2002], [50, 60, 70, 40], 50, [False, False, True, True])
    assert gauge.years.tolist() == [2000, 2001, 2003]
    assert gauge.intervals_years.tolist() == [1]


@pytest.mark.parametrize("pattern", ["....", "..x.", "x?x", "x"])
def test_without_an_interval_nothing_is_claimed(pattern):
    found = pooled([record(pattern)], 10)
    assert (found.mean_interval_years, found.median_interval_years, found.clustering_p) == (None, None, None)


@given(st.floats(1.01, 200))
def test_the_geometric_law_sums_to_one_with_mean_t_and_mode_one(return_period):
    intervals = np.arange(1, 10_000)
    chances = geometric_chance(intervals, return_period)
    assert (chances.sum(), chances @ intervals) == pytest.approx((1, return_period))
    assert chances.argmax() == 0


def test_independent_years_follow_the_geometric_law():
    reached = np.random.default_rng(5).random((40, 300)) < 0.2
    found = pooled([Exceedances(np.arange(300), row) for row in reached], 5)
    shares = found.counts[:8] / found.counts.sum()
    assert shares == pytest.approx(geometric_chance(np.arange(1, 9), 5), abs=0.025)
    assert found.clustering_p > 0.05


def test_the_median_tends_to_masatsukas_share_of_t():
    assert pooled([record("x.x")], 1e5).geometric_median_years / 1e5 == pytest.approx(0.693, abs=5e-4)


def test_the_clustering_test_matches_the_exact_count():
    # Of the 120 ways to place 3 exceedances in 10 years, 8 put them all side by side.
    found = pooled([record("...xxx....")], 2)
    assert found.clustering_p == pytest.approx(8 / 120, abs=0.015)
    assert found.shuffled_short_intervals == pytest.approx(3 * 2 / 10, abs=0.04)


def test_bunched_years_are_clustered_and_regular_ones_are_not():
    assert pooled([record(("xxxx" + "." * 16) * 3)], 5).clustering_p < 0.01
    assert pooled([record("x...." * 12)], 5).clustering_p == 1


def test_gauges_that_share_their_storms_add_no_evidence():
    gauge = record("..xx.....x.x.......x......xx...")
    assert pooled([gauge] * 20, 5).clustering_p == pooled([gauge], 5).clustering_p
